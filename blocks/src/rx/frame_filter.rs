use airloom_link::mac::{Address, FrameKind, Mpdu};
use airloom_phy::ppdu::{Bandwidth, Rate};
use futuresdr::runtime::dev::prelude::*;

use crate::Error;
use crate::messages::{Frame, unexpected};

/// What a frame must be to pass a [`FrameFilter`]. It must match one item of each list that has any.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct FilterOptions {
    /// For its transmitter, receiver, BSSID, source or destination.
    pub addresses: Vec<Address>,
    /// For its transmitter.
    pub transmitters: Vec<Address>,
    /// For its receiver.
    pub receivers: Vec<Address>,
    /// Names that [`Frame::kind_name`] gives, or `management`, `control` or `data` for a whole type.
    pub types: Vec<String>,
    /// Names that [`Frame::rate_name`] gives.
    pub rates: Vec<String>,
    /// Whether its FCS must be right, or wrong.
    pub fcs_ok: Option<bool>,
}

impl FilterOptions {
    fn accepts(&self, frame: &Frame) -> bool {
        fn any_of<T>(wanted: &[T], matches: impl Fn(&T) -> bool) -> bool {
            wanted.is_empty() || wanted.iter().any(matches)
        }
        let mpdu = frame.mpdu();
        let kind = mpdu.map_or(FrameKind::Unknown, |mpdu| mpdu.kind());
        let transmitter = mpdu.and_then(|mpdu| mpdu.transmitter());
        let receiver = mpdu.and_then(|mpdu| mpdu.receiver());
        let bssid = mpdu.and_then(|mpdu| mpdu.bssid());
        let (destination, source) = mpdu.and_then(|mpdu| mpdu.destination_and_source()).unzip();
        let addresses = [transmitter, receiver, bssid, destination, source];
        self.fcs_ok.is_none_or(|wanted| wanted == frame.fcs_ok)
            && any_of(&self.addresses, |&address| addresses.contains(&Some(address)))
            && any_of(&self.transmitters, |&address| transmitter == Some(address))
            && any_of(&self.receivers, |&address| receiver == Some(address))
            && any_of(&self.types, |name| is_called(kind, name))
            && any_of(&self.rates, |name| *name == frame.rate_name())
    }
}

fn is_called(kind: FrameKind, name: &str) -> bool {
    match name {
        "management" => kind.is_management(),
        "control" => kind.is_control(),
        "data" => kind.is_data(),
        subtype => subtype == kind.name(),
    }
}

/// Sorts frames by address, type, rate and FCS.
///
/// | Port | Carries |
/// |---|---|
/// | `in` | each [`Frame`]; the block ends with this port |
/// | `frames` | those that match |
/// | `rejected` | the others |
#[derive(Block)]
#[message_inputs(r#in)]
#[message_outputs(frames, rejected)]
pub struct FrameFilter {
    options: FilterOptions,
}

impl FrameFilter {
    /// # Errors
    /// If no frame can have one of the types or rates.
    pub fn new(options: FilterOptions) -> Result<Self, Error> {
        let kinds = || (0..=u8::MAX).filter_map(|byte| Some(Mpdu::new(&[byte; 32])?.kind()));
        if let Some(name) =
            options.types.iter().find(|name| !kinds().any(|kind| is_called(kind, name)))
        {
            return Err(Error::Setting(format!(
                "{name:?} is no frame type; use management, control, data, \
                 or a subtype such as beacon, probe-request, ack or qos-data"
            )));
        }
        for name in &options.rates {
            if !Bandwidth::ALL.iter().any(|&width| Rate::all().any(|r| r.name(width) == *name)) {
                return Err(Error::Setting(format!(
                    "{name:?} is no rate; use Mb/s such as 6 or 4.5, or a name such as mcs7-sgi"
                )));
            }
        }
        Ok(Self { options })
    }

    async fn r#in(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
        message: Pmt,
    ) -> Result<Pmt> {
        match Frame::from_pmt(&message).map(|frame| self.options.accepts(frame)) {
            Some(true) => messages.post("frames", message).await?,
            Some(false) => messages.post("rejected", message).await?,
            None if message == Pmt::Finished => io.finished = true,
            None => return Err(unexpected("a received frame", &message).into()),
        }
        Ok(Pmt::Ok)
    }
}

impl Kernel for FrameFilter {}
