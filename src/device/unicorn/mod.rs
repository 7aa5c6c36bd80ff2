//! The g.tec Unicorn Hybrid Black, from its maker's description of the protocol.

#[cfg(test)]
mod tests;

use super::{Cadence, Commands, Driver, Item, keep};
use crate::config::module::ModuleSettings;
use crate::signal::{Channel, ChannelKind, Encoding, EventKind, Span, Stream};
use crate::status::Battery;

pub const RATE_HZ: u32 = 250;
pub const MONTAGE: [&str; 8] = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"];

const FRAME_BYTES: usize = 45;
const HEADER: [u8; 2] = [0xc0, 0x00];
const FOOTER: [u8; 2] = [0x0d, 0x0a];
const ACKNOWLEDGEMENT: [u8; 3] = [0; 3];
const MICROVOLTS_PER_COUNT: f64 = 4_500_000.0 / 50_331_642.0;
/// A battery reading counts once it has held for this many frames.
const BATTERY_FRAMES: u32 = RATE_HZ;

pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    let stream = |name: &str, encoding, channels| Stream {
        module: settings.name.clone(),
        name: name.into(),
        nominal_rate_hz: RATE_HZ.into(),
        encoding,
        channels,
    };
    let electrode = |label: &String| super::electrode(label, MICROVOLTS_PER_COUNT);
    let axes = |kind, scale| {
        ["x", "y", "z"]
            .map(|axis| Channel::new(axis, kind, scale))
            .into()
    };
    vec![
        stream(
            "eeg",
            Encoding::Int24,
            settings.eeg.iter().map(electrode).collect(),
        ),
        stream(
            "accel",
            Encoding::Int16,
            axes(ChannelKind::Accel, 1.0 / 4096.0),
        ),
        stream("gyro", Encoding::Int16, axes(ChannelKind::Gyro, 1.0 / 32.8)),
    ]
}

pub struct Unicorn {
    electrodes: usize,
    pending: Vec<u8>,
    due: Option<u32>,
    /// Three zeros are an answer only while a stop or a start may be unanswered.
    answers_owed: u8,
    after_garbage: bool,
    gauge: Gauge,
}

impl Unicorn {
    pub fn new(settings: &ModuleSettings) -> Self {
        Self {
            electrodes: settings.eeg.len(),
            pending: Vec::new(),
            due: None,
            answers_owed: 2,
            after_garbage: false,
            gauge: Gauge::default(),
        }
    }

    fn scan(&mut self, more: &[u8], is_last: bool, items: &mut Vec<Item>) {
        let mut bytes = std::mem::take(&mut self.pending);
        bytes.extend_from_slice(more);
        let mut rest = bytes.as_slice();
        while !rest.is_empty() {
            let is_answer = match self.answers_owed > 0 && !self.after_garbage {
                true => begins(rest, &ACKNOWLEDGEMENT, is_last),
                false => Some(false),
            };
            let (Some(is_frame), Some(is_answer)) = (self.is_frame(rest, is_last), is_answer)
            else {
                break;
            };
            self.after_garbage = !is_frame && !is_answer;
            let len = if is_frame {
                self.frame(&rest[..FRAME_BYTES], items);
                FRAME_BYTES
            } else if is_answer {
                self.answers_owed -= 1;
                items.push(Item::Event(EventKind::Feedback, "acknowledged".into()));
                ACKNOWLEDGEMENT.len()
            } else {
                keep("no frame", &rest[..1], items);
                1
            };
            rest = &rest[len..];
        }
        self.pending = rest.to_vec();
    }

    /// `None` while that depends on bytes still to come.
    fn is_frame(&self, bytes: &[u8], is_last: bool) -> Option<bool> {
        let is_due = |frame: &[u8]| self.due == Some(counter(frame));
        if !is_framed(bytes, is_last)? {
            return Some(false);
        }
        // A cut frame can end on a footer within the data of the next.
        for at in 1..if is_due(bytes) { 0 } else { FRAME_BYTES } {
            if is_framed(&bytes[at..], is_last)? && is_due(&bytes[at..]) {
                return Some(false);
            }
        }
        Some(true)
    }

