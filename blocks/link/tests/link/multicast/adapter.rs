//! The sender that hears only the counts of ACKs.

use airloom_link::multicast::{Adapter, bitrate_mbps};
use airloom_phy::multicast::Scheme;
use airloom_phy::multicast::ack::{Counts, Quality};

const CONTENT: Counts = [0.0, 0.0, 2.0, 8.0, 30.0];
const UNHAPPY: Counts = [15.0, 5.0, 0.0, 0.0, 20.0];

fn adapter() -> Adapter {
    Adapter::new(Scheme::Mmse, 8, 5.0, Quality::Good).unwrap()
}

/// The bit rates of 80 frames, each with whether it is to be sent again. Above `limit_mbps` the
/// audience answers with `failure`.
fn run(adapter: &mut Adapter, limit_mbps: f64, failure: Counts) -> Vec<(f64, bool)> {
    let frame = |_| {
        let mbps = bitrate_mbps(adapter.format());
        (mbps, adapter.hear(if mbps <= limit_mbps { CONTENT } else { failure }))
    };
    (0..80).map(frame).collect()
}

#[test]
fn it_settles_just_under_what_the_audience_bears_and_repeats_its_failed_trials() {
    // Clients that miss a frame say nothing at all.
    for failure in [UNHAPPY, [0.0, 0.0, 0.0, 0.0, 20.0], [f32::NAN; 5]] {
        let frames = run(&mut adapter(), 40.0, failure);
        assert!(frames.iter().all(|&(mbps, is_repeated)| is_repeated == (mbps > 40.0)));
        let settled = frames[30..].iter().filter(|frame| (30.0..=40.0).contains(&frame.0));
        assert!(settled.count() >= 45, "{frames:?}");
    }
}

#[test]
fn it_follows_a_changing_audience_but_never_goes_below_the_required_rate() {
    let mut adapter = adapter();
    for (limit_mbps, expected) in [(60.0, 45.0..=60.0), (13.0, 10.0..=13.0), (0.0, 5.0..=7.0)] {
        let frames = run(&mut adapter, limit_mbps, UNHAPPY);
        assert!(frames.iter().all(|frame| frame.0 >= 5.0));
        assert!(frames.windows(2).all(|pair| !(pair[0].1 && pair[1].1)));
        let settled = frames[60..].iter().filter(|frame| expected.contains(&frame.0));
        assert!(settled.count() >= 18, "{limit_mbps}: {frames:?}");
    }
    let recovery: Vec<_> = (0..4).flat_map(|_| run(&mut adapter, 13.0, UNHAPPY)).collect();
    assert!(recovery[300..].iter().all(|frame| frame.0 > 10.0), "{recovery:?}");
}

#[test]
fn a_rate_out_of_reach_is_refused() {
    let error = Adapter::new(Scheme::Wifi, 1, 80.0, Quality::Good).unwrap_err().to_string();
    assert!(error.contains("is 80, but must be from 0 to 74"), "{error}");
    assert!(Adapter::new(Scheme::Mmse, 9, 1.0, Quality::Good).is_err());
    for (&scheme, antennas) in Scheme::ALL.iter().flat_map(|s| (1..=8).map(move |n| (s, n))) {
        let adapters = (0..600)
            .map_while(|mbps| Adapter::new(scheme, antennas, mbps.into(), Quality::Good).ok());
        assert!(
            (0..)
                .zip(adapters)
                .all(|(mbps, adapter)| bitrate_mbps(adapter.format()) >= f64::from(mbps))
        );
    }
}
