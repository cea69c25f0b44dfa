//! Uses of `airloom-link` as release 0.1.0 documents it.

#[test]
fn ampdu() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::{ampdu, mac};

    let frame = mac::ack(mac::Address::BROADCAST, 0);
    let mut psdu = ampdu::aggregate([&frame, &frame])?;
    psdu[1] ^= 0x40; // The first delimiter is lost, the second frame is not.
    assert_eq!(ampdu::subframes(&psdu).filter(|subframe| subframe.fcs_ok).count(), 1);
    Ok(())
}

#[test]
fn combine() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::combine::Combiner;
    use airloom_link::fcs;
    use airloom_link::mac::{Address, Data};
    use airloom_phy::channel::{Channel, Impairments};
    use airloom_phy::coding::ScramblerSeed;
    use airloom_phy::ppdu::Rate;
    use airloom_phy::rx::Receiver;
    use airloom_phy::tx::{Transmitter, TxVector};

    let mut data = Data::new(Address([2; 6]), Address([4; 6]), Address([2; 6]));
    let mut air = Impairments::default();
    air.snr_db = Some(14.0);

    let mut combiner = Combiner::default();
    for attempt in 1..=2 {
        data.retry = attempt > 1;
        let frame = data.build(&[0x55; 1000]);
        let vector =
            TxVector::new(Rate::Mbps54, frame.len())?.with_seed(ScramblerSeed::new(attempt)?);
        let mut sent = Vec::new();
        Transmitter::default().transmit(&vector, &frame, &mut sent)?;
        let heard = Channel::new(&air, attempt.into())?.apply(&sent);

        let mut copy = Receiver::default().receive(&heard)?.remove(0);
        assert!(!fcs::is_valid(&copy.psdu));
        combiner.offer(&mut copy.reception, &copy.soft_bits, &mut copy.psdu);
        assert_eq!(copy.psdu == frame, attempt == 2);
    }
    Ok(())
}

#[test]
fn effective_snr() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::effective_snr::effective_snr_db;
    use airloom_phy::modulation::Modulation;

    assert!((effective_snr_db(Modulation::Qpsk, &[10.0; 48]) - 10.0).abs() < 0.01);
    assert!(effective_snr_db(Modulation::Qpsk, &[1.0, 19.0]) < 4.0);
    Ok(())
}

#[test]
fn gratis() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::gratis::{Peer, Scheduler, Settings};
    use airloom_link::mac::{Address, Data};

    let (own, far, near) = (Address([2; 6]), Address([4; 6]), Address([6; 6]));
    let mut scheduler = Scheduler::new(Settings::default())?;
    scheduler.set_peer(far, Peer::legacy(6.0));
    scheduler.set_peer(near, Peer::new(20.0));
    for station in [near, far] {
        scheduler.push(Data::new(station, own, own).build(&[0; 1000]))?;
    }

    let exchange = scheduler.plan().unwrap();
    assert_eq!(exchange.mode().unwrap().to_string(), "gr5");
    assert_eq!(exchange.frames()[0].receiver, far);

    // Only the far station answers, so the upper layer is sent again.
    scheduler.settle(|station| station == far);
    assert_eq!(scheduler.plan().unwrap().frames()[0].receiver, near);
    Ok(())
}

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::fcs;
    use airloom_link::mac::{Beacon, FrameKind, Mpdu};

    let frame = Beacon::new("02:00:00:00:00:01".parse()?, b"attic")?.build();
    assert!(fcs::is_valid(&frame));

    let mpdu = Mpdu::new(&frame[..frame.len() - fcs::LEN]).unwrap();
    assert_eq!(mpdu.kind(), FrameKind::Beacon);
    assert_eq!(mpdu.ssid().unwrap().to_string(), "attic");
    Ok(())
}

#[test]
fn mac_build() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::mac::{Address, Data, llc_snap};

    let station = Address([2, 0, 0, 0, 0, 1]);
    let mut data = Data::new(Address::BROADCAST, station, station);
    data.sequence = 7;
    assert_eq!(data.build(&llc_snap(0x88B5, b"hello")).len(), 24 + 8 + 5 + 4);
    Ok(())
}

