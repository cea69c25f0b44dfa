//! A multicast client with 8 antennas, on frames of 1 ms with 8 streams.

use std::hint::black_box;

use airloom_phy::Error;
use airloom_phy::Stage;
use airloom_phy::channel::{ArrayChannel, Impairments, Paths, Profile};
use airloom_phy::modulation::Modulation;
use airloom_phy::multicast::{Client, Format, Header, Scheme, Sender, Separate};

use crate::{best_seconds, random_bytes};

const FRAME_LEN: usize = 20_000;

pub fn report() -> Result<(), Error> {
    println!("\nMulticast 8x8, times real time           decoder   to bytes   from samples");
    let mut air = Impairments::default();
    (air.paths, air.snr_db, air.cfo_hz) = (Paths::Rayleigh(Profile::JtcOfficeB), Some(30.0), 50e3);
    for (scheme, blocks, modulation) in [
        (Scheme::Procrustes, 1, Modulation::Qpsk),
        (Scheme::Mmse, 1, Modulation::Qpsk),
        (Scheme::Mmse, 1, Modulation::Qam64),
        (Scheme::Mmse, 8, Modulation::Qpsk),
        (Scheme::MmseCoded, 1, Modulation::Qam64),
    ] {
        let format = Format::new(scheme, 8, 8, blocks, modulation)?;
        let header = Header::new(format, Header::capacity(format, FRAME_LEN), 0)?;
        let (mut sender, mut client, mut points) = (Sender::default(), Client::default(), vec![]);
        let sent = sender.samples(header, &random_bytes(header.length(), 0))?;
        let heard = ArrayChannel::new(&air, 8, 8, 1)?.apply(sent);
        let (mut reception, tones) = client.acquire(8, &heard)?.pop().expect("the frame is clear");

        let fits = "the tones fit their reception";
        let decoder = best_seconds(5, || {
            Separate::default().run(&mut reception, black_box(&tones), &mut points).expect(fits);
        });
        let bytes = best_seconds(5, || {
            client.decode(&mut reception, black_box(&tones)).expect(fits);
        });
        let whole = best_seconds(5, || drop(client.receive(8, black_box(&heard))));
        let [decoder, bytes, whole] =
            [decoder, bytes, whole].map(|s| header.duration_s(blocks) / s);
        let name = format!("{scheme}, {blocks} x {modulation}");
        println!("{name:<40} {decoder:7.2} {bytes:10.2} {whole:14.2}");
    }
    Ok(())
}
