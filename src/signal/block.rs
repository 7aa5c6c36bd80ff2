//! Samples that exist, and samples that do not.

use std::ops::Range;

use strum::{Display, EnumString};

use super::{SessionTime, Span, StreamId};

/// Consecutive, evenly spaced raw samples of one stream.
///
/// Within a stream both sample numbers and times only ever increase.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub stream: StreamId,
    /// The first sample's number in its stream. Lost samples have numbers too.
    pub first: u64,
    /// The first sample's time.
    pub start: SessionTime,
    /// Above zero.
    pub period: Span,
    /// Above zero.
    pub channels: usize,
    /// Sample after sample. An `f64` holds any count exactly; files can hold NaN.
    pub values: Vec<f64>,
}

impl Block {
    pub fn len(&self) -> usize {
        self.values.len() / self.channels
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub fn time_of(&self, index: usize) -> SessionTime {
        self.start + self.period * index as i64
    }

    /// When the sample after the last one is due.
    pub fn end(&self) -> SessionTime {
        self.time_of(self.len())
    }

    /// The number of the sample after the last one.
    pub fn next(&self) -> u64 {
        self.first + self.len() as u64
    }

    pub fn samples(&self) -> impl Iterator<Item = (SessionTime, &[f64])> {
        let rows = self.values.chunks_exact(self.channels).enumerate();
        rows.map(|(index, row)| (self.time_of(index), row))
    }

    /// How many of the samples lie before `time`.
    pub fn count_before(&self, time: SessionTime) -> usize {
        let ahead = (time - self.start).nanos().max(0).unsigned_abs();
        let count = ahead.div_ceil(self.period.nanos().unsigned_abs());
        count.min(self.len() as u64) as usize
    }

    pub fn slice(&self, samples: Range<usize>) -> Self {
        let values = samples.start * self.channels..samples.end * self.channels;
        Self {
            first: self.first + samples.start as u64,
            start: self.time_of(samples.start),
            values: self.values[values].to_vec(),
            ..*self
        }
    }

    /// The samples before `time`, and the rest.
    pub fn split_at(self, time: SessionTime) -> (Option<Self>, Option<Self>) {
        match self.count_before(time) {
            0 => (None, Some(self)),
            all if all == self.len() => (Some(self), None),
            some => (
                Some(self.slice(0..some)),
                Some(self.slice(some..self.len())),
            ),
        }
    }

    /// Appends `next` if no sample's number or time would change by it.
    pub fn try_append(&mut self, next: &Self) -> bool {
        let continues = next.stream == self.stream
            && next.first == self.next()
            && next.period == self.period
            && next.start == self.end();
        if continues {
            self.values.extend_from_slice(&next.values);
        }
        continues
    }
}

/// Samples that were taken, or were due, and are not in the session.
#[derive(Clone, Debug, PartialEq)]
pub struct Gap {
    pub stream: StreamId,
    /// The first missing sample's number.
    pub first: u64,
    pub count: u64,
    /// When the first missing sample was due.
    pub start: SessionTime,
    /// When the sample after the gap is due.
    pub end: SessionTime,
    pub cause: GapCause,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum GapCause {
    /// The module went on counting, so the size is exact.
    Lost,
    /// The module stopped or started again, so the size comes from elapsed time.
    Interrupted,
    /// The hub received the samples and could not write them.
    Storage,
    /// A replayed file has no samples here.
    Source,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ten_samples() -> Block {
        Block {
            stream: StreamId(0),
            first: 100,
            start: SessionTime::from_nanos(1_000),
            period: Span::from_nanos(333),
            channels: 2,
            values: (0..20).map(f64::from).collect(),
        }
    }

    #[test]
    fn a_block_cut_anywhere_joins_again_unchanged() {
        let whole = ten_samples();
        for cut in 0..=10 {
            let mut joined = whole.slice(0..cut);
            assert!(joined.try_append(&whole.slice(cut..10)));
            assert_eq!(joined, whole);
        }
    }

    #[test]
    fn blocks_do_not_join_across_a_gap_or_a_clock_correction() {
        let whole = ten_samples();
        assert!(!whole.slice(0..4).try_append(&whole.slice(5..10)));
        let mut corrected = whole.slice(4..10);
        corrected.start += Span::from_nanos(1);
        assert!(!whole.slice(0..4).try_append(&corrected));
    }

    #[test]
    fn a_sample_is_not_before_its_own_time() {
        let block = ten_samples();
        let count = |nanos| block.count_before(SessionTime::from_nanos(nanos));
        assert_eq!(
            [i64::MIN, 1_000, 1_001, 1_333, 1_334, i64::MAX].map(count),
            [0, 0, 1, 1, 2, 10]
        );
    }
}
