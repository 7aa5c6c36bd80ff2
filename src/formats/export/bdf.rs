//! One BDF+ file with the electrodes of all modules.

use std::collections::HashMap;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;

use anyhow::{Result, ensure};
use jiff::tz::Offset;

use super::annotations::{Annotation, Annotations};
use super::bdf_scale::{HIGHEST, LOWEST, Scale};
use super::excerpt::Excerpt;
use super::resample::{Blanks, Grid, Resampler};
use super::track::Track;
use super::{Progress, SOFTWARE};
use crate::formats::edf::annotations::{AFTER_TEXT, BEFORE_DURATION};
use crate::formats::edf::header::{BDF_VERSION, FIXED_WIDTHS, PART_BYTES, SIGNAL_WIDTHS};
use crate::signal::{Channel, SessionTime, Span, Unit};
use crate::text::UniqueNames;

const SAMPLE_BYTES: usize = 3;
const MAX_SIGNALS: usize = 9998;
const MAX_RECORD_S: u32 = 60;
/// Enough for any record's own time.
const STAMP_BYTES: usize = 24;
/// EDFlib reads no more, and every record has room for the longest annotation.
const MAX_TEXT_BYTES: usize = 512;
const ANNOTATIONS: &str = "BDF Annotations";

pub struct Bdf<'a> {
    excerpt: &'a Excerpt<'a>,
    pub groups: Vec<Group<'a>>,
    /// Of the first sample.
    pub start: SessionTime,
    record_s: u32,
    records: i64,
    pub annotations: Vec<Annotation>,
}

/// The signals that come from one track.
pub struct Group<'a> {
    pub track: &'a Track<'a>,
    pub grid: Grid,
    pub signals: Vec<Signal<'a>>,
    per_record: i64,
}

pub struct Signal<'a> {
    pub label: String,
    pub channel: &'a Channel,
    pub scale: Scale,
    column: usize,
}

impl<'a> Bdf<'a> {
    /// `None` if no electrode has samples.
    pub fn plan(excerpt: &'a Excerpt<'a>) -> Option<Self> {
        let mut unique = UniqueNames::default();
        unique.claim(ANNOTATIONS);
        let mut tracks: Vec<_> = (excerpt.tracks.iter())
            .filter(|track| track.samples > 0)
            .map(|track| (track, signals(track, &mut unique)))
            .collect();
        tracks.retain(|(_, signals)| !signals.is_empty());

        // A record holds a whole number of samples of each signal.
        let is_whole = |samples: f64| (samples - samples.round()).abs() < 1e-9;
        let suits = |seconds: &u32| {
            (tracks.iter()).all(|(track, _)| is_whole(track.rate_hz * f64::from(*seconds)))
        };
        let record_s = (1..=MAX_RECORD_S).find(suits).unwrap_or(1);
        let group = |(track, signals): (&'a Track, _)| {
            let per_record = (track.rate_hz * f64::from(record_s) - 1e-9).ceil();
            let rate_hz = per_record / f64::from(record_s);
            let is_same = (rate_hz / track.rate_hz - 1.0).abs() < 1e-9;
            Group {
                track,
                grid: Grid(if is_same { track.rate_hz } else { rate_hz }),
                signals,
                per_record: per_record as i64,
            }
        };
        let groups: Vec<_> = tracks.into_iter().map(group).collect();

        // The first time that is on every grid.
        let shared = groups.iter().map(|group| group.per_record).reduce(gcd)?;
        let shared = Grid(shared as f64 / f64::from(record_s));
        let start = shared.time(shared.point_from(excerpt.start()));
        let length = groups.iter().map(|group| group.track.end() - start).max()?;
        let records = (length.secs() / f64::from(record_s) - 1e-9).ceil() as i64;
        let mut bdf = Self {
            excerpt,
            groups,
            start,
            record_s,
            records,
            annotations: Vec::new(),
        };
        bdf.annotations = bdf.annotate();
        (records > 0).then_some(bdf)
    }

    pub fn length(&self) -> Span {
        Span::from_secs(self.record_s.into()) * self.records
    }

    fn points(&self, group: &Group) -> Range<i64> {
        let first = (self.start.secs() * group.grid.0).round() as i64;
        first..first + self.records * group.per_record
    }

