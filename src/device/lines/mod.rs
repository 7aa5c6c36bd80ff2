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
const OVERLONG: &str = "overlong line";
const MAY_BE_CUT: &str = "line that may lack its beginning";
const UNREADABLE: &str = "line with an unreadable number";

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
    /// Why the line so far is no reading, whatever it says.
    spoilt_by: Option<&'static str>,
    /// What ended the last line, if it was no reading.
    broken_by: Option<&'static str>,
    sample: Option<Sample>,
    /// Stands in for the counter of a sensor that has none.
    count: i64,
}

impl Lines {
    pub fn new(settings: &ModuleSettings) -> Self {
        let settings = settings.lines.clone();
        Self {
            streams: streams::grouped(&settings)
                .into_iter()
                .map(|group| group.1)
                .collect(),
            modulus: settings.modulus(),
            settings,
            line: Vec::new(),
            spoilt_by: None,
            broken_by: None,
            sample: None,
            count: 0,
        }
    }

    /// `self.line` is complete, with the byte that ends it.
    fn end_line(&mut self, items: &mut Vec<Item>) {
        let line = std::mem::take(&mut self.line);
        let (spoilt_by, broken_by) = (self.spoilt_by.take(), self.broken_by.take());
        if spoilt_by != Some(OVERLONG) && line.trim_ascii().is_empty() {
            // As the second half of CR LF, it belongs to what came before.
            if let Some(why) = broken_by {
                keep(why, &line, items);
            }
            return;
        }
        match spoilt_by.map_or_else(|| self.read(&line), Err) {
            Ok(reading) => self.add(reading, &line, items),
            Err(why) => {
                self.broken_by = Some(why);
                keep(why, &line, items);
            }
        }
    }

    /// The error is the reason under which the line is kept.
    fn read(&self, line: &[u8]) -> Result<Reading, &'static str> {
        let LinesSettings {
            separator,
            columns,
            channels,
            ..
        } = &self.settings;
        let line = std::str::from_utf8(line)
            .map_err(|_| "line that is not text")?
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
            return Err("line with another number of fields");
        }
        let (mut reading, mut key) = (Reading::default(), Vec::new());
        for (column, field) in columns.iter().zip(fields) {
            match column.kind {
                Kind::Ignore => {}
                Kind::Key => key.push(field),
                Kind::Counter => {
                    let count = number(field, column.format).filter(|n| n.fract() == 0.0);
                    let count = count.ok_or(UNREADABLE)?;
                    reading.counter = Some((count as i64).rem_euclid(self.modulus));
                }
                _ => {
                    let value = number(field, column.format).ok_or(UNREADABLE)?;
                    reading.values.push((reading.values.len(), value));
                }
            }
        }
        if let ([_, ..], [(place, _)]) = (&channels[..], &mut reading.values[..]) {
            let is_key = |of: &[String]| {
                of.iter()
                    .zip(&key)
                    .all(|(a, b)| a.trim().eq_ignore_ascii_case(b))
            };
            let found = channels.iter().position(|channel| is_key(&channel.key));
            *place = found.ok_or("line with an unknown key")?;
        }
        Ok(reading)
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
                self.spoilt_by = Some(OVERLONG);
                keep(OVERLONG, &std::mem::take(&mut self.line), items);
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
        self.count = 0;
        // The next link can open in mid-line, and the end of a number reads as another number.
        let begins_with_value =
            self.settings.columns.first().is_some_and(|first| {
                !matches!(first.kind, Kind::Counter | Kind::Key | Kind::Ignore)
            });
        self.spoilt_by = begins_with_value.then_some(MAY_BE_CUT);
    }

    fn start_sent(&mut self) {
        if !self.settings.stop.is_empty() {
            self.count = 0;
        }
        // The rest of a line would have come by now.
        if self.line.is_empty() {
            self.spoilt_by.take_if(|why| *why == MAY_BE_CUT);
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
