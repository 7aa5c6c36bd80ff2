//! The bounded queue between the gateway and the disk.
//!
//! When it is full, the newest samples give way, and a gap takes their place.
//! Results and events have a further quarter of room, so they outlast the samples.

use std::collections::BTreeMap;

use super::batch::Batch;
use crate::signal::{
    AnalysisChange, Event, EventKind, Gap, GapCause, Record, SessionTime, Span, StreamId,
};

pub struct Backlog {
    batch: Batch,
    limit: usize,
    /// Each stream's loss that is still going on.
    gaps: BTreeMap<StreamId, Gap>,
    /// When the first record other than samples was dropped, and how many have been.
    dropped: Option<(SessionTime, u64)>,
    lost_samples: u64,
}

impl Backlog {
    pub fn new(limit: usize) -> Self {
        Self {
            batch: Batch::default(),
            limit,
            gaps: BTreeMap::new(),
            dropped: None,
            lost_samples: 0,
        }
    }

    pub fn lost_samples(&self) -> u64 {
        self.lost_samples
    }

    pub fn is_empty(&self) -> bool {
        self.batch.is_empty() && self.gaps.is_empty() && self.dropped.is_none()
    }

    pub fn bytes(&self) -> usize {
        self.batch.bytes()
    }

    pub fn is_half_full(&self) -> bool {
        self.batch.bytes() >= self.limit / 2
    }

    pub fn push(&mut self, record: Record) {
        let quarters = match record {
            Record::Block(_) | Record::Undecoded(_) | Record::Arrival(_) | Record::ClockFit(_) => 4,
            // These give meaning to everything after them.
            Record::WallClock(_) | Record::Analysis(AnalysisChange::Models { .. }) => 6,
            _ => 5,
        };
        if self.batch.bytes() / quarters >= self.limit / 4 {
            return self.lose(record);
        }
        let ended = match &record {
            Record::Block(block) => self.gaps.remove(&block.stream),
            Record::Gap(gap) => self.gaps.remove(&gap.stream),
            _ => None,
        };
        if let Some(gap) = ended {
            self.batch.push(Record::Gap(gap));
        }
        self.batch.push(record);
    }

    /// The oldest records, of about `bytes` in all, and an account of what was lost.
    pub fn take(&mut self, bytes: usize) -> Vec<Record> {
        self.batch.complete_all();
        let mut records = self.batch.take(bytes);
        records.extend(
            std::mem::take(&mut self.gaps)
                .into_values()
                .map(Record::Gap),
        );
        records.extend(self.dropped.take().map(|(time, count)| {
            Record::Event(Event {
                time,
                duration: Span::ZERO,
                kind: EventKind::Note,
                module: None,
                text: format!("{count} records other than samples could not be stored"),
            })
        }));
        records
    }

    /// Makes everything small enough for a nearly full disk, by turning samples into gaps.
    /// `unwritten` were taken earlier.
    pub fn give_up_samples(&mut self, unwritten: Vec<Record>) {
        let waiting = self.take(usize::MAX);
        for record in unwritten.into_iter().chain(waiting) {
            match record {
                Record::Block(ref block) => {
                    let before = self.gaps.get(&block.stream);
                    if before.is_some_and(|gap| gap.first + gap.count != block.first)
                        && let Some(gap) = self.gaps.remove(&block.stream)
                    {
                        self.batch.push(Record::Gap(gap));
                    }
                    self.lose(record);
                }
                Record::Gap(_) | Record::Event(_) | Record::Alert(_) | Record::WallClock(_) => {
                    self.batch.push(record);
                }
                _ => self.lose(record),
            }
        }
    }

    fn lose(&mut self, record: Record) {
        let loss = match record {
            Record::Block(block) if block.is_empty() => return,
            Record::Block(block) => {
                self.lost_samples += block.len() as u64;
                Gap {
                    stream: block.stream,
                    first: block.first,
                    count: block.len() as u64,
                    start: block.start,
                    end: block.end(),
                    cause: GapCause::Storage,
                }
            }
            // With no room even for its own row, a gap becomes part of ours.
            Record::Gap(gap) => Gap {
                cause: GapCause::Storage,
                ..gap
            },
            other => return self.dropped.get_or_insert((other.time(), 0)).1 += 1,
        };
        let gap = self.gaps.entry(loss.stream).or_insert(loss.clone());
        gap.count = (loss.first + loss.count).saturating_sub(gap.first);
        gap.end = loss.end;
    }
}
