//! Threads, shards and `merge`.

use super::{Folder, column};

const SMALL: &str = "per --rate 54 --snr 14,16 --frames 4 --bytes 50";
const STORED: [&str; 2] =
    [include_str!("stored/format-1-a.csv"), include_str!("stored/format-1-b.csv")];

/// Uses every option, since each must survive the shard file.
const BUSY: &str = "per --rate 3,27 --bandwidth 10 --snr -0.1,14.3:1.7:18 --frames 11 --bytes 90 --seed 7 \
    --channel office --doppler 40 --cfo -12.345678901234567k --clock-ppm 3 --interference tone:-25:1.1M";

#[test]
fn threads_change_nothing() {
    let folder = Folder::new();
    let [one, two, many] = [1, 2, 7].map(|n| folder.outputs(&format!("{BUSY} --threads {n}")));
    assert_eq!(one, two);
    assert_eq!(one, many);
}

#[test]
fn a_point_does_not_depend_on_the_rest_of_the_sweep() {
    let folder = Folder::new();
    let [_, sweep, _] = folder.outputs("per --rate 48,54 --snr 14:1:16 --frames 40 --bytes 100");
    let [_, alone, _] = folder.outputs("per --rate 54 --snr 15 --frames 40 --bytes 100");
    assert_eq!(sweep.lines().nth(5), alone.lines().nth(1));
}

#[test]
fn merged_shards_are_the_whole_byte_for_byte() {
    let folder = Folder::new();
    let whole = folder.outputs(BUSY);
    // With 20 shards, some get no trial of a point, and one gets no trial at all.
    for count in [1, 3, 20] {
        let mut merge = "merge".to_owned();
        for shard in (1..=count).rev() {
            folder.run(&format!("{BUSY} --shard {shard}/{count} --csv @{shard}.csv")).unwrap();
            merge += &format!(" @{shard}.csv");
        }
        assert_eq!(folder.outputs(&merge), whole, "{count} shards");
    }
}

#[test]
fn a_shard_is_a_plain_csv_of_its_own_frames() {
    let [table, csv, _] = Folder::new().outputs(&format!("{SMALL} --shard 2/2"));
    assert_eq!(column(&csv, "frames"), ["2", "2"]);
    assert!(table.contains("only shard 2/2"));
}

/// The two shards are never written again: every release must read them as they are.
#[test]
fn shards_of_format_1_still_merge() {
    let folder = Folder::new();
    folder.write("a", STORED[0]);
    folder.write("b", STORED[1].replace('\n', "\r\n"));
    let [table, csv, _] = folder.outputs("merge @a @b");
    assert_eq!(csv, include_str!("stored/format-1-merged.csv"));
    assert_eq!(table, include_str!("stored/format-1-merged.txt"));
}

#[test]
fn merge_names_what_does_not_fit() {
    let folder = Folder::new();
    for (name, options) in [
        ("a", "--shard 1/2"),
        ("b", "--shard 2/2"),
        ("third", "--shard 2/3"),
        ("seeded", "--shard 2/2 --seed 2"),
        ("office", "--shard 2/2 --channel office"),
        ("whole", "--seed 1"),
    ] {
        folder.run(&format!("{SMALL} {options} --csv @{name}")).unwrap();
    }
    for (shards, cause) in [
        ("@a", "shard 2/2 is missing"),
        ("@third", "2 shards are missing: 1/3, 3/3"),
        ("@a @b @a", "shard 1/2 is given twice"),
        ("@a @third", "the number of shards is 2 in"),
        ("@a @seeded", "seed is 1 in"),
        ("@a @office", "channel is \"awgn\" in"),
        ("@a @whole", "whole\": it is not a shard"),
        ("@a @absent", "absent\": "),
    ] {
        folder.assert_refused(&format!("merge {shards} --csv @all"), 1, cause);
    }
    folder.assert_refused("merge @a @b --csv @b", 2, "would be overwritten");
    assert!(!folder.path("all").exists());
}

#[test]
fn merge_names_a_damaged_shard() {
    let folder = Folder::new();
    folder.write("a", STORED[0]);
    let lines: Vec<&str> = STORED[1].split_inclusive('\n').collect();
    for (contents, cause) in [
        (String::new(), "not a shard"),
        (lines[0].to_owned(), "unfinished"),
        (lines[..3].concat(), "unfinished, with 2 of 6 points: run shard 2/2 again"),
        (STORED[1][..STORED[1].len() - 4].to_owned(), "line 7 is damaged or cut short"),
        (STORED[1].replacen("\"\"events\"\":", "\"\"events\"\":1", 1), "line 2 is damaged"),
        ([lines[0], lines[2]].concat(), "first row is missing"),
        (STORED[1].to_owned() + lines[2], "7 points where 6 belong"),
        ([0, 1, 3, 2, 4, 5, 6].map(|line| lines[line]).concat(), "point 2 is not that of"),
        (resealed(&STORED[1].replace("format\"\":1", "format\"\":2")), "needs a later release"),
        (resealed(&STORED[1].replace("0.1.0", "9.0.0")), "the release is"),
    ] {
        folder.write("b", contents);
        folder.assert_refused("merge @a @b", 1, cause);
    }
}

/// An edited shard with its checksums made right again.
pub fn resealed(shard: &str) -> String {
    let mut writer = csv::WriterBuilder::new().flexible(true).from_writer(Vec::new());
    let mut reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(shard.as_bytes());
    for (line, row) in reader.records().enumerate() {
        let mut cells: Vec<String> = row.unwrap().iter().map(str::to_owned).collect();
        if line > 0 {
            cells.pop();
            cells.push(format!("{:08x}", crc32fast::hash((cells.join("\n") + "\n").as_bytes())));
        }
        writer.write_record(cells).unwrap();
    }
    String::from_utf8(writer.into_inner().unwrap()).unwrap()
}
