//! The text header of an EDF or BDF file.

use std::io::Read;

use anyhow::{Context, Result, ensure};
use jiff::civil::DateTime;

use crate::text;

pub const BDF_VERSION: &[u8] = b"\xffBIOSEMI";
/// The fixed part has this size, and so has each signal's part.
pub const PART_BYTES: usize = 256;
/// Version, patient, recording, date, time, header size, variant, records, duration, signals.
pub const FIXED_WIDTHS: [usize; 10] = [8, 80, 80, 8, 8, 8, 44, 8, 8, 4];
/// Label, transducer, unit, physical and digital range, filters, samples, reserved.
pub const SIGNAL_WIDTHS: [usize; 10] = [16, 80, 8, 8, 8, 8, 8, 80, 8, 32];

pub fn is_edf(start: &[u8]) -> bool {
    let padding = |rest: &[u8]| rest.iter().all(|byte| matches!(byte, b' ' | 0));
    start.starts_with(BDF_VERSION)
        || matches!(start.get(..8), Some([b'0', rest @ ..]) if padding(rest))
}

pub struct Header {
    /// Where the first record begins.
    pub bytes: u64,
    pub sample_bytes: usize,
    pub discontinuous: bool,
    pub start: Option<DateTime>,
    /// Absent when the writer never came back to fill it in.
    pub records: Option<u64>,
    pub record_s: f64,
    pub record_bytes: u64,
    pub signals: Vec<Signal>,
}

pub struct Signal {
    pub label: String,
    pub unit: String,
    /// Scale and offset, unless the ranges make no sense.
    pub calibration: Option<(f64, f64)>,
    pub samples_per_record: u64,
    /// In bytes from the start of a record.
    pub position: u64,
}

impl Signal {
    pub fn is_annotations(&self) -> bool {
        ["EDF Annotations", "BDF Annotations"]
            .iter()
            .any(|label| self.label.eq_ignore_ascii_case(label))
    }
}

impl Header {
    pub fn read(file: &mut impl Read, file_bytes: u64) -> Result<Self> {
        let fixed = read_part(file, 1)?;
        let [
            _,
            _,
            recording,
            date,
            time,
            size,
            variant,
            records,
            duration,
            count,
        ] = fields(&fixed, FIXED_WIDTHS, 1, 0);
        let count = whole_number(&count, "number of signals")? as usize;
        let sample_bytes = if fixed.starts_with(BDF_VERSION) { 3 } else { 2 };

        let parts = read_part(file, count)?;
        let mut signals = Vec::new();
        let mut record_bytes = 0;
        for index in 0..count {
            let [label, _, unit, low, high, min, max, _, samples, _] =
                fields(&parts, SIGNAL_WIDTHS, count, index);
            let samples_per_record =
                whole_number(&samples, &format!("number of samples of {label:?}"))?;
            signals.push(Signal {
                label,
                unit,
                calibration: calibration([low, high, min, max]),
                samples_per_record,
                position: record_bytes,
            });
            record_bytes += samples_per_record * sample_bytes as u64;
        }
        // A stated size is often wrong. It counts where only it leaves whole records.
        let least = ((1 + count) * PART_BYTES) as u64;
        let fits = |bytes: u64| {
            file_bytes
                .saturating_sub(bytes)
                .is_multiple_of(record_bytes)
        };
        let stated = size
            .parse()
            .ok()
            .filter(|it| (least..file_bytes).contains(it));
        Ok(Self {
            bytes: stated
                .filter(|it| fits(*it) && !fits(least))
                .unwrap_or(least),
            sample_bytes,
            discontinuous: variant.get(3..5) == Some("+D"),
            start: start(&date, &time, &recording),
            records: whole_number(&records, "number of records").ok(),
            record_s: number(&duration)
                .with_context(|| damaged("duration of a record", &duration))?,
            record_bytes,
            signals,
        })
    }
}

fn read_part(file: &mut impl Read, parts: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take((parts * PART_BYTES) as u64)
        .read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() == parts * PART_BYTES,
        "it ends inside its header, so it is cut short or damaged; copy it again"
    );
    Ok(bytes)
}

/// Each field is stored for all `count` signals before the next field begins.
fn fields(bytes: &[u8], widths: [usize; 10], count: usize, index: usize) -> [String; 10] {
    let mut position = 0;
    widths.map(|width| {
        let field = &bytes[position + index * width..][..width];
        position += count * width;
        let field = field.split(|&byte| byte == 0).next().unwrap_or_default();
        // Shift JIS, from Japanese recorders.
        match field.strip_prefix(b"\x83\xca") {
            Some(rest) => format!("u{}", text::decode(rest).trim()),
            None => text::decode(field).trim().to_owned(),
        }
    })
}

fn damaged(what: &str, field: &str) -> String {
    format!("its header gives {field:?} as the {what}, so it is damaged; export or copy it again")
}

fn number(field: &str) -> Option<f64> {
    let number: f64 = field.replace(',', ".").parse().ok()?;
    number.is_finite().then_some(number)
}

fn whole_number(field: &str, what: &str) -> Result<u64> {
    let fits = |number: &f64| (0.0..1e8).contains(number) && number.fract() == 0.0;
    let number = number(field).filter(fits);
    Ok(number.with_context(|| damaged(what, field))? as u64)
}

fn calibration(ranges: [String; 4]) -> Option<(f64, f64)> {
    let [low, high, min, max] = ranges.map(|field| number(&field));
    let scale = (high? - low?) / (max? - min?);
    let offset = low? - min? * scale;
    // Far from overflow even in µV.
    (scale.is_normal() && scale.abs().max(offset.abs()) < 1e30).then_some((scale, offset))
}

fn start(date: &str, time: &str, recording: &str) -> Option<DateTime> {
    let parts = |field: &str| -> Vec<Option<i8>> {
        let parts = field.split(['.', ':', '-', '/']);
        parts.map(|part| part.trim().parse().ok()).collect()
    };
    let (&[day, month, short_year], &[hour, minute, second]) = (&*parts(date), &*parts(time))
    else {
        return None;
    };
    let full_year = match recording.split(' ').collect::<Vec<_>>()[..] {
        ["Startdate", "X", ..] if date == "01.01.85" => return None,
        ["Startdate", date, ..] => date.get(7..).and_then(|year| year.parse().ok()),
        _ => None,
    };
    let windowed = |year| i16::from(year) + if year < 85 { 2000 } else { 1900 };
    let year = (full_year.filter(|year| *year >= 1000)).or(short_year.map(windowed))?;
    DateTime::new(year, month?, day?, hour?, minute?, second?, 0).ok()
}
