//! One driver for each kind of sensor: bytes in, packets out; settings in, commands out.

pub mod m3ba;

use crate::config::module::{Device, ModuleSettings};
use crate::signal::Stream;

/// A module's streams, in the order in which its packets number them.
pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    match settings.device {
        Device::M3ba => m3ba::streams(settings),
    }
}
