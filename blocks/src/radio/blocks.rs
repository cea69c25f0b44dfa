use airloom_formats::number::Hertz;
use futuresdr::runtime::dev::BlockNotifier;
use futuresdr::runtime::dev::prelude::*;

use super::inlet::Inlet;
use super::outlet::Outlet;
use super::{DeviceArgs, RadioAddress, RadioOptions, soapy, tcp};
use crate::Error;
use crate::framing::output_port;
use crate::tags::StreamInfo;

/// Receives from a SoapySDR device. A time-out is waited out, and an overflow is marked as a gap.
///
/// Its port `output` carries the samples, with a [`StreamInfo`] tag on the first and after each gap.
#[derive(Block)]
pub struct RadioSource {
    #[output]
    output: DefaultCpuWriter<Complex32>,
    inlet: Inlet,
}

impl RadioSource {
    /// Opens the first device that matches `args`. A sound card never does.
    ///
    /// # Errors
    /// If there is none, or it refuses a setting, or no frequency is given.
    pub fn open(args: &DeviceArgs, options: &RadioOptions) -> Result<Self, Error> {
        Ok(Self { output: output_port(), inlet: soapy::receiver(args, options)? })
    }

    /// The description of its samples, with the rate that the device really has.
    pub fn stream_info(&self) -> StreamInfo {
        self.inlet.info
    }
}

impl Kernel for RadioSource {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        Ok(self.inlet.work(io, &mut self.output)?)
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.inlet.close();
        Ok(())
    }
}

/// Transmits the samples of its port `input` on a SoapySDR device, each tagged frame as a burst.
/// No part of a sample goes out above 1.
#[derive(Block)]
pub struct RadioSink {
    #[input]
    input: DefaultCpuReader<Complex32>,
    outlet: Outlet,
    room: BlockNotifier,
    sample_rate_hz: f64,
}

impl RadioSink {
    /// # Errors
    /// As [`RadioSource::open`], and if `args` are empty.
    pub fn open(args: &DeviceArgs, options: &RadioOptions) -> Result<Self, Error> {
        let outlet = transmitter(args, options)?;
        let sample_rate_hz = options.tuning.or_default()?.sample_rate_hz();
        Ok(Self {
            input: DefaultCpuReader::default(),
            outlet,
            room: BlockNotifier::new(),
            sample_rate_hz,
        })
    }
}

impl Kernel for RadioSink {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        let infos =
            self.input.slice_with_tags().1.iter().filter_map(|tag| StreamInfo::from_tag(&tag.tag));
        if let Some(hz) =
            infos.map(|info| info.tuning.sample_rate_hz()).find(|&hz| hz != self.sample_rate_hz)
        {
            let problem =
                format!("the samples have {}S/s; set the radio's sample_rate to that", Hertz(hz));
            return Err(Error::WrongInput(problem).into());
        }
        io.finished = self.outlet.work(&mut self.input, &self.room)?;
        io.block_on(self.room.notified());
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        Ok(self.outlet.close()?)
    }
}

/// Both directions of a device, or of a TCP connection to another such block. It ends with the peer.
///
/// | Port | Carries |
/// |---|---|
/// | `input` | samples to send, as for [`RadioSink`] |
/// | `output` | samples received, as from [`RadioSource`] |
/// | `ready` | a [`Pmt::Bool`]: false at the start, and true once frames can be sent |
#[derive(Block)]
#[message_outputs(ready)]
pub struct Radio {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    inlet: Inlet,
    outlet: Outlet,
    said_ready: Option<bool>,
}

impl Radio {
    /// A listener is bound now, but a connection is awaited only once the block runs.
    ///
    /// # Errors
    /// As [`RadioSink::open`], or if the address cannot be bound.
    pub fn open(address: &RadioAddress, options: &RadioOptions) -> Result<Self, Error> {
        let info = StreamInfo::new(options.tuning.or_default()?);
        let (outlet, inlet) = match address {
            RadioAddress::Soapy(args) => {
                (transmitter(args, options)?, soapy::receiver(args, options)?)
            }
            RadioAddress::Listen(address) => tcp::link(tcp::Dial::listen(*address)?, info)?,
            RadioAddress::Connect(address) => tcp::link(tcp::Dial::connect(*address), info)?,
        };
        Ok(Self {
            input: DefaultCpuReader::default(),
            output: output_port(),
            inlet,
            outlet,
            said_ready: None,
        })
    }
}

impl Kernel for Radio {
    async fn work(
        &mut self,
        io: &mut WorkIo,
        messages: &mut MessageOutputs,
        _: &mut BlockMeta,
    ) -> Result<()> {
        self.inlet.work(io, &mut self.output)?;
        let waker = self.inlet.notifier();
        self.outlet.work(&mut self.input, &waker)?;
        io.block_on(waker.notified());
        let is_ready = self.inlet.has_started;
        if self.said_ready.replace(is_ready) != Some(is_ready) {
            messages.post("ready", Pmt::Bool(is_ready)).await?;
        }
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.inlet.close();
        Ok(self.outlet.close()?)
    }
}

fn transmitter(args: &DeviceArgs, options: &RadioOptions) -> Result<Outlet, Error> {
    if args.0.is_empty() {
        let advice = "name the device to transmit on, as in soapy:driver=hackrf";
        return Err(Error::Setting(advice.to_owned()));
    }
    soapy::transmitter(args, options)
}
