//! Two `airloom node` processes, with samples over TCP between them.

use std::io::Write;
use std::net::{SocketAddr, TcpStream, UdpSocket};
use std::time::Duration;

use crate::support::{Folder, Running, data_frame};

/// A node, and the program on its host.
pub struct Host {
    pub node: Running,
    socket: UdpSocket,
    inlet: SocketAddr,
}

impl Host {
    /// `start` gets the address at which the program listens.
    pub fn new(start: impl FnOnce(SocketAddr) -> Running) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
        let node = start(socket.local_addr().unwrap());
        let inlet = node.wait_for("taking datagrams on ").parse().unwrap();
        Self { node, socket, inlet }
    }

    fn node(folder: &Folder, options: &str) -> Self {
        Self::new(|address| {
            folder.start(&format!("airloom node {options} --udp-listen 0 --udp-send {address}"))
        })
    }

    fn send(&self, datagram: &[u8]) {
        self.socket.send_to(datagram, self.inlet).unwrap();
    }

    fn receive(&self) -> Vec<u8> {
        let mut buffer = [0; 8192];
        let len = self.socket.recv(&mut buffer).unwrap();
        buffer[..len].to_vec()
    }

    /// Sends `count` datagrams, a few ahead of those that have arrived, and checks each.
    pub fn transfer(&self, to: &Self, count: u64) {
        const AHEAD: u64 = 20;
        for number in 0..count + AHEAD {
            if number < count {
                self.send(&data_frame(964, number));
            }
            if let Some(due) = number.checked_sub(AHEAD) {
                assert!(to.receive() == data_frame(964, due), "datagram {due} is not next");
            }
        }
    }
}

pub fn pair(folder: &Folder, options: &str) -> (Host, Host) {
    let a = Host::node(folder, &format!("--radio listen:0 {options}"));
    let address = a.node.wait_for("waiting for a peer on ");
    assert!(address.starts_with("127.0.0.1:"));
    (a, Host::node(folder, &format!("--radio connect:{address} --seed 2 {options}")))
}

/// The number before `word` in the last line of statistics.
pub fn count(stderr: &str, word: &str) -> u64 {
    let before = stderr.rsplit_once(&format!(" {word}")).unwrap().0;
    before.rsplit([' ', '(']).next().unwrap().parse().unwrap()
}

#[test]
fn a_thousand_datagrams_cross_in_order_and_once_when_a_fifth_of_first_tries_fail() {
    let folder = Folder::new();
    let (a, b) = pair(&folder, "--rate 24 --snr 7.7 --no-repair");
    a.transfer(&b, 1000);
    a.send(b"the last");
    assert_eq!(b.receive(), b"the last");
    let sender = a.node.interrupt().expect(0).says("dropped 0").stderr;
    let receiver =
        b.node.finish().expect(0).says("the peer has gone").says("received 1001 ").stderr;
    // A retry after a late ACK is no failure, and shows as a duplicate.
    let failures = count(&sender, "retries") - count(&receiver, "duplicates");
    // Timing decides which noise a frame meets. About 320 first tries fail, give or take 15.
    assert!(failures >= 200 && count(&sender, "retried") >= 200, "{sender}");
}

#[test]
fn both_ways_at_once_at_the_rate_that_the_channel_allows() {
    let folder = Folder::new();
    let (a, b) = pair(&folder, "--snr 15 --ack-timeout 500");
    std::thread::scope(|scope| {
        scope.spawn(|| a.transfer(&b, 100));
        b.transfer(&a, 100);
    });
    a.send(b"");
    assert_eq!(b.receive(), b"");
    b.node.interrupt().expect(0).says("rate 36");
    a.node.finish().expect(0).says("rate 36");
}

#[test]
fn chase_takes_either_rate_control() {
    let folder = Folder::new();
    for control in ["", "--rate-control esnr"] {
        let (a, b) =
            pair(&folder, &format!("--snr 16 --scheme chase --ack-timeout 1000 {control}"));
        a.transfer(&b, 10);
        a.node.interrupt().expect(0).says("rate 36");
    }
    folder
        .run("airloom node --radio listen:0 --udp-listen 0 --udp-send 9 --rate-control aesm")
        .expect(2)
        .says("needs --scheme chase");
}

#[test]
fn chase_delivers_where_no_single_try_can() {
    let folder = Folder::new();
    let (a, b) = pair(&folder, "--rate 54 --snr 14 --scheme chase");
    a.transfer(&b, 30);
    assert!(count(&b.node.interrupt().expect(0).stderr, "combined") >= 30);

    let (a, b) = pair(&folder, "--rate 54 --snr 14 --scheme arq --tries 4 --statistics 0.05");
    a.send(&data_frame(964, 0));
    a.node.wait_for("(1 unanswered");
    b.node.interrupt().expect(0).says("received 0 ");
}

#[test]
fn datagrams_wait_for_the_peer_and_the_excess_is_counted() {
    let folder = Folder::new();
    let a = Host::node(
        &folder,
        "--radio listen:0 --queue 3 --tries 2 --ack-timeout 2000 --statistics 0.05",
    );
    [5000, 1, 2, 3, 4, 5].into_iter().for_each(|len| a.send(&vec![7; len]));
    a.node.wait_for("waiting 3, dropped 3 (0 unanswered, 2 queue full, 1 too long)");

    let radio = format!("--set radio=connect:{}", a.node.wait_for("waiting for a peer on "));
    let b = Host::new(|address| {
        folder.start(&format!("airloom run transceiver {radio} --set snr=20 --set udp_listen=0 --set udp_send={address}"))
    });
    assert_eq!([(); 3].map(|()| b.receive().len()), [1, 2, 3]);
    b.transfer(&a, 30);
    drop(b);
    a.node.finish().expect(0).says("the peer has gone");
}

#[test]
fn a_node_ends_cleanly_alone_or_after_a_peer_that_sends_rubbish() {
    let folder = Folder::new();
    Host::node(&folder, "--radio listen:0").node.interrupt().expect(0).says("interrupted");

    let a = Host::node(&folder, "--radio listen:0 --snr 10");
    let mut peer = TcpStream::connect(a.node.wait_for("waiting for a peer on ")).unwrap();
    (0..101).for_each(|seed| peer.write_all(&data_frame(4001, seed)).unwrap());
    drop(peer);
    a.node.finish().expect(0).says("stray bytes").says("received 0 ");
}

#[test]
fn mistakes_are_named() {
    let (folder, taken) = (Folder::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let udp = "--udp-listen 0 --udp-send 9";
    for (options, status, cause) in [
        (format!("--radio listen:{} {udp}", taken.local_addr().unwrap()), 1, "cannot listen on"),
        (format!("--radio tcp:5 {udp}"), 2, "listen:ADDRESS"),
        (format!("--radio soapy:driver=x {udp}"), 2, "--channel or --frequency"),
        (format!("--radio soapy: --channel 6 {udp}"), 1, "name the device"),
        (format!("--radio listen:0 --rate 55 {udp}"), 2, "55"),
        (format!("--radio listen:0 --tries 0 {udp}"), 2, "1 to 255"),
        ("--radio listen:0".to_owned(), 2, "--tap"),
        ("--radio listen:0 --tap a/b".to_owned(), 1, "no name for a TAP device"),
    ] {
        folder.run(&format!("airloom node {options}")).expect(status).says(cause);
    }
}
