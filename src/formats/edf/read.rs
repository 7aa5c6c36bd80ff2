//! Reads EDF and BDF files.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use jiff::SignedDuration;
use jiff::tz::Offset;

use super::header::Header;
use super::{annotations, channels};
use crate::formats::import::{self, Contents, MAX_EVENTS, Run, Samples};
use crate::signal::{EventKind, Recording, StreamId};
use crate::text;

/// The standard recommends 61 440 bytes.
const MAX_RECORD_BYTES: u64 = 1_000_000_000;
const MAX_ANNOTATION_BYTES: u64 = 1_000_000;
/// Above these bits, BioSemi's Status channel holds the amplifier's state.
const TRIGGER_BITS: i32 = 0xffff;
/// More than this, at most samples, come from an analogue input such as a photodiode.
const MAX_TRIGGERS_IN_A_ROW: usize = 1000;

pub fn open(path: &Path, module: &str) -> Result<Box<dyn Recording>> {
    let mut file = BufReader::new(File::open(path)?);
    let file_bytes = file.get_ref().metadata()?.len();
    let header = Header::read(&mut file, file_bytes)?;
    let mut contents = Contents::default();
    let streams = channels::streams(&header, module, &mut contents.notes);
    ensure!(
        !streams.is_empty(),
        "it holds annotations at most, and no signals; give the recording that it belongs to"
    );
    let data_bytes = file_bytes.saturating_sub(header.bytes);
    let records = count_records(&header, data_bytes, &mut contents.notes)?;
    let (streams, signals): (Vec<_>, _) = streams.into_iter().unzip();
    let mut reader = Reader {
        position: file.stream_position()?,
        file,
        header,
        signals,
    };

    let record_runs = reader.scan_annotations(records, &mut contents)?;
    for (stream, signals) in streams.into_iter().zip(&reader.signals) {
        let samples = reader.header.signals[signals[0]].samples_per_record;
        let runs = record_runs.iter().map(|run| Run {
            rows: run.rows * samples,
            start_s: run.start_s,
            period_s: run.period_s / samples as f64,
        });
        contents.streams.push((stream, runs.collect()));
    }
    reader.scan_triggers(&record_runs, &mut contents)?;
    contents.into_recording(path, reader)
}

/// The file's size decides, because a recorder that crashed leaves a wrong count behind.
fn count_records(header: &Header, data_bytes: u64, notes: &mut Vec<String>) -> Result<u64> {
    ensure!(
        header.record_s > 0.0,
        "its header says that a record lasts {} s, so its samples have no times; export it again",
        header.record_s
    );
    ensure!(
        header.record_bytes <= MAX_RECORD_BYTES,
        "its header claims records of {}, more than the limit of {}; export it again",
        text::size(header.record_bytes),
        text::size(MAX_RECORD_BYTES)
    );
    let records = data_bytes / header.record_bytes;
    let claimed = header.records.unwrap_or(records);
    import::check_length(records.max(claimed) as f64 * header.record_s)?;
    ensure!(
        records > 0,
        "it holds {} of samples, less than one record of {}; copy it again",
        text::size(data_bytes),
        text::size(header.record_bytes)
    );
    if claimed != records {
        notes.push(format!(
            "the header counts {claimed} records, and the file holds {records} whole ones"
        ));
    } else if !data_bytes.is_multiple_of(header.record_bytes) {
        notes.push("the last record is cut short, and is left out".into());
    }
    Ok(records)
}

struct Reader {
    file: BufReader<File>,
    position: u64,
    header: Header,
    /// Of each stream, as indices into the header's.
    signals: Vec<Vec<usize>>,
}

impl Reader {
    fn bytes(&mut self, record: u64, signal: usize, samples: Range<u64>) -> Result<Vec<u8>> {
        let (header, width) = (&self.header, self.header.sample_bytes as u64);
        let from = header.bytes
            + record * header.record_bytes
            + header.signals[signal].position
            + samples.start * width;
        let mut bytes = vec![0; ((samples.end - samples.start) * width) as usize];
        // Unlike a seek from the start, this keeps what is buffered.
        self.file
            .seek_relative(from as i64 - self.position as i64)?;
        self.file.read_exact(&mut bytes)?;
        self.position = from + bytes.len() as u64;
        Ok(bytes)
    }

    fn counts(&mut self, record: u64, signal: usize, samples: Range<u64>) -> Result<Vec<i32>> {
        let bytes = self.bytes(record, signal, samples)?;
        let trigger = channels::is_trigger(&self.header.signals[signal]);
        let count = |sample: &[u8]| match *sample {
            [low, high] => i32::from(i16::from_le_bytes([low, high])),
            [low, middle, high] if trigger => {
                i32::from_le_bytes([low, middle, high, 0]) & TRIGGER_BITS
            }
            [low, middle, high] => i32::from_le_bytes([0, low, middle, high]) >> 8,
            _ => 0,
        };
        Ok(bytes.chunks(self.header.sample_bytes).map(count).collect())
    }

