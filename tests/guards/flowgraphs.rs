//! The flowgraphs that each release shipped, as a user would have saved them with `--show`.

use crate::releases;
use crate::support::{Folder, Scene};

/// For each release, a folder with a copy of its flowgraphs.
fn folders() -> impl Iterator<Item = Folder> {
    releases().into_iter().map(|release| {
        let folder = Folder::new();
        for entry in std::fs::read_dir(release.join("flowgraphs")).unwrap().map(Result::unwrap) {
            folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
        }
        folder
    })
}

#[test]
fn all_are_valid() {
    for folder in folders() {
        for entry in std::fs::read_dir(folder.path("")).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            folder.ok(&format!("airloom run {name} --check")).says("valid");
        }
    }
}

#[test]
fn the_receiver_decodes_what_the_transmitter_sends() {
    for folder in folders() {
        let scene = Scene::mixed(5, 300);
        folder.write("a.pcap", scene.pcap());
        folder.ok("airloom run tx.toml --set pcap=a.pcap --set output=a.cs16 --set rate=mcs4");
        assert_eq!(folder.ok("airloom run rx.toml --set input=a.cs16").frames(), scene.frames);
        folder.ok("airloom run loopback.toml").says("20 frames decoded");
    }
}

#[test]
fn the_closed_loops_deliver() {
    for folder in folders() {
        folder.ok("airloom run smart.toml --set frames=3").says("sent 3 ").says("dropped 0 ");
        folder.ok("airloom run gratis.toml --set frames=4").says("delivered 4");
        folder.ok("airloom run aesm.toml --set packets=2").says("2 of 2");
    }
}

#[test]
fn a_recorded_multicast_is_replayed() {
    for folder in folders() {
        folder.ok("airloom run multicast.toml --set pictures=1 --set record=a.sigmf-meta");
        folder
            .ok("airloom run multicast-replay.toml --set pictures=1 --set input=a.sigmf-meta")
            .says("PSNR");
    }
}
