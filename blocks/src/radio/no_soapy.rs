//! What stands in for `soapy/` in a build without that feature.

use super::inlet::Inlet;
use super::outlet::Outlet;
use super::{Device, DeviceArgs, RadioOptions};
use crate::Error;

/// The radios that match `args`, without sound cards.
///
/// # Errors
/// Always, since this build lacks the feature `soapy`.
pub fn devices(_: &DeviceArgs) -> Result<Vec<Device>, Error> {
    Err(missing())
}

pub(super) fn receiver(_: &DeviceArgs, _: &RadioOptions) -> Result<Inlet, Error> {
    Err(missing())
}

pub(super) fn transmitter(_: &DeviceArgs, _: &RadioOptions) -> Result<Outlet, Error> {
    Err(missing())
}

fn missing() -> Error {
    Error::Radio(
        "this build of airloom has no SoapySDR support; install SoapySDR 0.8 \
         (libsoapysdr-dev on Debian) and build with --features soapy"
            .to_owned(),
    )
}
