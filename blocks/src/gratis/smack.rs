//! Acknowledgements by [tones](airloom_phy::gratis::smack).

use airloom_link::mac::{self, Address};
use airloom_phy::gratis::smack::{Answers, Detector, Slot, TONE_LEN, WINDOW_LEN};
use airloom_phy::ppdu::Rate;
use airloom_phy::tx::TxVector;
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::framing::{Outbox, output_port};
use crate::messages::answers_message;

/// Answers each message with a tone.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | anything, such as the ACKs of a [`Station`](crate::node::Station); the block ends with this port |
/// | `output` | each tone, tagged like the ACK that it stands for, so that it is sent like a frame |
#[derive(Block)]
#[message_inputs(r#in)]
pub struct SmackTone {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    outbox: Outbox<Complex32>,
    tone: Vec<Complex32>,
    ack: TxVector,
    owed: usize,
    has_ended: bool,
}

impl SmackTone {
    /// For tones in `slot` with this amplitude.
    ///
    /// # Errors
    /// Unless the amplitude is above 0 and at most 1.
    pub fn new(slot: Slot, amplitude: f32) -> Result<Self, Error> {
        if !(amplitude > 0.0 && amplitude <= 1.0) {
            return Err(Error::Setting(format!(
                "an amplitude is above 0 and at most 1, not {amplitude}"
            )));
        }
        Ok(Self {
            output: output_port(),
            outbox: Outbox::default(),
            tone: slot.tone(amplitude).collect(),
            ack: TxVector::new(Rate::Mbps6, mac::ack(Address::BROADCAST, 0).len())?,
            owed: 0,
            has_ended: false,
        })
    }

    async fn r#in(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        self.has_ended |= message == Pmt::Finished;
        self.owed += usize::from(message != Pmt::Finished);
        Ok(Pmt::Ok)
    }
}

impl Kernel for SmackTone {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        while self.outbox.is_clear(&mut self.output) {
            if self.owed == 0 {
                io.finished = self.has_ended;
                break;
            }
            self.outbox.items().extend_from_slice(&self.tone);
            self.outbox.tag_frame(self.ack);
            self.owed -= 1;
        }
        self.outbox.publish(&mut self.output);
        Ok(())
    }
}

/// Listens for tones. A host cannot know to the sample when they come, so it tries each window that
/// could hold them, and reports each tone once it is over.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | samples at the channel's rate |
/// | `answers` | [`Answers`] with the slots whose tones have just ended |
#[derive(Block)]
#[message_outputs(answers)]
pub struct SmackDetect {
    #[input]
    input: DefaultCpuReader<Complex32>,
    detector: Detector,
    samples: Vec<Complex32>,
    /// For each slot, how many windows in a row have held its tone.
    runs: [usize; Slot::COUNT],
}

impl SmackDetect {
    /// With this step, one window lies wholly within any tone.
    const STEP: usize = TONE_LEN - WINDOW_LEN;
    /// A carrier that stays for more windows than this is no answer.
    const MAX_WINDOWS: usize = 2 * (TONE_LEN + WINDOW_LEN) / Self::STEP;

    /// The block that runs `detector`.
    pub fn new(detector: Detector) -> Self {
        let input = DefaultCpuReader::default();
        Self { input, detector, samples: Vec::new(), runs: [0; Slot::COUNT] }
    }

    /// Takes what the next window holds, and gives the answers that have just ended.
    fn follow(&mut self, heard: Answers) -> Option<Answers> {
        let has_ended = |slot: &Slot| {
            let (run, is_heard) = (&mut self.runs[slot.number()], heard.contains(*slot));
            let before = std::mem::replace(run, if is_heard { *run + 1 } else { 0 });
            !is_heard && (1..=Self::MAX_WINDOWS).contains(&before)
        };
        Some(Slot::all().filter(has_ended).collect()).filter(|ended: &Answers| !ended.is_empty())
    }
}

impl Kernel for SmackDetect {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        io.finished = self.input.finished();
        let fresh = self.input.slice();
        let count = fresh.len();
        self.samples.extend_from_slice(fresh);
        self.input.consume(count);

        let mut start = 0;
        while let Some(window) = self.samples[start..].first_chunk() {
            let heard = self.detector.detect(window);
            if let Some(answers) = self.follow(heard) {
                messages.post("answers", answers_message(answers)).await?;
            }
            start += Self::STEP;
        }
        self.samples.drain(..start);
        if io.finished
            && let Some(answers) = self.follow(Answers::default())
        {
            messages.post("answers", answers_message(answers)).await?;
        }
        Ok(())
    }
}
