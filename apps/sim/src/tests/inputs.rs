//! Wrong and arbitrary input.

use clap::CommandFactory;
use proptest::prelude::*;

use super::shards::resealed;
use super::{Command, Folder};
use crate::Args;
use crate::harness::{Merge, Study};
use crate::studies::{Chase, Per};

#[test]
fn the_examples_in_the_help_are_accepted() {
    Command::<Args>::command().debug_assert();
    for example in [Per::EXAMPLES, Chase::EXAMPLES, Merge::EXAMPLES]
        .iter()
        .flat_map(|help| help.lines().skip(1))
    {
        let command = example.strip_prefix("  airloom sim ").unwrap();
        Folder::new().parse::<Args>(command).expect(example);
    }
}

#[test]
fn wrong_usage_is_refused_with_its_cause() {
    let folder = Folder::new();
    for (options, cause) in [
        ("--snr 0:10", "FROM:STEP:TO"),
        ("--snr 0:0:10", "must not be 0"),
        ("--snr 0:-1:10", "never lead"),
        ("--snr 0:1e-300:10", "at most 1000 values"),
        ("--snr 1e9", "from -100 to 100"),
        ("--frames 0", "from 1 to 1000000000"),
        ("--frames 2.5", "not a whole number"),
        ("--bytes 4", "from 5 to"),
        ("--bytes 5000", "1 to 4095 bytes"),
        ("--threads 1M", "from 1 to 1024"),
        ("--rate 7", "unknown rate \"7\""),
        ("--rate ht --bandwidth 10", "at 10 MHz"),
        ("--bandwidth 40", "20, 10 or 5"),
        ("--channel moon", "awgn, office, flat"),
        ("--doppler 10", "a channel that fades"),
        ("--doppler -1 --channel flat", "Doppler shift"),
        ("--interference tone:0", "tone:DB:OFFSET_HZ"),
        ("--interference tone:0:50M", "offset in Hz"),
        ("--shard 0/2 --csv @a", "from 1/2 to 2/2"),
        ("--shard 1/2", "--csv"),
        ("--csv @a --plot @a", "both write to"),
        ("--csv - --plot -", "both write to"),
        ("--plot @a.png", "writes SVG"),
    ] {
        folder.assert_refused(&format!("per {options}"), 2, cause);
    }
}

#[test]
fn a_bad_path_is_refused_before_any_work_or_harm() {
    let folder = Folder::new();
    folder.write("old.csv", "kept");
    folder.assert_refused("per --frames 1G --csv @old.csv --plot @absent/a.svg", 1, "cannot write");
    folder.assert_refused("per --frames 1G --csv @new.csv --plot @.", 1, "it is a folder");
    assert_eq!(folder.read("old.csv"), "kept");
    assert!(!folder.path("new.csv").exists());
}

const OPTIONS: &[&str] = &[
    "rate",
    "snr",
    "frames",
    "bytes",
    "channel",
    "bandwidth",
    "doppler",
    "cfo",
    "clock-ppm",
    "interference",
    "seed",
    "threads",
    "shard",
];

/// Any bytes, and text that is near enough to a legal value to get past the first checks.
fn values() -> impl Strategy<Value = String> {
    let bytes = any::<Vec<u8>>().prop_map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    prop_oneof![
        bytes,
        "(tone:|narrowband:|bursts:)?(-?[0-9]{1,3}(e-?[0-9]{1,3}|[.kMG])?[:,/]?){1,4}"
    ]
}

fn has_no_control_characters(error: &anyhow::Error) -> bool {
    !format!("{error:#}").contains(char::is_control)
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn any_value_of_any_option_is_taken_or_wrong_usage(value in values()) {
        for option in OPTIONS {
            let words = ["sim", "--csv=unused", &format!("--{option}={value}")];
            let parsed = <Command<crate::harness::Run<Per>> as clap::Parser>::try_parse_from(words);
            prop_assert!(parsed.err().is_none_or(|error| error.exit_code() == 2));
            if let Ok(Command::<Per> { args }) = clap::Parser::try_parse_from([words[0], words[2]]) {
                prop_assert!(args.points().err().is_none_or(|error| error.is::<clap::Error>()));
            }
        }
    }

    #[test]
    fn arbitrary_bytes_are_no_shard(has_header: bool, bytes: Vec<u8>) {
        let folder = Folder::new();
        let header: &[u8] = if has_header { b"shard_run,shard_point,shard_crc\n" } else { b"" };
        folder.write("a", [header, &bytes].concat());
        prop_assert!(has_no_control_characters(&folder.run("merge @a").unwrap_err()));
    }

    /// The checksums are right, so the edit reaches the JSON and whatever is done with its values.
    #[test]
    fn edited_shards_merge_or_are_refused(
        token: prop::sample::Index,
        edit in "[0-9]{1,20}|-?[0-9]e-?[0-9]{1,3}|[a-z\u{1b}\u{9b}<]{0,4}",
    ) {
        let folder = Folder::new();
        for (name, shard) in [("a", include_str!("stored/format-1-a.csv")), ("b", include_str!("stored/format-1-b.csv"))] {
            let mut tokens: Vec<String> = shard.split(':').map(str::to_owned).collect();
            let token = token.get_mut(&mut tokens[1..]);
            let (start, end) = (token.find(|c| c != '"').unwrap(), token.find([',', '}']).unwrap_or(token.len()));
            let end = start.max(token[..end].trim_end_matches('"').len());
            token.replace_range(start..end, &edit);
            folder.write(name, resealed(&tokens.join(":")));
        }
        match folder.run("merge @a @b --plot @a.svg") {
            Ok(table) => prop_assert!(!table.replace('\n', "").contains(char::is_control)),
            Err(error) => prop_assert!(has_no_control_characters(&error), "{error:?}"),
        }
    }
}
