//! Uses of `airloom-phy` as release 0.1.0 documents it.

#[test]
fn channel_array() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::Complex32;
    use airloom_phy::channel::{ArrayChannel, Impairments};

    // With no echoes, each of three antennas hears the sum of two.
    let channel = ArrayChannel::new(&Impairments::default(), 2, 3, 1)?;
    assert_eq!(channel.apply(&[Complex32::ONE, Complex32::I]), [Complex32::new(1.0, 1.0); 3]);
    Ok(())
}

#[test]
fn channel_tone_fading() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::channel::{Noise, Profile, ToneFading};

    let fading = ToneFading::new(Profile::Flat, [-1e6, 1e6]);
    let gains = fading.draw(&mut Noise::new(1.0, 7));
    assert_eq!(gains[0], gains[1]);
    Ok(())
}

#[test]
fn coding_crc() -> Result<(), Box<dyn std::error::Error>> {
    // The delimiter of an empty subframe.
    assert_eq!(airloom_phy::coding::crc8(0, 16), 0x14);
    Ok(())
}

#[test]
fn coding_turbo() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::Llr;
    use airloom_phy::coding::turbo::{
        BlockSize, Crc24, Decoder, RateMatcher, RedundancyVersion, encode,
    };

    let mut block = [1, 0, 0, 1].repeat(258);
    Crc24::A.append(&mut block);
    let size = BlockSize::new(block.len())?;

    let (matcher, version) = (RateMatcher::new(size), RedundancyVersion::Rv0);
    let (mut codeword, mut sent) = (Vec::new(), Vec::new());
    encode(&block, &mut codeword)?;
    matcher.select(&codeword, version, 1500, &mut sent)?;

    let heard: Vec<Llr> =
        sent.iter().map(|&bit| Llr::from_nats(2.0 - 4.0 * f32::from(bit))).collect();
    let (mut soft_bits, mut decoded) = (vec![Llr::ERASED; size.codeword_len()], Vec::new());
    matcher.combine(&heard, version, &mut soft_bits)?;
    let decoding = Decoder::default().decode(&soft_bits, 8, Some(Crc24::A), &mut decoded)?;
    assert!(decoding.crc_ok && decoded == block);
    Ok(())
}

#[test]
fn gratis() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::coding::{CodeRate, ScramblerSeed};
    use airloom_phy::gratis::{GroupRate, Mode};
    use airloom_phy::rx::Receiver;
    use airloom_phy::tx::Transmitter;

    let psdus: [&[u8]; 2] = [b"for any station", b"for a near one"];
    let mode = Mode::new(GroupRate::Gr2, CodeRate::Half, CodeRate::Half)?;
    let vectors = mode.vectors(psdus.map(<[u8]>::len), ScramblerSeed::default())?;
    let mut sent = vec![Default::default(); 100];
    Transmitter::default().transmit_layers(&vectors, psdus, &mut sent)?;

    let frames = Receiver::default().receive(&sent)?;
    assert_eq!([&frames[0].psdu, &frames[1].psdu], psdus);
    assert_eq!(Receiver::legacy().receive(&sent)?[0].psdu, psdus[0]);
    Ok(())
}

#[test]
fn gratis_smack() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::gratis::smack::{Detector, Slot, WINDOW_LEN};

    let (near, far) = (Slot::new(0)?, Slot::new(1)?);
    let air: Vec<_> = near.tone(0.2).zip(far.tone(0.02)).map(|(near, far)| near + far).collect();
    let window: &[_; WINDOW_LEN] = air.first_chunk().unwrap();
    assert!(Detector::default().detect(window).iter().eq([near, far]));
    Ok(())
}

#[test]
fn harq() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::harq::{Link, Mcs, Round, UrbanFading};

    let (fading, mut link) = (UrbanFading::new(2, 5.0, 0.0, 1)?, Link::default());
    let payload = [1, 0, 0].repeat(344);
    let mut send = |number: usize, mcs: Mcs| {
        let mut round = Round::new(0, number, number as u64);
        round.set_mcs(mcs);
        round.set_channel(fading.channel(0, number));
        link.send(&mut round, &payload).map(|decoded| round.is_decoded && decoded == payload)
    };
    assert!(!send(0, Mcs::new(42)?)?);
    assert!(send(1, Mcs::new(6)?)?);
    Ok(())
}

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::channel::{Channel, Impairments};
    use airloom_phy::ppdu::Rate;
    use airloom_phy::rx::Receiver;
    use airloom_phy::tx::{Transmitter, TxVector};

    let psdu = b"any bytes at all";
    let mut sent = Vec::new();
    Transmitter::default().transmit(&TxVector::new(Rate::Mbps24, psdu.len())?, psdu, &mut sent)?;

    let mut air = Impairments::default();
    air.snr_db = Some(20.0);
    air.cfo_hz = 80e3;
    let heard = Channel::new(&air, 1)?.apply(&sent);

    let frames = Receiver::default().receive(&heard)?;
    assert_eq!(frames[0].psdu, psdu);
    Ok(())
}

#[test]
fn llr() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::Llr;

    assert_eq!((Llr::from_nats(1.5) + Llr::from_nats(-4.0)).nats(), -2.5);
    assert_eq!(Llr::ZERO_BIT + Llr::ZERO_BIT, Llr::ZERO_BIT);
    Ok(())
}

