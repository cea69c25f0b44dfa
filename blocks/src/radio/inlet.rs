//! Samples from a thread that waits for them.

use futuresdr::runtime::dev::BlockNotifier;
use futuresdr::runtime::dev::prelude::*;

use super::backlog::Waiting;
use crate::Error;
use crate::framing::Outbox;
use crate::io::Feed;
use crate::tags::StreamInfo;

/// Samples in a row. The first after a gap, like the very first, come with a description.
#[derive(Default)]
pub(super) struct Piece {
    pub info: Option<StreamInfo>,
    pub samples: Vec<Complex32>,
}

pub(super) struct Inlet {
    pub info: StreamInfo,
    /// Whether the first description has come, and so the radio is ready.
    pub has_started: bool,
    pieces: Feed<(Piece, Option<Waiting>)>,
    outbox: Outbox<Complex32>,
}

impl Inlet {
    /// `pieces` must give one, if only an empty one, a few times a second, so that it can be ended.
    pub fn new(
        info: StreamInfo,
        pieces: impl Iterator<Item = Result<Piece, Error>> + Send + 'static,
        read_ahead: usize,
    ) -> Self {
        let counted = move |piece: Piece| {
            let waiting = info.is_live.then(|| Waiting::new(piece.samples.len()));
            (piece, waiting)
        };
        let pieces = pieces.map(move |piece| piece.map(counted));
        Self {
            info,
            has_started: false,
            pieces: Feed::new(pieces, read_ahead),
            outbox: Outbox::default(),
        }
    }

    pub fn work(
        &mut self,
        io: &mut WorkIo,
        port: &mut DefaultCpuWriter<Complex32>,
    ) -> Result<(), Error> {
        self.pieces.drain(io, &mut self.outbox, port, |outbox, (piece, _)| {
            if let Some(info) = piece.info {
                self.has_started = true;
                outbox.tag(info);
            }
            *outbox.items() = piece.samples;
        })
    }

    /// What wakes the block when a piece has come.
    pub fn notifier(&self) -> BlockNotifier {
        self.pieces.notifier()
    }

    /// Waits until the driver has been shut down, which leaves the device fit for the next program.
    pub fn close(&mut self) {
        self.pieces.close();
    }
}
