//! TOML flowgraphs with mistakes in them.

use airloom_flowgraphs::{Plan, Registry, shipped};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::support::Folder;

const GOOD: &str = r#"version = 1
[parameters]
input = "a.cf32"
[blocks.source]
type = "iq_source"
path = "${input}"
[blocks.air]
type = "channel"
delay = 3
[connections]
streams = [
  "source > air > packet_detect > cfo_correct > ofdm_fft",
  """ofdm_fft > equalizer
     > demapper > viterbi > descrambler > fcs_check""",
]
messages = ["fcs_check.frames > json_sink"]
"#;

#[test]
fn a_mistake_is_reported_with_its_line_and_the_nearest_name() {
    let folder = Folder::new();
    for (right, wrong, line, message) in [
        (
            "iq_source",
            "iq_sorce",
            5,
            "unknown block type \"iq_sorce\"; did you mean \"iq_source\"?",
        ),
        ("viterbi", "vitterbi", 14, "unknown block \"vitterbi\"; did you mean \"viterbi\"?"),
        ("\"source >", "\"sauce >", 12, "did you mean \"source\"?"),
        ("delay", "dealy", 9, "unknown parameter \"dealy\"; did you mean \"delay\"?"),
        (".frames", ".frame", 16, "no message output port \"frame\"; did you mean \"frames\"?"),
        ("${input}", "${imput}", 6, "did you mean \"input\"?"),
        ("${input}", "$input", 6, "write ${input}"),
        ("streams", "stream", 11, "did you mean \"streams\"?"),
        ("[parameters]", "[params]", 2, "did you mean \"parameters\"?"),
        (
            "> demapper ",
            "",
            14,
            "type mismatch: equalizer.output gives equalised points (Complex32), but viterbi.input takes soft bits (Llr); demapper fits",
        ),
        ("ofdm_fft > equalizer", "ofdm_fft", 14, "equalizer fits between them"),
        ("source > air > ", "source > ", 7, "air.input is not connected"),
        ("messages = ", "# ", 14, "fcs_check.frames is not connected"),
        (
            "streams = [",
            "streams = [\"source > packet_detect\",",
            12,
            "packet_detect.input is connected twice",
        ),
        (
            "\"source > air >",
            "\"source > null_sink\", \"air > throttle > air\", \"air >",
            12,
            "loop",
        ),
        ("fcs_check\"\"\"", "fcs_check > json_sink\"\"\"", 14, "belongs under `messages`"),
        (
            "[connections]\nstreams = [",
            "[blocks.head]\ncount = 9\n[connections]\nstreams = [\"air > head > null_sink\",",
            10,
            "every branch from air",
        ),
        ("delay = 3", "delay = \"soon\"", 9, "\"soon\" is not a number"),
        ("delay = 3", "delay = 3e9", 7, "delay"),
        ("delay = 3", "delay = 3\ndelay = 4", 10, "not valid TOML"),
        ("path = ", "# ", 4, "needs the parameter path"),
        ("version = 1", "version = 2", 1, "newer airloom"),
        ("version = 1", "", 1, "version = 1"),
    ] {
        assert!(GOOD.contains(right));
        folder.write("g.toml", GOOD.replace(right, wrong).replace('\n', "\r\n"));
        let stderr = folder.run("airloom run g.toml --check").expect(1).stderr;
        let is_it = |text: &str| {
            text.starts_with(&format!("error: g.toml:{line}: ")) && text.contains(message)
        };
        assert!(stderr.lines().any(is_it), "{wrong}: {stderr}");
    }
}

#[test]
fn parameters_and_files_that_are_wrong_are_named() {
    let folder = Folder::new();
    folder.write("big.toml", vec![b'#'; (1 << 20) + 1]);
    folder.write("latin.toml", b"version = 1\n# caf\xE9\n");
    folder.write(
        "bomb.toml",
        GOOD.replace("a.cf32", &"a".repeat(100_000))
            .replace("${input}", &"${input}".repeat(50_000)),
    );
    for (arguments, cause) in [
        ("rx", "add --set input=..."),
        ("rx --set inptu=a", "did you mean \"input\"?"),
        ("missing.toml", "no such file"),
        (".", "folder"),
        ("big.toml", "1 MiB"),
        ("/dev/zero", "1 MiB"),
        ("latin.toml", "line 2 is not UTF-8"),
        ("bomb.toml", "128 KiB"),
    ] {
        folder.run(&format!("airloom run {arguments}")).expect(1).says(cause);
    }
}

/// A shipped flowgraph with a few pieces replaced.
fn damaged() -> impl Strategy<Value = String> {
    let texts: Vec<_> = shipped::names().filter_map(shipped::text).collect();
    let edit =
        (any::<prop::sample::Index>(), 0_usize..12, "[-.>\"\\[\\]{}$= \n0-9a-eé\u{1b}]{0,4}");
    (prop::sample::select(texts), prop::collection::vec(edit, 1..3)).prop_map(|(text, edits)| {
        let mut text: Vec<_> = text.chars().collect();
        for (place, len, new) in edits {
            let start = place.index(text.len());
            text.splice(start..text.len().min(start + len), new.chars());
        }
        text.into_iter().collect()
    })
}

proptest! {
    #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_text_loads_or_gets_printable_errors_with_places(text in prop_oneof![9 => damaged(), 1 => ".*"]) {
        let registry = Registry::builtin();
        match Plan::parse("g.toml", &text, &registry, &[]) {
            Ok(plan) => prop_assert!(plan.dot().starts_with("digraph")),
            Err(error) => {
                let is_sound = |line: &str| line.starts_with("g.toml:") && !line.contains(char::is_control);
                prop_assert!(error.to_string().lines().all(is_sound), "{error}");
            }
        }
    }
}