#[test]
fn multicast_ack() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::channel::Impairments;
    use airloom_phy::multicast::ack::{Counter, Quality, Uplink, reply};

    let mut uplink = Uplink::new(1);
    for (quality, slot) in [(Quality::Good, 7), (Quality::Good, 90), (Quality::Bad, 7)] {
        uplink.add(&reply(quality, slot), 0.0, &Impairments::default())?;
    }
    let counts = Counter::default().count(&uplink.finish())?;
    assert_eq!(counts.map(f32::round), [1.0, 0.0, 0.0, 2.0, 0.0]);
    Ok(())
}

#[test]
fn multicast() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::channel::{ArrayChannel, Impairments, Paths, Profile};
    use airloom_phy::modulation::Modulation;
    use airloom_phy::multicast::{Client, Format, Header, Scheme, Sender};

    // Four streams from eight antennas in four blocks, to a client with one antenna.
    let format = Format::new(Scheme::MmseCoded, 8, 4, 4, Modulation::Qpsk)?;
    let payload = b"any bytes at all";
    let mut sender = Sender::default();
    let sent = sender.samples(Header::new(format, payload.len(), 0)?, payload)?;

    let mut air = Impairments::default();
    (air.paths, air.snr_db, air.cfo_hz) = (Paths::Rayleigh(Profile::JtcOfficeB), Some(25.0), 60e3);
    let heard = ArrayChannel::new(&air, 8, 1, 1)?.apply(sent);
    assert_eq!(Client::default().receive(1, &heard)?[0].1, payload);
    Ok(())
}

#[test]
fn ppdu_rate() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::ppdu::{GuardInterval, Mcs, Rate};

    assert_eq!(Rate::Mbps12.legacy_index(), Some(2));
    assert_eq!(Rate::Ht(Mcs::Mcs0, GuardInterval::Long).legacy_index(), None);
    Ok(())
}

#[test]
fn spatial() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::Complex32;
    use airloom_phy::spatial::stream_snrs;

    let (gain, none) = (Complex32::new(4.0, 0.0), Complex32::ZERO);
    let apart = [vec![gain, none], vec![none, gain]];
    assert_eq!((stream_snrs(&apart, 1), stream_snrs(&apart, 2)), (vec![16.0], vec![8.0, 8.0]));
    // Streams that arrive alike are each other's noise: 16 / (16 + 1).
    assert!((stream_snrs(&[vec![gain; 2], vec![gain; 2]], 2)[0] - 16.0 / 17.0).abs() < 1e-6);
    Ok(())
}

#[test]
fn every_rate_through_each_receive_stage() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_phy::Stage;
    use airloom_phy::channel::{Channel, Impairments};
    use airloom_phy::ppdu::{Bandwidth, Header, Rate};
    use airloom_phy::rx::{
        CorrectCfo, Decode, Demap, Descramble, Detection, Detector, Equalize, Estimate, Fft, Origin,
    };
    use airloom_phy::tx::{Transmitter, TxVector};

    let psdu = [0xA5; 200];
    let mut air = Impairments::default();
    air.snr_db = Some(30.0);
    air.cfo_hz = 40e3;
    assert_eq!(Rate::all().count(), 24);
    for rate in Rate::all() {
        assert_eq!(Rate::from_name(&rate.name(Bandwidth::Mhz20), Bandwidth::Mhz20)?, rate);
        let mut sent = vec![Default::default(); 100];
        Transmitter::default().transmit(&TxVector::new(rate, psdu.len())?, &psdu, &mut sent)?;
        sent.resize(sent.len() + 100, Default::default());

        let mut detector = Detector::default();
        detector.restart(Origin::default(), 0);
        detector.push(&Channel::new(&air, 1)?.apply(&sent));
        detector.finish();
        let mut burst = Vec::new();
        let mut reception = match detector.pop(&mut burst).unwrap() {
            Detection::Burst(reception) => reception,
            Detection::Dropped(dropped) => panic!("{}", dropped.reason.name()),
        };
        let (mut corrected, mut tones, mut points) = (Vec::new(), Vec::new(), Vec::new());
        let (mut soft_bits, mut scrambled, mut decoded) = (Vec::new(), Vec::new(), Vec::new());
        CorrectCfo.process(&mut reception, &burst, &mut corrected)?;
        Fft::default().process(&mut reception, &corrected, &mut tones)?;
        Equalize::default().process(&mut reception, &tones, &mut points)?;
        Demap::default().process(&mut reception, &points, &mut soft_bits)?;
        Decode::default().process(&mut reception, &soft_bits, &mut scrambled)?;
        Descramble.process(&mut reception, &scrambled, &mut decoded)?;
        assert_eq!(decoded, psdu);

        let header: &Header = reception.header();
        assert_eq!((header.rate(), header.length(), header.is_aggregated()), (rate, 200, false));
        assert_eq!(reception.symbols(), header.symbols());
        assert_eq!(points.len(), header.symbols() * rate.points_per_symbol());
        assert_eq!(soft_bits.len(), 2 * header.data_bits());
        assert_eq!(reception.sample_count(), header.frame_len() as u64);
        assert_eq!((reception.copies(), reception.iq_swapped()), (1, false));
        assert!((reception.cfo_hz() - 40e3).abs() < 3e3);
        let estimate: &Estimate = reception.estimate().unwrap();
        assert!((estimate.snr_db - 30.0).abs() < 2.0 && estimate.evm_db < -20.0);
        assert_eq!(estimate.channel.len(), if rate.is_ht() { 56 } else { 52 });
        assert_eq!(estimate.subcarrier_snrs.len(), rate.points_per_symbol());
    }
    Ok(())
}
