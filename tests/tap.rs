//! Two hosts in network namespaces of their own, linked by nodes over TAP.

use crate::support::{AIRLOOM, Folder, Running};

/// Namespaces that are removed with it.
struct Hosts {
    folder: Folder,
    names: [String; 2],
}

impl Hosts {
    fn new() -> Self {
        let names = ["a", "b"].map(|side| format!("airloom-{}-{side}", std::process::id()));
        let (hosts, [a, b]) = (Self { folder: Folder::new(), names: names.clone() }, names);
        hosts.folder.ok(&format!("ip netns add {a} && ip netns add {b}"));
        // This cable carries the samples, and nothing else.
        hosts
            .folder
            .ok(&format!("ip link add cable netns {a} type veth peer name cable netns {b}"));
        for side in 0..2 {
            hosts.ok(side, &format!("ip address add 192.0.2.{}/24 dev cable", side + 1));
            hosts.ok(side, "ip link set cable up");
        }
        hosts
    }

    fn start(&self, side: usize, line: &str) -> Running {
        self.folder.start(&format!("ip netns exec {} {line}", self.names[side]))
    }

    #[track_caller]
    fn ok(&self, side: usize, line: &str) -> String {
        self.start(side, line).finish().expect(0).text()
    }
}

impl Drop for Hosts {
    fn drop(&mut self) {
        self.names.iter().for_each(|name| _ = self.folder.run(&format!("ip netns delete {name}")));
    }
}

const SERVER: &str = "
import socket, sys
server = socket.create_server(('198.51.100.2', 5000))
print('listening', file=sys.stderr)
sys.stdout.buffer.write(server.accept()[0].makefile('rb').read())";

const CLIENT: &str = "
import socket
socket.create_connection(('198.51.100.2', 5000)).sendall(open('sent', 'rb').read())";

#[test]
#[ignore = "needs root, iproute2, ping and Python"]
fn ping_and_tcp_cross_the_link() {
    let hosts = Hosts::new();
    let nodes = [(0, "listen"), (1, "connect")].map(|(side, role)| {
        hosts
            .start(side, &format!("airloom node --radio {role}:192.0.2.1:7000 --snr 18 --tap air0"))
    });
    for (side, node) in nodes.iter().enumerate() {
        node.wait_for("connected to");
        hosts.ok(side, &format!("ip address add 198.51.100.{}/24 dev air0", side + 1));
        hosts.ok(side, &format!("ip address add 2001:db8::{}/64 dev air0 nodad", side + 1));
    }
    // Each is 1500 bytes long, and may not be fragmented.
    for target in ["-s 1472 198.51.100.2", "-s 1452 2001:db8::2"] {
        assert!(
            hosts.ok(0, &format!("ping -c 5 -i 0.05 -w 60 -M do {target}")).contains(" 5 received")
        );
    }

    let sent: Vec<u8> = (0..250).flat_map(|seed| crate::support::data_frame(4000, seed)).collect();
    hosts.folder.write("sent", &sent);
    let server = hosts.start(1, &format!("python3 -c \"{SERVER}\""));
    server.wait_for("listening");
    hosts.ok(0, &format!("python3 -c \"{CLIENT}\""));
    assert!(server.finish().expect(0).stdout == sent);

    let [a, b] = nodes;
    a.interrupt().expect(0);
    b.finish().expect(0).says("the peer has gone");
}

#[test]
#[ignore = "needs root and setpriv"]
fn without_privileges_the_error_says_what_is_needed() {
    let line = format!(
        "setpriv --bounding-set=-net_admin '{AIRLOOM}' node --radio listen:0 --tap airloom0"
    );
    Folder::new().run(&line).expect(1).says("CAP_NET_ADMIN").says("ip tuntap add dev airloom0");
}
