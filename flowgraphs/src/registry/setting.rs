//! The values of a block's parameters.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;

use airloom_blocks::radio::{Padding, RadioAddress, parse_socket_address};
use airloom_formats::iq::{SampleFormat, output_paths};
use airloom_formats::number;
use airloom_link::combine::Method;
use airloom_link::mac::Address;
use airloom_link::rate_search::{Card, Objective, Prediction};
use airloom_link::station::RateControl;
use airloom_phy::channel::Profile;
use airloom_phy::coding::ScramblerSeed;
use airloom_phy::gratis::GroupRate;
use airloom_phy::ppdu::Bandwidth;
use anyhow::{Context, Result, anyhow, bail, ensure};

/// What a value makes a block open. A check builds only the blocks that open nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Resource {
    /// Nothing.
    None,
    /// A file to read.
    Input,
    /// A socket or a device.
    Device,
    /// A file to write. Such blocks are built last, so that a mistake elsewhere empties no file.
    Output,
}

/// A type that a parameter may have. Values arrive as text, and the items of a list with commas
/// between them.
pub trait Setting: Sized {
    /// A few words on the legal values.
    const KIND: &'static str;
    /// What a block with such a parameter opens.
    const RESOURCE: Resource = Resource::None;

    /// # Errors
    /// If `text` is not a legal value.
    fn parse(text: &str) -> Result<Self>;
}

/// The values given to one block, with the defaults of its type.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    pub(crate) values: BTreeMap<&'static str, String>,
    pub(crate) files_read: RefCell<Vec<PathBuf>>,
    /// The name of the input port of each connection to the block.
    pub(crate) connected: Vec<&'static str>,
    /// The type and the settings of each block up its first stream input, nearest first.
    pub(crate) upstream: Vec<(&'static str, Settings)>,
}

impl Settings {
    /// How many outputs are connected to the input `port`.
    pub(crate) fn senders(&self, port: &str) -> usize {
        self.connected.iter().filter(|&&input| input == port).count()
    }

    /// The value of a parameter that is required or has a default.
    ///
    /// # Errors
    /// If it has no value, or none of that type.
    pub fn get<T: Setting>(&self, name: &str) -> Result<T> {
        self.optional(name)?.ok_or_else(|| anyhow!("{name} is not set"))
    }

    /// The value of a parameter, if it has one.
    ///
    /// # Errors
    /// If the value is not of that type.
    pub fn optional<T: Setting>(&self, name: &str) -> Result<Option<T>> {
        self.values.get(name).map(|text| T::parse(text).context(name.to_owned())).transpose()
    }

    /// Protects files that the block reads besides its [`InputPath`]s from being overwritten.
    pub fn protect(&self, files: &[PathBuf]) {
        self.files_read.borrow_mut().extend_from_slice(files);
    }
}

/// A file to read, or `-` for standard input.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct InputPath(pub PathBuf);

/// A file to write, or `-` for standard output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutputPath(pub PathBuf);

impl OutputPath {
    /// The files that a recording of this name consists of.
    pub(crate) fn recording_files(&self) -> Vec<PathBuf> {
        Some(output_paths(&self.0))
            .filter(|files| !files.is_empty())
            .unwrap_or(vec![self.0.clone()])
    }
}

impl Setting for InputPath {
    const KIND: &'static str = "path";
    const RESOURCE: Resource = Resource::Input;

    fn parse(text: &str) -> Result<Self> {
        Ok(Self(text.into()))
    }
}

impl Setting for OutputPath {
    const KIND: &'static str = "path";
    const RESOURCE: Resource = Resource::Output;

    fn parse(text: &str) -> Result<Self> {
        Ok(Self(text.into()))
    }
}

impl Setting for SocketAddr {
    const KIND: &'static str = "address:port";
    const RESOURCE: Resource = Resource::Device;

    /// A bare port, or one after `:` or `localhost:`, is on the loopback interface.
    fn parse(text: &str) -> Result<Self> {
        Ok(parse_socket_address(text)?)
    }
}

impl Setting for RadioAddress {
    const KIND: &'static str = "radio";
    const RESOURCE: Resource = Resource::Device;