    fn frame(&mut self, frame: &[u8], items: &mut Vec<Item>) {
        let int24 = |b: &[u8]| f64::from(i32::from_be_bytes([b[0], b[1], b[2], 0]) >> 8);
        let int16 = |b: &[u8]| f64::from(i16::from_le_bytes([b[0], b[1]]));
        let streams: [Vec<f64>; 3] = [
            frame[3..27]
                .chunks(3)
                .take(self.electrodes)
                .map(int24)
                .collect(),
            frame[27..33].chunks(2).map(int16).collect(),
            frame[33..39].chunks(2).map(int16).collect(),
        ];
        super::push_packets(streams, counter(frame).into(), frame.to_vec(), items);
        items.extend(self.gauge.read(frame[2] & 0x0f));
        self.due = Some(counter(frame).wrapping_add(1));
        self.answers_owed = 2;
    }
}

impl Driver for Unicorn {
    fn commands(&self) -> Commands {
        Commands {
            halt: vec![0x63, 0x5c, 0xc5],
            setup: Vec::new(),
            start: vec![0x61, 0x7c, 0x87],
            farewell: Vec::new(),
            pause: Span::from_millis(100),
        }
    }

    fn cadence(&self, _stream: usize) -> Cadence {
        Cadence::single_samples(1 << 32)
    }

    fn decode(&mut self, bytes: &[u8], items: &mut Vec<Item>) {
        self.scan(bytes, false, items);
    }

    fn flush(&mut self, items: &mut Vec<Item>) {
        self.scan(&[], true, items);
        (self.answers_owed, self.after_garbage) = (2, false);
    }
}

fn counter(frame: &[u8]) -> u32 {
    u32::from_le_bytes([frame[39], frame[40], frame[41], frame[42]])
}

/// This and the next give `None` while the bytes so far leave it open.
fn begins(bytes: &[u8], prefix: &[u8], is_last: bool) -> Option<bool> {
    let is_open = !is_last && bytes.len() < prefix.len() && prefix.starts_with(bytes);
    (!is_open).then(|| bytes.starts_with(prefix))
}

fn is_framed(bytes: &[u8], is_last: bool) -> Option<bool> {
    let end = bytes.get(FRAME_BYTES - FOOTER.len()..).unwrap_or_default();
    Some(begins(bytes, &HEADER, is_last)? && begins(end, &FOOTER, is_last)?)
}

/// Reads the battery's charge, which comes in fifteenths.
#[derive(Default)]
struct Gauge {
    reported: Option<(u8, Battery)>,
    /// The latest reading, and for how many frames it has held.
    reading: (u8, u32),
}

impl Gauge {
    fn read(&mut self, fifteenths: u8) -> Option<Item> {
        let held = if self.reading.0 == fifteenths {
            self.reading.1
        } else {
            0
        };
        self.reading = (fifteenths, held.saturating_add(1));
        if self
            .reported
            .is_some_and(|(last, _)| last == fifteenths || held < BATTERY_FRAMES)
        {
            return None;
        }
        let level = match (fifteenths, self.reported) {
            (0..=1, _) => Battery::Low,
            // A step up is noise, not a charge.
            (2, Some((_, Battery::Low))) => Battery::Low,
            (2..=3, _) | (4, Some((_, Battery::Warning | Battery::Low))) => Battery::Warning,
            _ => Battery::Ok,
        };
        self.reported = Some((fifteenths, level));
        let percent = (f64::from(fifteenths) * 100.0 / 15.0).round();
        Some(Item::Battery {
            level,
            percent: Some(percent),
            text: format!("{percent} %"),
        })
    }
}
