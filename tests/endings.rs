//! Runs that end early, and outputs that would do harm.

use std::io::Write;

use airloom_formats::pcap;

use crate::support::{Folder, Scene};

fn records(folder: &Folder, name: &str) -> usize {
    pcap::Reader::open(folder.path(name)).unwrap().map(Result::unwrap).count()
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 500));
    folder.write("a.cf32", scene.cf32());
    for output in ["", "--json -", "--pcap -", "--csi -"] {
        let rx = format!(
            "airloom rx - --format cf32 {output} < <(while cat a.cf32; do :; done 2>/dev/null)"
        );
        let outcome = folder.ok(&format!("{rx} | head -c 100"));
        assert_eq!(
            (outcome.stdout.len(), outcome.stderr.contains("error")),
            (100, false),
            "{}",
            outcome.stderr
        );
    }
    assert_eq!(folder.ok("airloom blocks | head -c 1").stderr, "");
}

#[test]
fn a_file_is_completed_when_nobody_reads_the_lines() {
    let folder = Folder::new();
    folder.write("a.cf32", Scene::mixed(2000, 40).cf32());
    folder.ok("airloom rx a.cf32 --pcap a.pcap | head -1").says("2000 frames decoded");
    assert_eq!(records(&folder, "a.pcap"), 2000);
    folder.ok("airloom rx a.cf32 --pcap a.pcap --json - | head -1").says("end early");
}

#[test]
fn a_full_disk_fails_and_leaves_whole_records() {
    let (folder, scene) = (Folder::new(), Scene::mixed(500, 3000));
    folder.write("a.cf32", scene.cf32());
    let limited = |kib: u32, options: &str| {
        folder
            .run(&format!("trap '' XFSZ; ulimit -f {kib}; airloom rx a.cf32 -q {options}"))
            .expect(1)
    };
    limited(1100, "--pcap a.pcap").says("a.pcap: File too large");
    assert_eq!(records(&folder, "a.pcap"), (1100 * 1024 - 24) / (16 + 24 + 3000));
    limited(1100, "--json a.json").says("a.json");
    let kept = folder.ok("cat a.json").frames();
    assert!(!kept.is_empty() && scene.frames.starts_with(&kept));
    limited(10, "").says("set TMPDIR");
}

#[test]
fn ctrl_c_completes_every_output() {
    let (folder, scene) = (Folder::new(), Scene::mixed(8, 500));
    let mut rx = folder.start("airloom rx - --format cf32 --pcap a.pcap --report a.html");
    rx.stdin().write_all(&scene.cf32()).unwrap();
    rx.stdin().write_all(&[0; 8 * 340]).unwrap();
    rx.wait_for_lines(8);
    rx.interrupt().expect(0).says("interrupted").says("8 frames decoded");
    assert_eq!(records(&folder, "a.pcap"), 8);
    assert!(folder.text("a.html").ends_with("</html>"));
}

#[test]
fn no_output_replaces_the_input_or_another_output() {
    let (folder, scene) = (Folder::new(), Scene::mixed(2, 100));
    folder.write("a.pcap", scene.pcap());
    folder.ok("airloom tx --pcap a.pcap --output a.sigmf-meta && ln a.sigmf-data hard && ln -s a.sigmf-data soft");
    folder.ok("airloom run rx --show > g.toml");
    let contents =
        || ["a.pcap", "a.sigmf-meta", "a.sigmf-data", "g.toml"].map(|name| folder.read(name));
    let before = contents();
    for line in [
        "airloom rx a.sigmf-data --pcap ./a.sigmf-data",
        "airloom rx a --json hard",
        "airloom rx a.sigmf-meta --report soft",
        "airloom rx a.sigmf-data --annotate a.sigmf-meta",
        "airloom rx - --csi hard < a.sigmf-data",
        "airloom rx a.sigmf-data >> a.sigmf-data",
        "airloom tx --pcap a.pcap --output a.pcap",
        "airloom run rx --set input=a --set json=a.sigmf-data",
        "airloom run g.toml --set input=a --set json=g.toml",
    ] {
        folder.run(line).expect(1).says("is the input");
        assert_eq!(contents(), before, "{line}");
    }
    folder.run("airloom rx a --pcap out --json ./out").expect(1).says("two outputs");
}