    fn annotate(&self) -> Vec<Annotation> {
        let span = self.start..self.start + self.length();
        let mut annotations = Annotations::of_markers(self.excerpt, span);
        let mut labels = HashMap::new();
        for group in &self.groups {
            annotations.add_padding(group.track, group.grid, self.points(group), Blanks::Padded);
            for signal in &group.signals {
                let name = (&group.track.stream.module, &signal.channel.label);
                labels.insert(name, signal.label.as_str());
            }
        }
        annotations.add_faults(&self.excerpt.verdicts, |quality| {
            labels.get(&(&quality.module, &quality.channel)).copied()
        });
        annotations.sorted()
    }

    pub fn write(&self, file: &File, progress: Progress) -> Result<()> {
        // The header holds whole seconds; the rest is the first record's onset.
        let utc = self.excerpt.utc_at(self.start);
        let lead = utc.map_or(0, |utc| utc.subsec_microsecond().max(0));
        let lead = Span::from_nanos(i64::from(lead) * 1000);
        let lists: Vec<_> = (self.annotations.iter())
            .map(|it| encode(it, lead))
            .collect();
        // Any record may hold any annotation, so they are spread evenly.
        let share = (lists.iter().map(Vec::len).sum::<usize>()).div_ceil(self.records as usize);
        let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
        let list_samples = (STAMP_BYTES + share + longest).div_ceil(SAMPLE_BYTES);
        let list_bytes = list_samples * SAMPLE_BYTES;

        let mut file = BufWriter::new(file);
        file.write_all(&self.header(list_samples)?)?;
        let resampler = |it: &Group<'a>| {
            Resampler::new(it.track, it.grid, self.points(it).start, Blanks::Padded)
        };
        let mut resamplers: Vec<_> = self.groups.iter().map(resampler).collect::<Result<_>>()?;
        let mut lists = lists.into_iter().peekable();
        for record in 0..self.records {
            for (group, resampler) in self.groups.iter().zip(&mut resamplers) {
                file.write_all(&group.record(resampler)?)?;
            }
            let stamp = Annotation {
                onset: Span::from_secs(self.record_s.into()) * record,
                duration: Span::ZERO,
                text: String::new(),
            };
            let mut bytes = encode(&stamp, lead);
            while let Some(list) = lists.next_if(|list| bytes.len() + list.len() <= list_bytes) {
                bytes.extend(list);
            }
            bytes.resize(list_bytes, 0);
            file.write_all(&bytes)?;
            progress(record as f64 / self.records as f64);
        }
        Ok(file.flush()?)
    }

    fn header(&self, list_samples: usize) -> Result<Vec<u8>> {
        let excerpt = self.excerpt;
        let treatment = if excerpt.is_cleaned {
            "artifacts removed"
        } else {
            ""
        };
        let fields =
            |label: &str, module: &str, unit: &str, limits: &[(i32, String); 2], samples| {
                let [(min, low), (max, high)] = limits;
                let (min, max, samples) = (min.to_string(), max.to_string(), format!("{samples}"));
                let treatment = if label == ANNOTATIONS { "" } else { treatment };
                [
                    label, module, unit, low, high, &min, &max, treatment, &samples, "",
                ]
                .map(String::from)
            };
        let mut signals = Vec::new();
        for group in &self.groups {
            let module = format!("module {}", group.track.stream.module);
            signals.extend(group.signals.iter().map(|Signal { label, scale, .. }| {
                fields(label, &module, scale.unit, &scale.limits, group.per_record)
            }));
        }
        ensure!(
            signals.len() <= MAX_SIGNALS,
            "BDF holds {MAX_SIGNALS} signals at most; use --format xdf"
        );
        let limits = [(LOWEST, "-1".into()), (HIGHEST, "1".into())];
        signals.push(fields(ANNOTATIONS, "", "", &limits, list_samples as i64));

        // The date field has two digits for the year. 1985 and an X mean "unknown".
        let start = excerpt
            .utc_at(self.start)
            .map(|utc| Offset::UTC.to_datetime(utc));
        let start = start.filter(|start| (1985..=2084).contains(&start.year()));
        let format = |format, unknown: &str| {
            start.map_or(unknown.into(), |start| start.strftime(format).to_string())
        };
        let word = |text: &str| match text {
            "" => "X".into(),
            text => text.replace(' ', "_").chars().take(32).collect::<String>(),
        };
        let fixed = [
            String::new(),
            format!(
                "{} X X X",
                word(excerpt.header.wearer.as_deref().unwrap_or(""))
            ),
            format!(
                "Startdate {} {} X {SOFTWARE} {}",
                format("%d-%b-%Y", "X").to_uppercase(),
                word(&excerpt.header.id),
                excerpt.header.origin
            ),
            format("%d.%m.%y", "01.01.85"),
            format("%H.%M.%S", "00.00.00"),
            ((1 + signals.len()) * PART_BYTES).to_string(),
            "BDF+C".into(),
            self.records.to_string(),
            self.record_s.to_string(),
            signals.len().to_string(),
        ];
        let mut header = Vec::new();
        for (rows, widths) in [(&[fixed][..], FIXED_WIDTHS), (&signals, SIGNAL_WIDTHS)] {
            for (field, width) in widths.into_iter().enumerate() {
                for row in rows {
                    header.extend(format!("{:width$.width$}", ascii(&row[field])).bytes());
                }
            }
        }
        header[..BDF_VERSION.len()].copy_from_slice(BDF_VERSION);
        Ok(header)
    }
}

