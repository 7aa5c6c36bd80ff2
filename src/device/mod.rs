//! One driver for each kind of sensor: bytes in, packets out; settings in, commands out.

mod lines;
pub mod m3ba;
#[cfg(test)]
pub mod tests;
pub mod unicorn;

use smallvec::SmallVec;

use crate::config::module::{Device, ModuleSettings};
use crate::signal::{Channel, ChannelKind, EventKind, Optical, Span, Stream};
use crate::status::Battery;

const INT24_RAILS: (f64, f64) = (-8_388_608.0, 8_388_607.0);
/// Undecoded bytes are handed on in pieces of about this size.
const UNDECODED_PIECE: usize = 4096;

/// A module's streams, in the order in which its packets number them.
pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    match settings.device {
        Device::M3ba => m3ba::streams(settings),
        Device::Unicorn => unicorn::streams(settings),
        Device::Lines => lines::streams(settings),
    }
}

pub fn driver(settings: &ModuleSettings) -> Box<dyn Driver> {
    match settings.device {
        Device::M3ba => Box::new(m3ba::M3ba::new(settings)),
        Device::Unicorn => Box::new(unicorn::Unicorn::new(settings)),
        Device::Lines => Box::new(lines::Lines::new(settings)),
    }
}

pub trait Driver: Send {
    fn commands(&self) -> Commands;

    fn cadence(&self, stream: usize) -> Cadence;

    /// Every byte ends up in an item, now or later, however the bytes are cut.
    fn decode(&mut self, bytes: &[u8], items: &mut Vec<Item>);

    /// No more bytes will follow those that were given so far.
    fn flush(&mut self, items: &mut Vec<Item>);

    /// For a driver that counts for its sensor.
    fn start_sent(&mut self) {}

    /// Whether the sensor would say if its battery ran down, so that silence is good news.
    fn warns_of_battery(&self) -> bool {
        false
    }

    /// What its bytes show to be wrong with the config, and the cure.
    fn complaint(&self) -> Option<String> {
        None
    }
}

/// What to say to a module, as it goes on the wire. An empty command is not sent.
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

impl Cadence {
    fn single_samples(modulus: i64) -> Self {
        Self {
            samples_per_packet: 1,
            modulus,
            rate_is_set: true,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Packet(Packet),
    Event(EventKind, String),
    Battery {
        level: Battery,
        /// Given by a sensor that has a gauge, and so also says when its battery is good.
        percent: Option<f64>,
        text: String,
    },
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
    pub values: Values,
    /// Kept if the counter shows that this was no packet after all.
    pub bytes: SmallVec<[u8; 48]>,
}

/// Those of an ordinary packet need no allocation, which would cost more than decoding them.
pub type Values = SmallVec<[f64; 12]>;

/// A channel of a 24-bit converter.
fn electrode(label: &str, microvolts_per_count: f64) -> Channel {
    Channel {
        rails: Some(INT24_RAILS),
        ..Channel::new(
            label,
            ChannelKind::of_electrode(label),
            microvolts_per_count,
        )
    }
}

/// As MNE and Homer3 name optical channels.
fn optical_label(light: &Optical) -> String {
    let nm = light.wavelength_nm.unwrap_or_default();
    format!("{}_{} {nm}", light.source.label, light.detector.label)
}

/// A packet for each stream of a frame that carries them all. The first has the frame's bytes.
fn push_packets(
    streams: impl IntoIterator<Item = Vec<f64>>,
    counter: i64,
    mut bytes: Vec<u8>,
    items: &mut Vec<Item>,
) {
    items.extend(streams.into_iter().enumerate().map(|(stream, values)| {
        Item::Packet(Packet {
            stream,
            counter,
            values: values.into(),
            bytes: std::mem::take(&mut bytes).into(),
        })
    }));
}

/// Keeps bytes that are not samples.
fn keep(why: &'static str, more: &[u8], items: &mut Vec<Item>) {
    match items.last_mut() {
        Some(Item::Undecoded { reason, bytes })
            if *reason == why && bytes.len() < UNDECODED_PIECE =>
        {
            bytes.extend_from_slice(more);
        }
        _ => items.push(Item::Undecoded {
            reason: why,
            bytes: more.to_vec(),
        }),
    }
}