#[test]
fn multicast() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::multicast::{Listener, Planner, bitrate_mbps};
    use airloom_phy::channel::Profile;
    use airloom_phy::multicast::Scheme;

    let audience = [Listener::new(1, 20.0)?, Listener::new(4, 10.0)?];
    let mut planner = Planner::new(Scheme::Mmse, Profile::JtcOfficeB);
    let format = planner.best(&audience, 15.0)?.unwrap();
    assert!(bitrate_mbps(format) >= 15.0 && format.blocks() > 1);
    Ok(())
}

#[test]
fn multicast_quality() -> Result<(), Box<dyn std::error::Error>> {
    assert!((airloom_link::multicast::psnr_db(1.0) - 48.13).abs() < 0.01);
    Ok(())
}

#[test]
fn prediction_aggregate() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::prediction::Aggregate;

    let rounds = [Aggregate::new(0.4, 0.75), Aggregate::new(0.3, 0.5)];
    let both = rounds[0].then(rounds[1]);
    assert_eq!(both.code_rate, 0.5);
    assert!((both.snr - Aggregate::exact(&rounds).snr).abs() < 1e-12);
    Ok(())
}

#[test]
fn prediction_go_amc() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::prediction::expected_goodput;

    assert_eq!(expected_goodput([0.5, 0.5], 0.0, 1.0, 0.0), 0.75 / 1.5);
    Ok(())
}

#[test]
fn prediction_mapping() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::prediction::kappa_esm;
    use airloom_phy::modulation::Modulation;

    assert!((kappa_esm(Modulation::Qpsk, &[10.0; 4]) - 5.0).abs() < 1e-5);
    Ok(())
}

#[test]
fn prediction() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::prediction::{Method, Predictor};
    use airloom_phy::harq::Mcs;

    let (mcs, snrs) = (Mcs::new(26)?, [2.0, 4.0, 6.0, 8.0]);
    let mut predictor = Predictor::new(Method::AlphaEsm, 1)?;
    assert!(predictor.loss(mcs, &snrs) > 0.99);
    predictor.record(mcs, &snrs);
    assert!(predictor.loss(Mcs::new(20)?, &snrs) < 0.01);
    Ok(())
}

#[test]
fn rate_search_bit_errors() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::rate_search::majority_wrong;

    assert!((majority_wrong(3, 0.1) - 0.028).abs() < 1e-12);
    assert!((majority_wrong(2, 0.1) - 0.1).abs() < 1e-12);
    Ok(())
}

#[test]
fn rate_search() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::rate_search::{Next, RateSearch};

    // A good channel with six subcarriers in a deep fade.
    let mut snrs = vec![150.0; 48];
    snrs[20..26].fill(0.1);
    let (search, forecast) = (RateSearch::default(), [snrs]);

    let (bold, cautious) = (search.first(&forecast, 4000), search.alone(&forecast, 4000));
    assert!(bold.mode.rate() > cautious.mode.rate() && bold.cost < cautious.cost);

    let evidence = search.evidence(bold.mode, &forecast[0], 4000);
    let Next::Partial { subcarriers, .. } = search.next(&evidence, &forecast) else { panic!() };
    assert!(subcarriers[20..26].contains(&true) && !subcarriers[..20].contains(&true));
    Ok(())
}

#[test]
fn station() -> Result<(), Box<dyn std::error::Error>> {
    use airloom_link::mac::Address;
    use airloom_link::station::{Payload, Settings, Station};
    use std::time::Duration;

    let mut a = Station::new(Settings::new(Address([2, 0, 0, 0, 0, 1])))?;
    let mut b = Station::new(Settings::new(Address([2, 0, 0, 0, 0, 2])))?;
    let (now, snrs) = (Duration::ZERO, [100.0; 48]);

    a.send(Payload::Datagram(b"hello".to_vec()));
    let frame = a.transmit(now).unwrap();
    assert_eq!(b.receive(&frame.data, &snrs), Some(Payload::Datagram(b"hello".to_vec())));
    a.receive(&b.transmit(now).unwrap().data, &snrs);
    assert_eq!(a.statistics().delivered, 1);
    Ok(())
}
