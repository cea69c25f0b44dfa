//! The blocks that take UDP datagrams.

use std::io::Read;
use std::net::UdpSocket;

use crate::support::{Folder, Running, Scene};

fn socket_to(run: &Running) -> UdpSocket {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.connect(run.wait_for("taking datagrams on ")).unwrap();
    socket
}

#[test]
fn a_udp_port_works_as_a_plain_source() {
    let (folder, scene) = (Folder::new(), Scene::mixed(3, 200));
    let graph = "version = 1
        blocks.udp_port.listen = 0
        blocks.json_sink.path = '-'
        connections.streams = [
          'psdu_queue > scrambler > conv_encoder > interleaver > mapper > pilot_insert > ofdm_ifft',
          'ofdm_ifft > cyclic_prefix > preamble > frame_gap > packet_detect > cfo_correct',
          'cfo_correct > ofdm_fft > equalizer > demapper > viterbi > descrambler > fcs_check',
        ]
        connections.messages = ['udp_port > psdu_queue', 'fcs_check.frames > json_sink']";
    folder.write("g.toml", graph);
    let run = folder.start("airloom run g.toml");
    let socket = socket_to(&run);
    scene.frames.iter().for_each(|frame| _ = socket.send(frame).unwrap());
    run.wait_for_lines(3);
    assert_eq!(run.interrupt().expect(0).frames(), scene.frames);

    folder
        .write("g.toml", graph.replace("json_sink']", "json_sink', 'fcs_check.mpdus > udp_port']"));
    folder.run("airloom run g.toml").expect(1).says("send: the port `in` needs it");
}

const SAMPLES_TO_PIPE: &str = "version = 1
    blocks.udp_source.listen = 0
    blocks.iq_sink.path = '-'
    connections.streams = ['udp_source > iq_sink']";

#[test]
fn a_udp_source_passes_samples_and_reports_stray_bytes() {
    let folder = Folder::new();
    folder.write("g.toml", SAMPLES_TO_PIPE);
    let run = folder.start("airloom run g.toml");
    let (socket, bytes) = (socket_to(&run), Vec::from_iter(0..48));
    for datagram in [&bytes[..16], &[], &bytes[16..35], &bytes[32..]] {
        socket.send(datagram).unwrap();
    }
    run.wait_until(|stdout, _| (stdout.len() >= bytes.len()).then_some(()));
    let outcome = run.interrupt().expect(0).says("1 datagrams ended in stray bytes");
    assert_eq!(outcome.stdout, bytes);
    assert!(!outcome.stderr.contains("lost"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_udp_source_counts_the_datagrams_that_it_loses() {
    // More than the socket's buffer and the flowgraph's hold together.
    const SENT: usize = 6000;
    const LEN: usize = 8000;

    let folder = Folder::new();
    folder.write("g.toml", SAMPLES_TO_PIPE);
    folder.ok("mkfifo pipe");
    let run = folder.start("airloom run g.toml > pipe");
    let mut pipe = std::fs::File::open(folder.path("pipe")).unwrap();
    let socket = socket_to(&run);
    (0..SENT).for_each(|_| _ = socket.send(&[0; LEN]).unwrap());

    // A last datagram, sent again until one gets through, shows that all before it have been read.
    let reader = std::thread::spawn(move || {
        let (mut datagram, mut received) = ([0; LEN], 0);
        while pipe.read_exact(&mut datagram).is_ok() && datagram[0] == 0 {
            received += 1;
        }
        (received, pipe)
    });
    let mut markers = 0;
    while !reader.is_finished() {
        markers += socket.send(&[1; LEN]).unwrap() / LEN;
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    let (received, mut pipe) = reader.join().unwrap();
    run.signal(nix::sys::signal::Signal::SIGINT);
    pipe.read_to_end(&mut Vec::new()).unwrap();
    let lost: usize = run.wait_for("lost ").split(' ').next().unwrap().parse().unwrap();
    assert!((SENT..SENT + markers).contains(&(received + lost)), "{received} + {lost}");
    run.finish().expect(0);
}
