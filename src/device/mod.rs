//! One driver for each kind of sensor: bytes in, packets out; settings in, commands out.

pub mod m3ba;

use crate::config::module::{Device, ModuleSettings};
use crate::signal::{EventKind, Span, Stream};
use crate::status::Battery;

/// A module's streams, in the order in which its packets number them.
pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    match settings.device {
        Device::M3ba => m3ba::streams(settings),
    }
}

pub fn driver(settings: &ModuleSettings) -> Box<dyn Driver> {
    match settings.device {
        Device::M3ba => Box::new(m3ba::M3ba::new(settings)),
    }
}

pub trait Driver: Send {
    fn commands(&self) -> Commands;

    fn cadence(&self, stream: usize) -> Cadence;

    /// Every byte ends up in an item, now or later, however the bytes are cut.
    fn decode(&mut self, bytes: &[u8], items: &mut Vec<Item>);

    /// No more bytes will follow those that were given so far.
    fn flush(&mut self, items: &mut Vec<Item>);
}

/// What to say to a module, as it goes on the wire.
pub struct Commands {
    pub halt: Vec<u8>,
    /// Takes a halted module from any settings to the configured ones.
    pub setup: Vec<Vec<u8>>,
    pub start: Vec<u8>,
    /// Follows `halt` at the end of a session.
    pub farewell: Vec<Vec<u8>>,
    /// The wait after each command.
    pub pause: Span,
}

/// How a stream is cut into packets and counted.
#[derive(Clone, Copy, Debug)]
pub struct Cadence {
    pub samples_per_packet: usize,
    /// Where the counter wraps to zero. A driver whose sensor has no counter counts for it.
    pub modulus: i64,
    /// If not, the stream may run at half or twice its nominal rate.
    pub rate_is_set: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Packet(Packet),
    Event(EventKind, String),
    /// With the module's own words.
    Battery(Battery, String),
    Undecoded {
        reason: &'static str,
        bytes: Vec<u8>,
    },
}

/// Samples of one stream. A frame that carries several streams gives one for each.
#[derive(Clone, Debug, PartialEq)]
pub struct Packet {
    /// An index into [`streams`].
    pub stream: usize,
    pub counter: i64,
    /// Raw counts, sample after sample.
    pub values: Vec<f64>,
    /// Kept if the counter shows that this was no packet after all.
    pub bytes: Vec<u8>,
}
