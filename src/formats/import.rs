//! Turns what a reader found in a file into a [`Recording`].

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;

use crate::signal::{
    Block, Event, EventKind, Gap, GapCause, Header, Layout, Record, Recording, SessionTime, Span,
    Stream, StreamId, WallClock,
};
use crate::text;

/// Analysis works through every second, with or without samples in it.
const MAX_DAYS: f64 = 7.0;
const RATES_HZ: Range<f64> = 1e-3..1e6;
const MAX_CHANNELS: usize = 20_000;
pub const MAX_EVENTS: usize = 1_000_000;
const MAX_BLOCK_VALUES: usize = 1 << 18;

/// Evenly spaced rows of a stream. Seconds, because whole nanoseconds would add up their rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Run {
    pub rows: u64,
    pub start_s: f64,
    pub period_s: f64,
}

impl Run {
    pub fn time_s(&self, row: u64) -> f64 {
        self.start_s + row as f64 * self.period_s
    }

    pub fn end_s(&self) -> f64 {
        self.time_s(self.rows)
    }

    pub fn check(&self) -> Result<()> {
        let rate_hz = 1.0 / self.period_s;
        ensure!(
            RATES_HZ.contains(&rate_hz),
            "it claims a sampling rate of {rate_hz:.3e} Hz, outside the limits of {} and {} Hz; \
             check its time unit",
            RATES_HZ.start,
            RATES_HZ.end
        );
        check_length(self.start_s.abs())?;
        check_length(self.end_s())
    }
}

pub fn check_channels(count: usize) -> Result<()> {
    ensure!(
        count <= MAX_CHANNELS,
        "it has more than the limit of {MAX_CHANNELS} channels; export fewer"
    );
    Ok(())
}

pub fn check_length(seconds: f64) -> Result<()> {
    let days = seconds / 86_400.0;
    ensure!(
        days <= MAX_DAYS,
        "it claims to span {days:.1} days, more than the limit of {MAX_DAYS}; \
         if that is true, cut it into parts"
    );
    Ok(())
}

/// Reads raw values: row after row, a value for each of the stream's channels.
pub trait Samples {
    fn read(&mut self, stream: StreamId, rows: Range<u64>) -> Result<Vec<f64>>;
}

#[derive(Default)]
pub struct Contents {
    pub streams: Vec<(Stream, Vec<Run>)>,
    pub events: Vec<Event>,
    /// Of time zero.
    pub start: Option<Timestamp>,
    /// What was left out or had to be assumed.
    pub notes: Vec<String>,
}

impl Contents {
    pub fn add_event(
        &mut self,
        kind: EventKind,
        onset_s: f64,
        duration_s: f64,
        text: &str,
    ) -> Result<()> {
        ensure!(
            self.events.len() < MAX_EVENTS,
            "it has more than the limit of {MAX_EVENTS} events; cut it into parts"
        );
        self.events.push(Event {
            time: SessionTime::from_secs_f64(onset_s),
            duration: Span::from_secs_f64(duration_s.max(0.0)),
            kind,
            module: None,
            text: text.to_owned(),
        });
        Ok(())
    }

    pub fn into_recording(
        mut self,
        path: &Path,
        samples: impl Samples + 'static,
    ) -> Result<Box<dyn Recording>> {
        let runs = || self.streams.iter().flat_map(|(_, runs)| runs);
        runs().try_for_each(Run::check)?;
        let end = SessionTime::from_secs_f64(runs().map(Run::end_s).fold(0.0, f64::max));
        for note in std::mem::take(&mut self.notes) {
            log::warn!("{}: {}", path.display(), text::printable(&note));
            self.add_event(EventKind::Note, 0.0, 0.0, &note)?;
        }
        let clock = self.start.map(|utc| WallClock {
            time: SessionTime::ZERO,
            utc,
            synchronised: false,
        });
        let events = self.events.into_iter().map(Record::Event);
        let mut others: Vec<_> = (clock.map(Record::WallClock).into_iter().chain(events)).collect();
        others.sort_by_key(Record::time);

        let (streams, runs): (Vec<_>, Vec<_>) = self.streams.into_iter().unzip();
        let cursors: Vec<_> = runs.into_iter().map(Cursor::new).collect();
        let due = (cursors.iter().enumerate())
            .filter_map(|(index, cursor)| Some(Reverse((cursor.due()?, StreamId(index)))));
        Ok(Box::new(Imported {
            path: path.to_owned(),
            header: Header::of_file(Layout { streams }),
            end,
            samples,
            due: due.collect(),
            cursors,
            others: others.into(),
        }))
    }
}

