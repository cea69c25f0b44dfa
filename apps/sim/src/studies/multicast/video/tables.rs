//! The results as CSV and as text.

use airloom_formats::text::printable;
use airloom_formats::video::Video;
use airloom_link::multicast::{Listener, MAX_PSNR_DB, psnr_db, squared_error};
use airloom_phy::multicast::ack::Quality;

use super::Multicast;
use crate::harness::Measured;
use crate::report::{Table, significant};

pub const COLUMNS: &[&str] = &[
    "scheme",
    "min_antennas",
    "bitrate_mbps",
    "frames",
    "transmit_antennas",
    "streams",
    "blocks",
    "bits_per_point",
    "sent_mbps",
    "min_psnr_db",
    "lower_psnr_db",
    "median_psnr_db",
    "upper_psnr_db",
    "max_psnr_db",
    "energy_nj_per_bit",
    "saving_energy_nj_per_bit",
    "satisfied",
    "saving_satisfied",
    "missed",
];

/// A bit rate that is out of reach has none.
pub fn row(
    study: &Multicast,
    Measured { point, tally }: &Measured<Multicast>,
) -> Option<Vec<String>> {
    let sent = tally.parameters?;
    let mut row = vec![
        point.scheme.0.to_string(),
        point.min_antennas.to_string(),
        point.bitrate_mbps.to_string(),
        tally.frames.to_string(),
    ];
    let shape = [sent.antennas, sent.streams, sent.blocks, sent.modulation.0.bits_per_point()];
    row.extend(shape.map(|count| count.to_string()));
    let figures = [
        &[sent.sent_kbps as f64 / 1e3][..],
        &tally.psnrs_db(),
        &tally.nanojoules_per_bit(),
        &tally.satisfied(study.quality.0),
        &[tally.missed()],
    ];
    row.extend(figures.concat().into_iter().map(significant));
    Some(row)
}

pub fn summary(study: &Multicast, results: &[Measured<Multicast>]) -> String {
    let quality = study.quality.0;
    let mut table = Table::new([
        "least antennas",
        "Mb/s",
        "scheme",
        "N_T N_D N_B",
        "points",
        "PSNR, dB",
        "quartiles",
        "opinion",
        "nJ/bit",
        &format!("{quality} or better"),
    ]);
    let is_alike = |a: &Measured<Multicast>, b: &Measured<Multicast>| {
        (a.point.min_antennas, a.point.bitrate_mbps) == (b.point.min_antennas, b.point.bitrate_mbps)
    };
    for results in results.chunk_by(is_alike) {
        for Measured { point, tally } in results {
            let mut cells = [const { String::new() }; 10];
            cells[..4].clone_from_slice(&[
                point.min_antennas.to_string(),
                point.bitrate_mbps.to_string(),
                point.scheme.0.to_string(),
                "out of reach".to_owned(),
            ]);
            if let Some(sent) = tally.parameters {
                let [_, lower, median, upper, _] = tally.psnrs_db();
                let [full_nj, saving_nj] = tally.nanojoules_per_bit();
                let [full, saving] = tally.satisfied(quality).map(|share| 100.0 * share);
                cells[3..].clone_from_slice(&[
                    format!("{:3} {:3} {:3}", sent.antennas, sent.streams, sent.blocks),
                    sent.modulation.0.to_string(),
                    format!("{median:.1}"),
                    format!("{lower:.1} to {upper:4.1}"),
                    Quality::of(median).to_string(),
                    format!("{full_nj:.1} > {saving_nj:4.1}"),
                    format!("{full:.0} > {saving:3.0} %"),
                ]);
            }
            table.row(cells);
        }
        table.gap();
    }
    format!(
        "Multicast: {}\n\n{table}\
         N_T, N_D and N_B are the sender's antennas, streams and blocks. The PSNR is the clients' \
         median, and counts up to {MAX_PSNR_DB} dB.\n\
         a > b: with all antennas and blocks, and with those that each client chooses for the least \
         energy at {quality} quality.\n",
        conditions(study)
    )
}

pub fn conditions(study: &Multicast) -> String {
    let name = study.video.as_ref().and_then(|path| path.file_name());
    let video = name
        .map_or("the test picture".into(), |name| printable(&name.to_string_lossy()).to_string());
    let snrs = study.snr.span();
    format!(
        "{} x 1 ms of {video} as {} to {} clients at {snrs} dB, {} channel",
        study.frames,
        if study.waveform { "samples" } else { "subcarriers" },
        study.clients,
        study.channel.0,
    )
}

/// What client `number` has `shown` of a whole video.
pub fn viewer(number: u64, listener: Listener, sent: &Video, shown: &Video) -> String {
    let (sent, antennas) = (sent.samples(), listener.antennas());
    let psnr_db = psnr_db(squared_error(sent, shown.samples()) as f64 / sent.len() as f64);
    format!(
        "client {number}, with {antennas} antenna{} at {} dB, received the whole video at a PSNR of {psnr_db:.2} dB ({})",
        if antennas == 1 { "" } else { "s" },
        listener.snr_db(),
        Quality::of(psnr_db),
    )
}
