//! Sensors that send a line of text for each sample, or for each channel of a sample.

mod streams;
#[cfg(test)]
mod tests;

use super::{Cadence, Commands, Driver, Item, keep, push_packets};
use crate::config::module::ModuleSettings;
use crate::config::module::lines::{Format, Kind, LinesSettings};
use crate::signal::Span;

pub use streams::streams;

/// A longer line is handed on undecoded, piece by piece.
const MAX_LINE_BYTES: usize = 4096;
const DEFAULT_MODULUS: i64 = 1 << 32;

/// What one line says.
#[derive(Default)]
struct Reading {
    counter: Option<i64>,
    /// Each with its channel's place in a sample.
    values: Vec<(usize, f64)>,
}

/// A sample that may still lack channels.
struct Sample {
    counter: Option<i64>,
    values: Vec<f64>,
    bytes: Vec<u8>,
}

pub struct Lines {
    settings: LinesSettings,
    /// For each stream, its channels' places in a sample.
    streams: Vec<Vec<usize>>,
    modulus: i64,
    line: Vec<u8>,
    is_overlong: bool,
    /// What ended the last line, if it was no reading.
    broken_by: Option<&'static str>,
    sample: Option<Sample>,
    /// Stands in for the counter of a sensor that has none.
    count: i64,
}

impl Lines {
    pub fn new(settings: &ModuleSettings) -> Self {
        let settings = settings.lines.clone();
        let modulus = settings.columns_of(Kind::Counter).find_map(|c| c.modulus);
        Self {
            streams: streams::grouped(&settings)
                .into_iter()
                .map(|group| group.1)
                .collect(),
            modulus: modulus.unwrap_or(DEFAULT_MODULUS),
            settings,
            line: Vec::new(),
            is_overlong: false,
            broken_by: None,
            sample: None,
            count: 0,
        }
    }

    /// `self.line` is complete, with the byte that ends it.
    fn end_line(&mut self, items: &mut Vec<Item>) {
        let line = std::mem::take(&mut self.line);
        let is_overlong = std::mem::take(&mut self.is_overlong);
        if !is_overlong && line.trim_ascii().is_empty() {
            // As the second half of CR LF, it belongs to what came before.
            return self
                .broken_by
                .take()
                .into_iter()
                .for_each(|why| keep(why, &line, items));
        }
        self.broken_by = None;
        match self.read(&line).filter(|_| !is_overlong) {
            Some(reading) => self.add(reading, &line, items),
            None => {
                let why = if is_overlong {
                    "overlong line"
                } else {
                    "line that is no reading"
                };
                self.broken_by = Some(why);
                keep(why, &line, items);
            }
        }
    }

    fn read(&self, line: &[u8]) -> Option<Reading> {
        let LinesSettings {
            separator,
            columns,
            channels,
            ..
        } = &self.settings;
        let line = std::str::from_utf8(line)
            .ok()?
            .trim_start_matches('\u{feff}');
        let mut fields: Vec<_> = match separator.as_str() {
            " " => line.split_whitespace().collect(),
            _ => line.split(separator.as_str()).map(str::trim).collect(),
        };
        // Firmware that prints in a loop ends each line with a separator.
        if fields.len() == columns.len() + 1 {
            fields.pop_if(|last| last.is_empty());
        }
        if fields.len() != columns.len() {
            return None;
        }
        let (mut reading, mut key) = (Reading::default(), Vec::new());
        for (column, field) in columns.iter().zip(fields) {
            match column.kind {
                Kind::Ignore => {}
                Kind::Key => key.push(field),
                Kind::Counter => {
                    let count = number(field, column.format).filter(|n| n.fract() == 0.0)?;
                    reading.counter = Some((count as i64).rem_euclid(self.modulus));
                }
                _ => reading
                    .values
                    .push((reading.values.len(), number(field, column.format)?)),
            }
        }
        if !channels.is_empty() {
            let is_key =
                |of: &[String]| of.iter().zip(&key).all(|(a, b)| a.eq_ignore_ascii_case(b));
            reading.values.first_mut()?.0 = channels.iter().position(|c| is_key(&c.key))?;
        }
        Some(reading)
    }

    fn add(&mut self, reading: Reading, line: &[u8], items: &mut Vec<Item>) {
        let begins_anew = |sample: &Sample| {
            let is_first_or_repeat =
                |(place, _): &(usize, f64)| *place == 0 || !sample.values[*place].is_nan();
            sample.counter != reading.counter || reading.values.iter().any(is_first_or_repeat)
        };
        if self.sample.as_ref().is_some_and(begins_anew) {
            self.end_sample(items);
        }
        let sample = self.sample.get_or_insert_with(|| Sample {
            counter: reading.counter,
            values: vec![f64::NAN; self.streams.iter().map(Vec::len).sum()],
            bytes: Vec::new(),
        });
        sample.bytes.extend_from_slice(line);
        for (place, value) in reading.values {
            sample.values[place] = value;
        }
        if !sample.values.iter().any(|value| value.is_nan()) {
            self.end_sample(items);
        }
    }

    fn end_sample(&mut self, items: &mut Vec<Item>) {
        let Some(sample) = self.sample.take() else {
            return;
        };
        let values =
            |places: &Vec<usize>| places.iter().map(|place| sample.values[*place]).collect();
        let counter = sample.counter.unwrap_or(self.count);
        self.count = (self.count + 1) % self.modulus;
        push_packets(
            self.streams.iter().map(values),
            counter,
            sample.bytes,
            items,
        );
    }
}

impl Driver for Lines {
    fn commands(&self) -> Commands {
        let settings = &self.settings;
        Commands {
            halt: settings.stop.clone().into(),
            setup: settings.setup.iter().cloned().map(Into::into).collect(),
            start: settings.start.clone().into(),
            farewell: Vec::new(),
            pause: Span::from_millis(100),
        }
    }

    fn cadence(&self, _stream: usize) -> Cadence {
        Cadence::single_samples(self.modulus)
    }

    fn decode(&mut self, bytes: &[u8], items: &mut Vec<Item>) {
        for &byte in bytes {
            self.line.push(byte);
            if matches!(byte, b'\r' | b'\n') {
                self.end_line(items);
            } else if self.line.len() == MAX_LINE_BYTES {
                self.is_overlong = true;
                keep("overlong line", &std::mem::take(&mut self.line), items);
            }
        }
    }

    fn flush(&mut self, items: &mut Vec<Item>) {
        self.end_sample(items);
        // Its last number may be cut short.
        if !self.line.is_empty() {
            keep(
                "line without an end",
                &std::mem::take(&mut self.line),
                items,
            );
        }
        // Counting from zero again shows the clock that an unknown time has passed.
        (self.count, self.is_overlong) = (0, false);
    }

    fn start_sent(&mut self) {
        if !self.settings.stop.is_empty() {
            self.count = 0;
        }
    }
}

fn number(field: &str, format: Format) -> Option<f64> {
    if format == Format::Decimal {
        return field.parse().ok().filter(|value: &f64| value.is_finite());
    }
    let digits = field
        .strip_prefix("0x")
        .or(field.strip_prefix("0X"))
        .unwrap_or(field);
    if digits.len() > 8 || !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
        return None;
    }
    let (value, range) = (
        i64::from_str_radix(digits, 16).ok()?,
        1 << (4 * digits.len()),
    );
    let is_negative = format == Format::SignedHex && value >= range / 2;
    Some((if is_negative { value - range } else { value }) as f64)
}
