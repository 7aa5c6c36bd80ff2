//! A home-built sensor that prints its readings in the columns that the config describes.

use super::module::Module;
use super::oscillator::Oscillator;
use super::{Feed, counting};
use crate::config::module::lines::{Column, Format, Kind, LinesSettings};
use crate::signal::{SessionTime, Span};

const BANNER: &[u8] = b"simulated sensor, ready\r\n";
/// The share of a converter's range, or else the reading, that a volt of simulated light makes.
const RANGE_PER_VOLT: f64 = 2.0;
const COUNTS_PER_VOLT: f64 = 100_000.0;

pub struct SimLines {
    settings: LinesSettings,
    feed: Feed,
    oscillator: Oscillator,
    /// The last bytes from the host.
    heard: Vec<u8>,
    /// While it runs: the number and time of the next sample.
    next: Option<(u64, SessionTime)>,
    is_on: bool,
    unsent: Vec<u8>,
}

impl SimLines {
    pub fn new(settings: &LinesSettings, feed: Feed, oscillator: Oscillator) -> Self {
        Self {
            settings: settings.clone(),
            feed,
            oscillator,
            heard: Vec::new(),
            next: None,
            is_on: false,
            unsent: Vec::new(),
        }
    }

    fn sample_until(&mut self, now: SessionTime) {
        if !std::mem::replace(&mut self.is_on, true) {
            self.unsent.extend(BANNER);
            self.next = self.settings.start.is_empty().then_some((0, now));
        }
        while let Some((number, time)) = self.next.filter(|(_, time)| *time <= now) {
            let lines = self.lines(number, time.secs());
            self.unsent.extend(lines.bytes());
            let rate_hz = self.settings.rate_hz * (1.0 + self.oscillator.rate_error(time.secs()));
            self.next = Some((number + 1, time + Span::from_secs_f64(1.0 / rate_hz)));
        }
    }

    fn lines(&self, number: u64, time_s: f64) -> String {
        let mut earlier = Vec::new();
        let readings = self.settings.measured().map(|column| {
            let stream = column.kind.stream();
            let channel = earlier.iter().filter(|other| **other == stream).count();
            earlier.push(stream);
            self.reading(column, channel, number, time_s)
        });
        let mut readings = readings.collect::<Vec<_>>().into_iter();
        let mut line = |key: &[String]| {
            let mut key = key.iter().cloned();
            let field = |column: &Column| match column.kind {
                Kind::Ignore => "-".to_owned(),
                Kind::Key => key.next().unwrap_or_default(),
                Kind::Counter => {
                    let count = number as i64 % self.settings.modulus();
                    print(count as f64, column.format)
                }
                _ => print(readings.next().unwrap_or_default(), column.format),
            };
            let fields: Vec<_> = self.settings.columns.iter().map(field).collect();
            fields.join(&self.settings.separator) + "\r\n"
        };
        match self.settings.channels.as_slice() {
            [] => line(&[]),
            channels => channels.iter().map(|channel| line(&channel.key)).collect(),
        }
    }

    /// `channel` counts within the column's stream.
    fn reading(&self, column: &Column, channel: usize, number: u64, time_s: f64) -> f64 {
        let Feed::Sensors(sensors) = &self.feed else {
            return counting(number, channel, 23).into();
        };
        let raw = |value: f64| (value - column.offset.unwrap_or(0.0)) / column.scale.unwrap_or(1.0);
        let reading = match column.kind.stream() {
            Some("eeg") => raw(sensors.electrode_uv(channel, time_s)),
            Some("nirs") => light_reading(
                sensors.light_v(channel, time_s),
                column.rails.map(Into::into),
            ),
            Some("accel") => raw(sensors.acceleration_g(time_s)[channel % 3]),
            _ => 0.0,
        };
        column
            .rails
            .map_or(reading, |[low, high]| reading.clamp(low, high))
    }
}

impl Module for SimLines {
    fn receive(&mut self, bytes: &[u8], now: SessionTime) {
        self.sample_until(now);
        let LinesSettings { start, stop, .. } = &self.settings;
        for &byte in bytes {
            self.heard.push(byte);
            let is_heard =
                |command: &String| !command.is_empty() && self.heard.ends_with(command.as_bytes());
            if is_heard(stop) {
                self.next = None;
            } else if is_heard(start) {
                self.next = self.next.or(Some((0, now)));
            }
        }
        let longest = start.len().max(stop.len());
        self.heard.drain(..self.heard.len().saturating_sub(longest));
    }

    fn send(&mut self, now: SessionTime, emit: &mut dyn FnMut(&[u8])) {
        self.sample_until(now);
        emit(&std::mem::take(&mut self.unsent));
    }
}

/// What a converter whose scale is unknown makes of this much light.
pub fn light_reading(volts: f64, rails: Option<(f64, f64)>) -> f64 {
    volts * rails.map_or(COUNTS_PER_VOLT, |(_, high)| high * RANGE_PER_VOLT)
}

fn print(value: f64, format: Format) -> String {
    match format {
        Format::Decimal => ((value * 1e4).round() / 1e4).to_string(),
        Format::Hex => format!("{:04X}", value.round() as u32),
        Format::SignedHex => format!("{:08X}", value.round() as i32),
    }
}