/// How far a stream has been read.
struct Cursor {
    runs: VecDeque<Run>,
    row_in_run: u64,
    row_in_file: u64,
    /// Missing samples are numbered too.
    number: u64,
    gap: Option<Gap>,
}

impl Cursor {
    fn new(runs: Vec<Run>) -> Self {
        Self {
            runs: runs.into(),
            row_in_run: 0,
            row_in_file: 0,
            number: 0,
            gap: None,
        }
    }

    fn due(&self) -> Option<SessionTime> {
        let block = || Some(self.runs.front()?.time_s(self.row_in_run));
        let gap = self.gap.as_ref().map(|gap| gap.start);
        gap.or_else(|| block().map(SessionTime::from_secs_f64))
    }

    fn next(
        &mut self,
        stream: StreamId,
        channels: usize,
        samples: &mut impl Samples,
    ) -> Result<Record> {
        if let Some(gap) = self.gap.take() {
            return Ok(Record::Gap(gap));
        }
        let run = *self.runs.front().context("no samples are left")?;
        let a_second = (run.period_s.recip().round() as usize).min(MAX_BLOCK_VALUES / channels);
        let rows = (a_second.max(1) as u64).min(run.rows - self.row_in_run);
        let block = Block {
            stream,
            first: self.number,
            start: SessionTime::from_secs_f64(run.time_s(self.row_in_run)),
            period: Span::from_secs_f64(run.period_s),
            channels,
            values: samples.read(stream, self.row_in_file..self.row_in_file + rows)?,
        };
        self.row_in_run += rows;
        self.row_in_file += rows;
        self.number += rows;
        if self.row_in_run == run.rows {
            self.row_in_run = 0;
            self.runs.pop_front();
            let resumes_s = self.runs.front().map_or(run.end_s(), |next| next.start_s);
            let count = ((resumes_s - run.end_s()) / run.period_s).round() as u64;
            self.gap = (count > 0).then(|| Gap {
                stream,
                first: self.number,
                count,
                start: block.end(),
                end: SessionTime::from_secs_f64(resumes_s),
                cause: GapCause::Source,
            });
            self.number += count;
        }
        Ok(Record::Block(block))
    }
}

struct Imported<S> {
    path: PathBuf,
    header: Header,
    end: SessionTime,
    samples: S,
    cursors: Vec<Cursor>,
    due: BinaryHeap<Reverse<(SessionTime, StreamId)>>,
    others: VecDeque<Record>,
}

impl<S: Samples> Iterator for Imported<S> {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let samples_due = self.due.peek().map_or(SessionTime::MAX, |due| due.0.0);
        if let Some(other) = self.others.pop_front_if(|it| it.time() <= samples_due) {
            return Some(Ok(other));
        }
        let Reverse((_, stream)) = self.due.pop()?;
        let cursor = &mut self.cursors[stream.0];
        let channels = self.header.layout[stream].channels.len();
        let record = cursor.next(stream, channels, &mut self.samples);
        if let (Ok(_), Some(due)) = (&record, cursor.due()) {
            self.due.push(Reverse((due, stream)));
        }
        Some(record.with_context(|| super::cannot_read(&self.path)))
    }
}

impl<S: Samples> Recording for Imported<S> {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        Some(self.end)
    }
}