    fn parse(text: &str) -> Result<Self> {
        Ok(text.parse()?)
    }
}

macro_rules! setting_from_names {
    ($($type:ty: $kind:literal { $($name:literal => $value:expr,)* })*) => {$(
        impl Setting for $type {
            const KIND: &'static str = $kind;

            fn parse(text: &str) -> Result<Self> {
                match text {
                    $($name => Ok($value),)*
                    _ => bail!("{text:?} is not {}", $kind),
                }
            }
        }
    )*};
}

setting_from_names! {
    Method: "blind or header" {
        "blind" => Self::Blind,
        "header" => Self::Header,
    }
    Objective: "time, sender-energy or receiver-energy" {
        "time" => Self::Time,
        "sender-energy" => Self::SenderEnergy(Card::Intel),
        "receiver-energy" => Self::ReceiverEnergy(Card::Intel),
    }
    Prediction: "last, ewma or holt-winters" {
        "last" => Self::Last,
        "ewma" => Self::Ewma,
        "holt-winters" => Self::HoltWinters,
    }
}

impl Setting for bool {
    const KIND: &'static str = "true or false";

    fn parse(text: &str) -> Result<Self> {
        match text.to_ascii_lowercase().as_str() {
            "true" => Ok(true),
            "false" => Ok(false),
            _ => bail!("{text:?} is neither true nor false"),
        }
    }
}

impl Setting for f64 {
    const KIND: &'static str = "number";

    fn parse(text: &str) -> Result<Self> {
        Ok(number::parse(text.trim())?)
    }
}

impl Setting for u64 {
    const KIND: &'static str = "whole number";

    fn parse(text: &str) -> Result<Self> {
        /// Up to here a float holds every whole number.
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

        let in_hex = text.strip_prefix("0x").map(|digits| Self::from_str_radix(digits, 16));
        if let Ok(value) = in_hex.unwrap_or_else(|| text.parse()) {
            return Ok(value);
        }
        let value = <f64 as Setting>::parse(text)?;
        let is_whole = value.fract() == 0.0 && (0.0..=EXACT).contains(&value);
        ensure!(is_whole, "{text} is not a whole number from 0 to 2^53");
        Ok(value as Self)
    }
}

impl Setting for usize {
    const KIND: &'static str = u64::KIND;

    fn parse(text: &str) -> Result<Self> {
        Ok(<u64 as Setting>::parse(text)?.try_into()?)
    }
}

impl Setting for Vec<f64> {
    const KIND: &'static str = "list of numbers";

    fn parse(text: &str) -> Result<Self> {
        text.split(',').map(<f64 as Setting>::parse).collect()
    }
}

impl Setting for Vec<String> {
    const KIND: &'static str = "list of names";

    fn parse(text: &str) -> Result<Self> {
        Ok(text.split(',').map(|name| name.trim().to_owned()).collect())
    }
}

impl Setting for Vec<Address> {
    const KIND: &'static str = "MAC addresses";

    fn parse(text: &str) -> Result<Self> {
        text.split(',').map(|address| Ok(address.trim().parse()?)).collect()
    }
}

impl Setting for ScramblerSeed {
    const KIND: &'static str = "1 to 127";

    fn parse(text: &str) -> Result<Self> {
        let seed = u8::try_from(<u64 as Setting>::parse(text)?).ok();
        seed.and_then(|seed| Self::new(seed).ok())
            .ok_or_else(|| anyhow!("a scrambler seed is from 1 to 127, not {text}"))
    }
}

macro_rules! setting_from_str {
    ($($type:ty: $kind:literal,)*) => {$(
        impl Setting for $type {
            const KIND: &'static str = $kind;

            fn parse(text: &str) -> Result<Self> {
                Ok(text.parse()?)
            }
        }
    )*};
}

setting_from_str! {
    String: "text",
    Address: "MAC address",
    Bandwidth: "20, 10 or 5",
    GroupRate: "gr1 to gr6",
    Padding: "none, buffer or a number",
    Profile: "profile",
    RateControl: "esnr or aesm",
    SampleFormat: "sample format",
}
