use airloom_formats::csi::{Frame, Writer};
use airloom_formats::trace::Trace;
use airloom_link::mac::Address;
use num_complex::Complex32;
use proptest::prelude::*;

use crate::support::{Folder, data, seeded};

/// An entry for one antenna at each end, whose value on subcarrier group n is n + 1 - 2i.
fn entry() -> Vec<u8> {
    let mut packed = [0_u8; 72];
    for group in 0..30 {
        let value = u32::from(group as u8 + 1) | 0xFE << 8;
        (0..16).for_each(|bit| {
            packed[(19 * group + 3 + bit) / 8] |=
                (value >> bit & 1) as u8 * (1 << ((19 * group + 3 + bit) % 8))
        });
    }
    let header = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 40, 0, 0, 0x81, 30, 0, 72, 0, 0, 1];
    [&[0, 93, 0xBB][..], &header, &packed].concat()
}

fn table() -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    for (number, sender) in (1..).zip([Some(2), None, None, None, Some(4), Some(2)]) {
        let mut frame = Frame::new(number, 0, 0.0, "6", 20.0);
        frame.transmitter = sender.map(|byte| Address([byte; 6]));
        writer
            .write(
                &frame,
                (-26..=26).filter(|&tone| tone != 0).map(|tone| (tone, Complex32::new(0.0, 0.003))),
            )
            .unwrap();
    }
    writer.into_inner()
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Trace, String> {
    let folder = Folder::new();
    Trace::read(folder.file("trace", bytes)).map_err(|error| error.to_string())
}

#[test]
fn other_entries_and_a_cut_last_record_are_passed_over() {
    let trace =
        read([&entry()[..], &[0, 3, 0xC1, 9, 9], &entry(), &entry()[..40]].concat()).unwrap();
    assert_eq!((trace.records.len(), trace.notes.len()), (2, 1));
    let [first, last] = [-28, 28].map(|tone| trace.records[1].gain(tone, 0, 0).unwrap());
    assert!((last / first - Complex32::new(30.0, -2.0) / Complex32::new(1.0, -2.0)).norm() < 1e-4);
    assert_eq!(trace.records[0].gain(1, 0, 1), None);
    for (asked, nearest) in [(-40, -28), (-27, -28), (0, -1), (2, 1), (40, 28)] {
        assert_eq!(trace.records[0].gain(asked, 0, 0), trace.records[0].gain(nearest, 0, 0));
    }
}

#[test]
fn a_table_gives_its_busiest_sender_at_the_measured_snr() {
    let trace = read(table()).unwrap();
    assert_eq!(trace.notes, ["kept the 2 whole frames from 02:02:02:02:02:02, of 6"]);
    assert!(
        (trace.records[1].gain(7, 0, 0).unwrap().norm_sqr() - 100.0 * 64.0 / 52.0).abs() < 0.01
    );
    let windows = format!("\u{FEFF}{}", String::from_utf8(table()).unwrap().replace('\n', "\r\n"));
    assert_eq!(read(windows).unwrap(), trace);
    assert_eq!(read(&table()[..table().len() - 900]).unwrap().records.len(), 1);
}

#[test]
fn what_is_no_trace_says_so() {
    let mut damaged = [entry(), entry(), entry()].concat();
    damaged[95 + 11] = 7;
    let wrong_cell = String::from_utf8(table()).unwrap().replacen("20.00", "high", 1).into_bytes();
    for (bytes, cause) in [
        (Vec::new(), "not a CSI log"),
        (vec![0; 5000], "not a CSI log"),
        (b"time,value\n1,2\n".repeat(9000), "not a CSI log"),
        (damaged, "damaged after record 1"),
        (wrong_cell, "line 2: snr_db is \"high\""),
        (b"frame;subcarrier\n".to_vec(), "commas"),
        (
            [table(), vec![b','; 1 << 20]].concat(),
            "a row of the table exceeds the limit of 256 KiB",
        ),
    ] {
        assert!(read(bytes).unwrap_err().contains(cause), "{cause}");
    }
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn real_logs_give_the_csi_tool_s_own_scaled_values() {
    let trace = Trace::read(data("csi/mixed-29.dat")).unwrap();
    let expected = std::fs::read_to_string(data("csi/mixed-29-scaled.csv")).unwrap();
    for line in expected.lines().skip(1) {
        let cells: Vec<f32> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        let [record, sender, receiver, group] = [0, 1, 2, 3].map(|index| cells[index] as usize);
        let record = &trace.records[record];
        let gain = record.gain(record.subcarriers[group], sender, receiver).unwrap();
        assert!((gain - Complex32::new(cells[4], cells[5])).norm() < 1e-4, "{line}: {gain}");
    }
    let count = |name: &str| Trace::read(data(&format!("csi/{name}.dat"))).unwrap().records.len();
    assert_eq!(
        ["mixed-29", "still-2x3", "varying-1x3", "walking-3x3"].map(count),
        [29, 540, 1377, 2511]
    );
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_trace_gives_finite_gains_or_an_error(
        is_table: bool,
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let mut bytes = if is_table { table() } else { entry().repeat(3) };
        edits.into_iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = byte);
        let records = read(bytes).map_or(Vec::new(), |trace| trace.records);
        prop_assert!(records.iter().all(|record| record.gain(3, 0, 0).unwrap().is_finite()));
    }
}