impl Group<'_> {
    fn record(&self, resampler: &mut Resampler) -> Result<Vec<u8>> {
        let signal_bytes = self.per_record as usize * SAMPLE_BYTES;
        let mut bytes = vec![0; self.signals.len() * signal_bytes];
        for position in (0..signal_bytes).step_by(SAMPLE_BYTES) {
            let (row, _) = resampler.next()?;
            for (signal, bytes) in self.signals.iter().zip(bytes.chunks_mut(signal_bytes)) {
                let count = signal.scale.count(row[signal.column]).to_le_bytes();
                bytes[position..][..SAMPLE_BYTES].copy_from_slice(&count[..SAMPLE_BYTES]);
            }
        }
        Ok(bytes)
    }
}

fn signals<'a>(track: &'a Track, unique: &mut UniqueNames) -> Vec<Signal<'a>> {
    let channels = track.stream.channels.iter().enumerate();
    let voltages = channels.filter(|(_, channel)| channel.unit == Unit::Microvolt);
    let mut label = |channel: &Channel| {
        let mut label = ascii(&channel.label).trim().to_owned();
        if unique.has(&label) {
            label = format!("{label}_{}", ascii(&track.stream.module));
        }
        unique.claim_within(&label, SIGNAL_WIDTHS[0]).trim().into()
    };
    let signal = |(column, channel): (usize, &'a Channel)| Signal {
        label: label(channel),
        channel,
        scale: Scale::new(channel, track.stream.encoding, &track.extents[column]),
        column,
    };
    let signals = voltages.map(signal);
    signals.inspect(|it| warn_of_loss(it, track)).collect()
}

fn warn_of_loss(signal: &Signal, track: &Track) {
    let (label, extent) = (&signal.label, &track.extents[signal.column]);
    if extent.first.is_none() {
        log::warn!("{label} has no value at all, and is written as 0");
    } else if let Some(step) = signal.scale.coarse_step {
        let [low, high] = [extent.lowest, extent.highest].map(|raw| signal.channel.physical(raw));
        log::warn!(
            "{label} spans {low:.1e} to {high:.1e} uV, so BDF rounds it to steps of {step:.1e} uV; \
             leave a wild value out with --from and --to, or use --format csv or xdf"
        );
    }
}

fn ascii(text: &str) -> String {
    text.replace(|c| !(' '..='~').contains(&c), "_")
}

fn gcd(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

fn encode(annotation: &Annotation, lead: Span) -> Vec<u8> {
    let mut bytes = format!("+{}", (lead + annotation.onset).secs()).into_bytes();
    if annotation.duration > Span::ZERO {
        bytes.push(BEFORE_DURATION);
        bytes.extend(annotation.duration.secs().to_string().bytes());
    }
    bytes.push(AFTER_TEXT);
    let text = &annotation.text;
    bytes.extend(text[..text.floor_char_boundary(MAX_TEXT_BYTES)].bytes());
    bytes.extend([AFTER_TEXT, 0]);
    bytes
}
