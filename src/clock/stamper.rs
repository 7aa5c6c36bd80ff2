//! Gathers one stream's numbered packets into blocks and gaps.

use super::sequence::Numbered;
use super::timebase::Piece;
use crate::signal::{Block, Gap, GapCause, Record, SessionTime, Span, StreamId};

pub struct Stamper {
    samples_per_packet: usize,
    /// Empty between calls, when it says where the next sample belongs.
    block: Block,
    /// The last packet, if it is of the module's present run.
    last: Option<Stamped>,
    pub samples: u64,
    pub lost: u64,
    /// How many samples there were at the last record of the clock's fit.
    pub fitted: u64,
}

#[derive(Clone, Copy, PartialEq)]
struct Stamped {
    number: i64,
    module_s: f64,
    period_s: f64,
    piece: Piece,
}

/// A sample's number and module time.
pub struct Position {
    pub sample: u64,
    pub module_s: f64,
    /// Module time from one sample to the next.
    pub period_s: f64,
}

impl Stamper {
    pub fn new(stream: StreamId, channels: usize, samples_per_packet: usize) -> Self {
        Self {
            samples_per_packet,
            block: Block {
                stream,
                first: 0,
                start: SessionTime::ZERO,
                period: Span::from_nanos(1),
                channels,
                values: Vec::new(),
            },
            last: None,
            samples: 0,
            lost: 0,
            fitted: 0,
        }
    }

    pub fn stream(&self) -> StreamId {
        self.block.stream
    }

    pub fn last_time(&self) -> Option<SessionTime> {
        (self.samples > 0).then(|| self.block.end() - self.block.period)
    }

    /// The last sample of the module's present run.
    pub fn position(&self) -> Option<Position> {
        self.last.map(|last| Position {
            sample: self.block.next() - 1,
            module_s: last.module_s,
            period_s: last.period_s / self.samples_per_packet as f64,
        })
    }

    /// The module times of the packet's first and last sample.
    pub fn extent(&self, packet: &Numbered) -> (Span, Span) {
        let last = Span::from_secs_f64(packet.module_s);
        let others = self.samples_per_packet as i64 - 1;
        (last - self.nominal_period(packet) * others, last)
    }

    pub fn push(&mut self, packet: &Numbered, piece: Piece, records: &mut Vec<Record>) {
        let continues = self.last.is_some_and(|last| {
            (last.number + 1, last.period_s, last.piece) == (packet.number, packet.period_s, piece)
        });
        if !continues {
            self.begin_block(packet, piece, records);
        }
        self.block.values.extend_from_slice(&packet.values);
        self.samples += self.samples_per_packet as u64;
        self.last = Some(Stamped {
            number: packet.number,
            module_s: packet.module_s,
            period_s: packet.period_s,
            piece,
        });
    }

    pub fn flush(&mut self, records: &mut Vec<Record>) {
        if !self.block.is_empty() {
            let rest = Block {
                first: self.block.next(),
                start: self.block.end(),
                // The next will be about as long.
                values: Vec::with_capacity(self.block.values.len() * 5 / 4),
                ..self.block
            };
            records.push(Record::Block(std::mem::replace(&mut self.block, rest)));
        }
    }

    /// The module's counters begin anew.
    pub fn restart(&mut self) {
        self.last = None;
    }

    /// Records that no sample came from the last one until `end`.
    pub fn fall_silent(&mut self, end: SessionTime, records: &mut Vec<Record>) {
        if self.samples > 0 && end > self.block.end() {
            self.skip(None, end, records);
        }
    }

    fn nominal_period(&self, packet: &Numbered) -> Span {
        Span::from_secs_f64(packet.period_s) / self.samples_per_packet as i64
    }

    fn begin_block(&mut self, packet: &Numbered, piece: Piece, records: &mut Vec<Record>) {
        self.flush(records);
        let period = piece.stretched(self.nominal_period(packet));
        let wanted = piece.at(self.extent(packet).0);
        let lost = self
            .last
            .map(|last| (packet.number - last.number - 1) as u64 * self.samples_per_packet as u64);
        let (due, half) = (self.block.start, self.block.period / 2);
        let start = match lost {
            _ if self.samples == 0 => wanted.max(SessionTime::ZERO),
            Some(0) => wanted.max(due - half),
            _ => {
                let start = wanted.max(due + half);
                self.skip(lost, start, records);
                start
            }
        };
        // Times never go back. A stream that is ahead runs up to 5 % faster until it is level.
        let hurry = (start - wanted).secs().min(0.05);
        self.block.start = start;
        self.block.period = period - Span::from_secs_f64(period.secs() * hurry);
    }

    fn skip(&mut self, lost: Option<u64>, end: SessionTime, records: &mut Vec<Record>) {
        let elapsed = (end - self.block.start).secs() / self.block.period.secs();
        let count = lost.unwrap_or((elapsed.round() as u64).max(1));
        records.push(Record::Gap(Gap {
            stream: self.block.stream,
            first: self.block.first,
            count,
            start: self.block.start,
            end,
            cause: lost.map_or(GapCause::Interrupted, |_| GapCause::Lost),
        }));
        self.block.first += count;
        self.block.start = end;
        self.lost += count;
    }
}
