//! Sensors that send a line of text for each sample, or for each channel of a sample.

mod counting;
mod omissions;
mod streams;
#[cfg(test)]
mod tests;

use self::counting::Counting;
use self::omissions::Omissions;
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
    line: Vec<u8>,
    /// Why the line so far is no reading, whatever it says.
    spoilt_by: Option<&'static str>,
    /// What ended the last line, if it was no reading.
    broken_by: Option<&'static str>,
    sample: Option<Sample>,
    counting: Counting,
    omissions: Omissions,
}

impl Lines {
    pub fn new(settings: &ModuleSettings) -> Self {
        let settings = settings.lines.clone();
        Self {
            streams: streams::grouped(&settings)
                .into_iter()
                .map(|group| group.1)
                .collect(),
            counting: Counting::new(settings.modulus()),
            omissions: Omissions::new(settings.measured().count()),
            settings,
            line: Vec::new(),
            spoilt_by: None,
            broken_by: None,
            sample: None,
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
        let reading = spoilt_by.map_or_else(|| self.read(&line), Err);
        self.omissions.note_line(matches!(reading, Err(UNREADABLE)));
        match reading {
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
                    reading.counter = Some(count.ok_or(UNREADABLE)? as i64);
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
        if let Some(sample) = &self.sample {
            let is_first_or_repeat =
                |(place, _): &(usize, f64)| *place == 0 || !sample.values[*place].is_nan();
            if reading.counter.is_some() && sample.bytes.ends_with(line) {
                return keep("repeated line", line, items);
            } else if reading.values.iter().any(is_first_or_repeat) {
                self.end_sample(Counting::number, items);
            } else if sample.counter != reading.counter && self.counting.heeds_counter() {
                self.end_sample(Counting::number_of_cut, items);
            }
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
            self.end_sample(Counting::number, items);
        }
    }

    fn end_sample(&mut self, number: fn(&mut Counting, Option<i64>) -> i64, items: &mut Vec<Item>) {
        let Some(sample) = self.sample.take() else {
            return;
        };
        let values =
            |places: &Vec<usize>| places.iter().map(|place| sample.values[*place]).collect();
        self.omissions.note_sample(&sample.values);
        push_packets(
            self.streams.iter().map(values),
            number(&mut self.counting, sample.counter),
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
        Cadence::single_samples(self.settings.modulus())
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
        self.end_sample(Counting::number, items);
        // Its last number may be cut short.
        if !self.line.is_empty() {
            keep(
                "line without an end",
                &std::mem::take(&mut self.line),
                items,
            );
        }
        self.counting.begin_anew();
        // The next link can open in mid-line, and the end of a number reads as another number.
        let begins_with_value =
            self.settings.columns.first().is_some_and(|first| {
                !matches!(first.kind, Kind::Counter | Kind::Key | Kind::Ignore)
            });
        self.spoilt_by = begins_with_value.then_some(MAY_BE_CUT);
    }

    fn start_sent(&mut self) {
        if !self.settings.stop.is_empty() {
            self.counting.begin_anew();
        }
        // The rest of a line would have come by now.
        if self.line.is_empty() {
            self.spoilt_by.take_if(|why| *why == MAY_BE_CUT);
        }
    }

    fn complaint(&self) -> Option<String> {
        let omitted = self.omissions.complaint(&self.settings);
        omitted.or_else(|| self.counting.complaint())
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
