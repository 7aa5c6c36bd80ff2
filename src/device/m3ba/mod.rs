//! The M3BA module. `docs/m3ba-protocol.md` says how well each fact is known.

mod commands;
mod framer;
mod streams;
#[cfg(test)]
mod tests;

use self::framer::{Frame, Framer, Kind, Shape};
use super::{Cadence, Commands, Driver, Item, Packet, Values, keep};
use crate::config::module::{ModuleSettings, Role};
use crate::signal::EventKind;
use crate::status::Battery;

pub use streams::streams;

pub const GAINS: [u32; 7] = [1, 2, 4, 6, 8, 12, 24];
pub const LED_CURRENTS_MA: [u32; 8] = [50, 60, 70, 80, 90, 100, 110, 120];
pub const ACCEL_RANGES_G: [u32; 4] = [2, 4, 8, 16];
pub const ACCEL_RATES_HZ: [f64; 4] = [12.5, 25.0, 50.0, 100.0];

pub struct M3ba {
    settings: ModuleSettings,
    framer: Framer,
    /// In the order of [`streams`].
    wanted: Vec<Wanted>,
}

/// A stream's packets.
struct Wanted {
    shape: Shape,
    /// How many of the packet's channels are in use.
    channels: usize,
}

impl M3ba {
    pub fn new(settings: &ModuleSettings) -> Self {
        let inputs = if settings.has_extra_inputs() { 6 } else { 4 };
        let is_master = matches!(settings.role, Role::Master { .. });
        let optical = if is_master { 10 } else { 8 };
        let all = [
            (Kind::Eeg, inputs, settings.eeg.len()),
            (Kind::Nirs, optical, usize::from(settings.nirs) * optical),
            (Kind::Accel, 3, usize::from(settings.accel) * 3),
        ];
        let wanted = all.map(|(kind, width, channels)| Wanted {
            shape: Shape { kind, width },
            channels,
        });
        Self {
            settings: settings.clone(),
            framer: Framer::new(wanted.each_ref().map(|wanted| wanted.shape)),
            wanted: wanted.into_iter().filter(|w| w.channels > 0).collect(),
        }
    }

    fn scan(&mut self, bytes: &[u8], is_last: bool, items: &mut Vec<Item>) {
        let wanted = &self.wanted;
        self.framer
            .scan(bytes, is_last, |frame, bytes| match frame {
                Frame::Samples(shape) => samples(wanted, shape, bytes, items),
                Frame::Impedance => keep("impedance packet", bytes, items),
                Frame::Text => items.push(text(bytes)),
                Frame::Garbage => keep("no packet", bytes, items),
            });
    }
}

impl Driver for M3ba {
    fn commands(&self) -> Commands {
        commands::for_settings(&self.settings)
    }

    fn cadence(&self, stream: usize) -> Cadence {
        let kind = self.wanted[stream].shape.kind;
        Cadence {
            samples_per_packet: kind.samples(),
            modulus: 256,
            rate_is_set: kind != Kind::Nirs,
        }
    }

    fn decode(&mut self, bytes: &[u8], items: &mut Vec<Item>) {
        self.scan(bytes, false, items);
    }

    fn flush(&mut self, items: &mut Vec<Item>) {
        self.scan(&[], true, items);
    }

    fn warns_of_battery(&self) -> bool {
        true
    }
}

fn samples(wanted: &[Wanted], shape: Shape, bytes: &[u8], items: &mut Vec<Item>) {
    let Some(stream) = wanted.iter().position(|w| w.shape.kind == shape.kind) else {
        return keep("packet of a stream that is switched off", bytes, items);
    };
    let wanted = &wanted[stream];
    if shape != wanted.shape {
        keep("packet with another number of channels", bytes, items);
        // A master's first four optical channels are those of any module.
        if shape.kind != Kind::Nirs || shape.width < wanted.channels {
            return;
        }
    }
    let size = shape.kind.value_bytes();
    let mut values = Values::new();
    for sample in 0..shape.kind.samples() {
        for channel in 0..wanted.channels {
            let at = 1 + (sample * shape.width + channel) * size;
            let high = i32::from(bytes[at].cast_signed()) << 8 | i32::from(bytes[at + 1]);
            values.push(f64::from(match size {
                2 => high,
                _ => high << 8 | i32::from(bytes[at + 2]),
            }));
        }
    }
    items.push(Item::Packet(Packet {
        stream,
        counter: framer::counter(bytes).into(),
        values,
        bytes: smallvec::SmallVec::from_slice(bytes),
    }));
}

fn text(bytes: &[u8]) -> Item {
    let body = &bytes[1..bytes.len() - framer::TERMINATOR.len()];
    let text = String::from_utf8_lossy(body.trim_ascii()).into_owned();
    let battery = |level, text| Item::Battery {
        level,
        percent: None,
        text,
    };
    match (bytes[0], text.as_str()) {
        (b'#', "TRG1" | "TRG2") => Item::Event(EventKind::Trigger, text),
        (b'#', "BATW") => battery(Battery::Warning, text),
        (b'#', "BATL") => battery(Battery::Low, text),
        _ => Item::Event(EventKind::Feedback, text),
    }
}
