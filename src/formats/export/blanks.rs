//! Where a stream lacks samples, or its samples lack a value, as when a sensor's line was broken.

use std::ops::Range;

use crate::signal::{SessionTime, Span};

/// Each run becomes an annotation. Beyond this, runs that lie close together are joined.
pub const MAX_RUNS: usize = 100_000;

#[derive(Default)]
pub struct BlankRuns {
    /// In order of time.
    pub runs: Vec<Range<SessionTime>>,
    /// Whole samples within a stretch shorter than this count as blank. Zero while all runs fit.
    pub bridged: Span,
}

impl BlankRuns {
    /// `run` ends after all the others, and may begin before them.
    pub fn add(&mut self, mut run: Range<SessionTime>, period: Span) {
        let reach = self.bridged.max(period / 2);
        while let Some(last) = self.runs.pop_if(|last| run.start - last.end < reach) {
            run.start = run.start.min(last.start);
        }
        self.runs.push(run);
        while self.runs.len() > MAX_RUNS {
            self.bridged = self.bridged.max(period) * 2;
            self.runs.dedup_by(|later, earlier| {
                let is_close = later.start - earlier.end < self.bridged;
                if is_close {
                    earlier.end = later.end;
                }
                is_close
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_runs_is_joined_within_the_limit_and_a_clean_stretch_stays_clean() {
        let period = Span::from_millis(10);
        let time = |sample: i64| SessionTime::ZERO + period * sample;
        let lost = (0..1_000_000).filter(|n| n % 7 % 4 == 0 && !(500_000..500_100).contains(n));
        let mut blanks = BlankRuns::default();
        for (count, sample) in (1..).zip(lost.clone()) {
            blanks.add(time(sample)..time(sample + 1), period);
            assert!(blanks.runs.len() == count || count > MAX_RUNS);
            assert!(blanks.runs.len() <= MAX_RUNS);
        }
        let is_marked = |sample| {
            let run = blanks.runs.partition_point(|run| run.end <= time(sample));
            (blanks.runs.get(run)).is_some_and(|run| run.contains(&time(sample)))
        };
        assert!(lost.into_iter().all(is_marked));
        assert!(!(500_000..500_100).any(is_marked));
    }
}
