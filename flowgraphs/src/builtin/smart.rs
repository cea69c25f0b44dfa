//! Smart retransmission.

use airloom_blocks::node::{RateSearch, TestPayloads};
use airloom_link::mac::Address;
use airloom_link::rate_search::{self, Adviser, Objective, Prediction};
use anyhow::{Result, ensure};

use crate::registry::content::{ADVICE, BLOBS, FRAMES};
use crate::registry::{BlockType, Settings};

pub(super) fn types() -> Vec<BlockType> {
    vec![rate_search(), test_payloads()]
}

fn rate_search() -> BlockType {
    let help = "Chooses a sender's next rate, and which subcarriers of a failed frame it is to send again.";
    BlockType::new("rate_search", help, |s| {
        Ok(RateSearch::new(Adviser::new(search(s)?, s.get("prediction")?, s.optional("address")?)))
    })
    .message_input("in", FRAMES, "from an fcs_check with `bad_fcs = true`")
    .message_output("advice", ADVICE, "for the station")
    .message_output("frames", FRAMES, "the good ones, for the station")
    .message_output("requests", ADVICE, "for the llr_combiner")
    .optional::<Address>("address", "the station's, if its peer sends to that")
    .with_default::<Objective>("objective", "time", "what to save, with an Intel 5300's energy")
    .with_default::<Prediction>("prediction", "last", "how the next frame's channel is predicted")
    .with_default::<f64>("turnaround_us", "0", "what an exchange takes besides its airtime")
    .with_default::<usize>("beam", "4", "the branches followed from each level, 1 to 64")
    .with_default::<usize>("lookahead", "2", "the transmissions planned at once, 1 to 4")
}

fn search(settings: &Settings) -> Result<rate_search::Settings> {
    let (mut search, beam, turnaround_us) = (
        rate_search::Settings::default(),
        settings.get("beam")?,
        settings.get::<f64>("turnaround_us")?,
    );
    (search.objective, search.beam, search.lookahead) =
        (settings.get("objective")?, Some(beam), settings.get("lookahead")?);
    search.timing.silence_us += turnaround_us;
    ensure!((1..=64).contains(&beam), "beam: it must be from 1 to 64");
    ensure!((1..=4).contains(&search.lookahead), "lookahead: it must be from 1 to 4");
    ensure!((0.0..=1e6).contains(&turnaround_us), "turnaround_us: it must be from 0 to 1e6");
    Ok(search)
}

fn test_payloads() -> BlockType {
    let help = "Posts random payloads, and then ends.";
    BlockType::new("test_payloads", help, |s| {
        Ok(TestPayloads::new(s.get("count")?, s.get("bytes")?, s.get("seed")?)?)
    })
    .message_output("out", BLOBS, "all at once, so the queue that takes them must hold them")
    .with_default::<u64>("count", "100", "how many")
    .with_default::<usize>("bytes", "1000", "the length of each")
    .with_default::<u64>("seed", "1", "the seed of their bytes")
}