    /// Collects the annotations, which may stand in any record, and returns the runs of records.
    fn scan_annotations(&mut self, records: u64, contents: &mut Contents) -> Result<Vec<Run>> {
        let signals = self.header.signals.iter();
        let fastest = signals.clone().filter(|signal| !signal.is_annotations());
        let fastest = fastest.map(|signal| signal.samples_per_record).max();
        let tolerance_s = 0.5 * self.header.record_s / fastest.unwrap_or(1) as f64;
        let lists: Vec<_> = (signals.enumerate())
            .filter(|(_, signal)| signal.is_annotations())
            .map(|(index, signal)| (index, signal.samples_per_record))
            .collect();
        let list_bytes = |(_, samples): &(usize, u64)| samples * self.header.sample_bytes as u64;
        ensure!(
            lists.iter().map(list_bytes).sum::<u64>() <= MAX_ANNOTATION_BYTES,
            "it claims more than the limit of {} of annotations in a record; export it again",
            text::size(MAX_ANNOTATION_BYTES)
        );

        let mut runs = Vec::new();
        let mut run = Run {
            rows: 0,
            start_s: 0.0,
            period_s: self.header.record_s,
        };
        let mut origin_s = 0.0;
        for record in 0..records {
            let mut found = Vec::new();
            for &(signal, samples) in &lists {
                found.extend(annotations::parse(&self.bytes(
                    record,
                    signal,
                    0..samples,
                )?));
            }
            let stamp = found.first().filter(|first| first.text.is_empty());
            if record == 0 {
                origin_s = stamp.map_or(0.0, |stamp| stamp.onset_s);
            } else if self.header.discontinuous && !lists.is_empty() {
                let damaged = |how| format!("record {} {how}; export it again", record + 1);
                let start_s = stamp.with_context(|| damaged("has no time"))?.onset_s - origin_s;
                let pause_s = start_s - run.end_s();
                ensure!(pause_s > -tolerance_s, damaged("overlaps the one before"));
                if pause_s >= tolerance_s {
                    runs.push(run);
                    (run.rows, run.start_s) = (0, start_s);
                }
            }
            run.rows += 1;
            for it in found.iter().filter(|it| !it.text.is_empty()) {
                let onset_s = it.onset_s - origin_s;
                contents.add_event(EventKind::Marker, onset_s, it.duration_s, &it.text)?;
            }
        }
        runs.push(run);

        // EDF names no time zone.
        contents.start = self.header.start.and_then(|start| {
            let start = Offset::UTC.to_timestamp(start).ok()?;
            (start.checked_add(SignedDuration::from_secs_f64(origin_s))).ok()
        });
        Ok(runs)
    }

    /// Makes an event of every change to a code other than zero.
    fn scan_triggers(&mut self, record_runs: &[Run], contents: &mut Contents) -> Result<()> {
        const PIECE: u64 = 1 << 16;
        let Some(signal) = self.header.signals.iter().position(channels::is_trigger) else {
            return Ok(());
        };
        let samples = self.header.signals[signal].samples_per_record;
        let period_s = self.header.record_s / samples as f64;
        let starts = (record_runs.iter()).flat_map(|run| (0..run.rows).map(|row| run.time_s(row)));
        let (mut previous, mut triggers) = (None, Vec::new());
        for (record, start_s) in (0..).zip(starts) {
            for first in (0..samples).step_by(PIECE as usize) {
                let codes = self.counts(record, signal, first..samples.min(first + PIECE))?;
                for (sample, code) in (first..).zip(codes) {
                    let code = code & TRIGGER_BITS;
                    if previous.replace(code).is_some_and(|old| old != code) && code != 0 {
                        triggers.push((start_s + sample as f64 * period_s, code));
                    }
                }
                let seen = record * samples + samples.min(first + PIECE);
                if triggers.len() > MAX_TRIGGERS_IN_A_ROW.max(seen as usize / 2)
                    || triggers.len() > MAX_EVENTS
                {
                    let label = &self.header.signals[signal].label;
                    let note =
                        format!("{label:?} changes too often for codes, and gives no triggers");
                    contents.notes.push(note);
                    return Ok(());
                }
            }
        }
        triggers.into_iter().try_for_each(|(onset_s, code)| {
            contents.add_event(EventKind::Trigger, onset_s, 0.0, &code.to_string())
        })
    }
}

impl Samples for Reader {
    fn read(&mut self, stream: StreamId, rows: Range<u64>) -> Result<Vec<f64>> {
        let signals = self.signals[stream.0].clone();
        let per_record = self.header.signals[signals[0]].samples_per_record;
        let mut values = vec![0.0; (rows.end - rows.start) as usize * signals.len()];
        let mut row = rows.start;
        while row < rows.end {
            let (record, first) = (row / per_record, row % per_record);
            let count = (per_record - first).min(rows.end - row);
            let piece = &mut values[(row - rows.start) as usize * signals.len()..];
            for (column, &signal) in signals.iter().enumerate() {
                let counts = self.counts(record, signal, first..first + count)?;
                for (sample, count) in piece.chunks_mut(signals.len()).zip(counts) {
                    sample[column] = f64::from(count);
                }
            }
            row += count;
        }
        Ok(values)
    }
}
