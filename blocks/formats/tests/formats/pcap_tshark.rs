//! Our captures as Wireshark reads them, and real captures as both read them.

use std::path::Path;
use std::time::Duration;

use airloom_formats::output::Output;
use airloom_formats::pcap::{AmpduStatus, Channel, Flags, Mcs, Radiotap, Reader, Record, Writer};
use airloom_link::mac::{self, Address, Beacon, Data, Direction, FrameKind, Mpdu};

use crate::support::{Folder, data, run};

/// The first value of each field, a line per frame.
fn tshark(path: &Path, fields: &str) -> Vec<String> {
    let options = "-o wlan.check_checksum:TRUE -T fields -E separator=, -E occurrence=f -r";
    let fields = fields.split_whitespace().flat_map(|field| ["-e", field]);
    let arguments = options.split(' ').chain(path.to_str()).chain(fields);
    run("tshark", arguments).lines().map(String::from).collect()
}

#[test]
#[ignore = "needs tshark"]
fn tshark_agrees_with_what_was_written() {
    let (a, b) = (Address([2, 0, 0, 0, 0, 1]), Address([2, 0, 0, 0, 0, 2]));
    let body = mac::llc_snap(0x88B5, b"payload");
    let mut qos = Data::new(a, b, a);
    (qos.tid, qos.direction) = (Some(0), Direction::ToAccessPoint);
    let mut damaged = mac::ack(a, 0);
    damaged[13] ^= 1;

    let legacy = |mbps, frequency_hz, width_hz| {
        let mut radiotap = Radiotap::default();
        radiotap.set_rate_mbps(mbps);
        radiotap.channel = Some(Channel::ofdm(frequency_hz, width_hz));
        radiotap
    };
    let mut ht = legacy(0.0, Some(2437e6), 20e6);
    (ht.mcs, ht.ampdu) = (Some(Mcs::new(7, true)), Some(AmpduStatus::new(5, Some(true))));
    let frames = [
        (Beacon::new(a, "net").unwrap().build(), legacy(6.0, Some(5180e6), 20e6)),
        (Data::new(a, b, a).build(&body), legacy(54.0, None, 20e6)),
        (mac::rts(a, b, 100), legacy(4.5, Some(5900e6), 10e6)),
        (mac::cts(b, 50), legacy(2.25, Some(5900e6), 5e6)),
        (mac::ack(b, 0), legacy(24.0, Some(2412e6), 20e6)),
        (qos.build(&body), ht),
        (damaged, legacy(6.0, None, 20e6)),
    ];

    let folder = Folder::new();
    let path = folder.path("a.pcap");
    let mut writer = Writer::new(Output::create(&path).unwrap()).unwrap();
    for (index, (frame, mut radiotap)) in frames.into_iter().enumerate() {
        radiotap.flags = Some(Flags::with_fcs(airloom_link::fcs::is_valid(&frame)));
        radiotap.tsft_us = Some(1000 * index as u64);
        (radiotap.signal_db, radiotap.noise_db) = (Some(70), Some(40));
        writer.write(Duration::from_millis(index as u64), &radiotap, &frame).unwrap();
    }
    writer.flush().unwrap();

    let fields = "wlan.fc.type_subtype wlan.fcs.status radiotap.flags.badfcs radiotap.datarate \
        radiotap.channel.freq radiotap.channel.flags radiotap.ampdu.reference \
        radiotap.db_antsignal radiotap.db_antnoise";
    let expected = [
        "0x0008,1,0,6,5180,0x0140,,70,40",
        "0x0020,1,0,54,0,0x0040,,70,40",
        "0x001b,1,0,4.5,5900,0x4140,,70,40",
        "0x001c,1,0,,5900,0x8140,,70,40",
        "0x001d,1,0,24,2412,0x00c0,,70,40",
        "0x0028,1,0,72.2222,2437,0x00c0,5,70,40",
        "0x001d,0,1,6,0,0x0040,,70,40",
    ];
    // Newer versions print flags as words.
    let words_as_digits = |line: &String| line.replace("True", "1").replace("False", "0");
    assert_eq!(tshark(&path, fields).iter().map(words_as_digits).collect::<Vec<_>>(), expected);
    assert_eq!(tshark(&path, "_ws.malformed _ws.expert.message")[..6], [","; 6]);
}

fn as_tshark_prints(record: &Record) -> String {
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let Record { radiotap, timestamp, .. } = record;
    let mpdu = Mpdu::new(&record.data[..record.data.len() - 4 * usize::from(record.has_fcs)]);
    [
        record.number.to_string(),
        format!("{}.{:09}", timestamp.as_secs(), timestamp.subsec_nanos()),
        cell(radiotap.tsft_us),
        cell(radiotap.channel.and_then(|channel| channel.frequency_mhz)),
        cell(radiotap.signal_dbm),
        cell(radiotap.noise_dbm),
        cell(radiotap.signal_db),
        cell(radiotap.mcs.map(|mcs| mcs.index)),
        cell(radiotap.ampdu.map(|ampdu| ampdu.reference)),
        cell(mpdu.and_then(|mpdu| mpdu.receiver())),
        // Wireshark calls the sender of a CF-End only the BSSID.
        cell(mpdu.filter(|mpdu| mpdu.kind() != FrameKind::CfEnd).and_then(|m| m.transmitter())),
        cell(mpdu.and_then(|mpdu| mpdu.sequence())),
        cell(record.has_fcs.then(|| u8::from(airloom_link::fcs::is_valid(&record.data)))),
    ]
    .join(",")
}

#[test]
#[ignore = "needs tshark and AIRLOOM_TEST_DATA"]
fn real_captures_read_as_in_tshark() {
    let fields = "frame.number frame.time_epoch radiotap.mactime radiotap.channel.freq \
        radiotap.dbm_antsignal radiotap.dbm_antnoise radiotap.db_antsignal radiotap.mcs.index \
        radiotap.ampdu.reference wlan.ra wlan.ta wlan.seq wlan.fcs.status";
    let read = |path: &Path| Reader::open(path).unwrap().map(Result::unwrap).collect::<Vec<_>>();
    let folder = Folder::new();
    for name in ["campus-2ghz", "radiotap-extended", "radiotap-plain"] {
        let path = data(&format!("traces/{name}.pcap"));
        let (records, expected) = (read(&path), tshark(&path, fields));
        assert_eq!(records.len(), expected.len());
        for (record, expected) in records.iter().zip(expected) {
            let ours = as_tshark_prints(record);
            if Mpdu::new(&record.data).unwrap().kind() == FrameKind::Unknown {
                // Wireshark guesses at the addresses of reserved subtypes.
                let radio_fields = ours.split(',').take(9);
                assert!(radio_fields.eq(expected.split(',').take(9)), "{ours} in {name}");
            } else {
                assert_eq!(ours, expected, "{name}");
            }
        }
        for format in ["pcapng", "nsecpcap"] {
            let copy = folder.path(format);
            run("editcap", [Path::new("-F"), Path::new(format), &path, &copy]);
            assert!(read(&copy) == records, "{name} as {format}");
        }
    }
}
