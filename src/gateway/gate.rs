//! Decides when analysis has waited long enough for samples, and notes those that it never gets.
//!
//! It does no I/O and reads no clock. Because every sample is either passed on
//! or noted as skipped, a replay can give analysis exactly what it had live.

use std::ops::Range;

use crate::pipeline::Step;
use crate::signal::{AnalysisChange, Block, SessionTime, Span, StreamId};

/// Samples are handed over a second at a time, so that the analysis thread seldom wakes.
const STRIDE: Span = Span::from_secs(1);
/// Only a wrong rate puts a stream this far ahead of the others. Its samples would pile up.
const MOST_AHEAD: Span = Span::from_secs(30);

#[derive(Default)]
struct Lane {
    waiting: Vec<Block>,
    /// When the next sample is due.
    due: Option<SessionTime>,
    /// Those that came late or were refused.
    skipped: Vec<Range<SessionTime>>,
    ahead: Vec<Range<SessionTime>>,
}

impl Lane {
    fn skip(&mut self, block: &Block) {
        self.skipped.push(times_of(block));
    }

    /// Takes out the waiting samples before `time`.
    fn take_before(&mut self, time: SessionTime) -> Vec<Block> {
        let mut taken = Vec::new();
        for block in std::mem::take(&mut self.waiting) {
            let (before, after) = block.split_at(time);
            taken.extend(before);
            self.waiting.extend(after);
        }
        taken
    }

    fn skip_from(&mut self, time: SessionTime) {
        if self.due.is_some_and(|due| due > time) {
            let kept = self.take_before(time);
            let ahead = std::mem::replace(&mut self.waiting, kept);
            self.ahead.extend(ahead.iter().map(times_of));
        }
    }
}

fn times_of(block: &Block) -> Range<SessionTime> {
    block.start..block.time_of(block.len() - 1) + Span::from_nanos(1)
}

pub struct Gate {
    lanes: Vec<Lane>,
    patience: Span,
    advanced_to: SessionTime,
}

impl Gate {
    /// A stream that is further behind than `patience` is not waited for.
    pub fn new(streams: usize, patience: Span) -> Self {
        Self {
            lanes: (0..streams).map(|_| Lane::default()).collect(),
            patience,
            advanced_to: SessionTime::ZERO,
        }
    }

    pub fn advanced_to(&self) -> SessionTime {
        self.advanced_to
    }

    pub fn push(&mut self, block: &Block) {
        let lane = &mut self.lanes[block.stream.0];
        lane.due = Some(block.end());
        let late = block.count_before(self.advanced_to);
        if late > 0 {
            lane.skip(&block.slice(0..late));
        }
        let appended = late == 0
            && lane
                .waiting
                .last_mut()
                .is_some_and(|last| last.try_append(block));
        if !appended && late < block.len() {
            lane.waiting.push(block.slice(late..block.len()));
        }
    }

    /// The next steps, once every live stream has passed another stride.
    pub fn release(&mut self, now: SessionTime) -> Option<Vec<Step>> {
        let given_up = now - self.patience;
        let live = self
            .lanes
            .iter()
            .filter_map(|lane| lane.due)
            .filter(|due| *due > given_up);
        let complete = live.min().unwrap_or(now).nanos();
        self.release_until(SessionTime::from_nanos(
            complete - complete.rem_euclid(STRIDE.nanos()),
        ))
    }

    /// The last steps of a session.
    pub fn release_rest(&mut self) -> Option<Vec<Step>> {
        self.skip_what_is_ahead();
        let last = self.lanes.iter().filter_map(|lane| lane.waiting.last());
        self.release_until(last.map(Block::end).max()?)
    }

    /// Takes note that analysis could not accept these steps.
    pub fn refused(&mut self, steps: &[Step]) {
        for step in steps {
            if let Step::Samples(block) = step {
                self.lanes[block.stream.0].skip(block);
            }
        }
    }

    /// What analysis has missed since the last call. Call it once for each release.
    pub fn take_skipped(&mut self) -> Vec<AnalysisChange> {
        let lanes = self.lanes.iter_mut().enumerate();
        // Between two releases the samples in each list are neighbours.
        let lists = lanes.flat_map(|(stream, lane)| {
            [&mut lane.skipped, &mut lane.ahead].map(|list| (stream, std::mem::take(list)))
        });
        let stretches = lists.filter_map(|(stream, list)| {
            Some(AnalysisChange::Skipped {
                time: list.first()?.start,
                until: list.last()?.end,
                stream: StreamId(stream),
            })
        });
        stretches.collect()
    }

    fn skip_what_is_ahead(&mut self) {
        let limit = self.advanced_to + self.patience + MOST_AHEAD;
        self.lanes.iter_mut().for_each(|lane| lane.skip_from(limit));
    }

    fn release_until(&mut self, until: SessionTime) -> Option<Vec<Step>> {
        if until <= self.advanced_to {
            return None;
        }
        self.advanced_to = until;
        self.skip_what_is_ahead();
        let blocks = (self.lanes.iter_mut()).flat_map(|lane| lane.take_before(until));
        let steps = blocks.map(Step::Samples).chain([Step::Advance(until)]);
        Some(steps.collect())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::pipeline::Playback;
    use crate::signal::Record;

    const PERIOD: Span = Span::from_millis(100);

    fn at(seconds: f64) -> SessionTime {
        SessionTime::from_secs_f64(seconds)
    }

    fn block(stream: usize, samples: Range<u64>) -> Block {
        Block {
            stream: StreamId(stream),
            first: samples.start,
            start: SessionTime::ZERO + PERIOD * samples.start as i64,
            period: PERIOD,
            channels: 1,
            values: samples.map(|number| number as f64).collect(),
        }
    }

    fn gate() -> Gate {
        Gate::new(2, Span::from_millis(1200))
    }

    #[test]
    fn a_second_is_released_as_soon_as_every_live_stream_has_filled_it() {
        let mut gate = gate();
        gate.push(&block(0, 0..12));
        gate.push(&block(1, 0..9));
        assert_eq!(gate.release(at(1.2)), None);
        gate.push(&block(1, 9..10));
        let expected = [
            Step::Samples(block(0, 0..10)),
            Step::Samples(block(1, 0..10)),
            Step::Advance(at(1.0)),
        ];
        assert_eq!(gate.release(at(1.2)).unwrap(), expected);
    }

    #[test]
    fn a_stream_that_never_began_holds_nothing_up() {
        let mut gate = gate();
        gate.push(&block(0, 0..10));
        assert!(gate.release(at(1.0)).is_some());
    }

    #[test]
    fn time_goes_on_when_every_stream_is_silent() {
        let mut gate = gate();
        assert_eq!(gate.release(at(0.9)), None);
        assert_eq!(gate.release(at(1.0)).unwrap(), [Step::Advance(at(1.0))]);
    }

    #[test]
    fn a_stream_that_runs_far_ahead_neither_piles_up_nor_brings_verdicts_on_the_future() {
        let mut gate = gate();
        for second in 1..=1000 {
            gate.push(&block(0, 10 * (second - 1)..10 * second));
            gate.push(&block(1, 25 * (second - 1)..25 * second));
            assert!(gate.release(at(second as f64)).is_some());
        }
        assert!(gate.lanes[1].waiting.is_empty());
        assert_eq!(gate.release_rest(), None);
    }

    /// Each sample that analysis gets, with the number of restarts before it.
    fn samples_of(steps: &[Step]) -> Vec<(StreamId, u64, usize)> {
        let (mut samples, mut restarts, mut advanced_to) = (Vec::new(), 0, SessionTime::MIN);
        for step in steps {
            match step {
                Step::Samples(block) => {
                    assert!(block.start >= advanced_to);
                    samples
                        .extend((block.first..block.next()).map(|n| (block.stream, n, restarts)));
                }
                Step::Advance(until) => advanced_to = *until,
                _ => restarts += 1,
            }
        }
        samples.sort();
        samples
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn playback_gives_analysis_exactly_the_samples_that_it_had_live(
            arrivals in prop::collection::vec((0..2usize, 1..25u64, 0..1200i64, 0..8u8), 1..60),
            haste in prop::sample::select(vec![1, 1, 10]),
        ) {
            let (mut gate, mut now, mut sent) = (gate(), SessionTime::ZERO, [0, 0]);
            let (mut live, mut changes) = (Vec::new(), Vec::new());
            for (stream, count, wait_ms, luck) in arrivals {
                let count = count * [1, haste][stream];
                now += Span::from_millis(wait_ms);
                gate.push(&block(stream, sent[stream]..sent[stream] + count));
                sent[stream] += count;
                let Some(steps) = gate.release(now) else { continue };
                match luck {
                    0 => gate.refused(&steps),
                    _ => live.extend(steps),
                }
                if luck == 1 {
                    live.push(Step::Restart);
                    changes.push(AnalysisChange::Restarted { time: gate.advanced_to() });
                }
                changes.extend(gate.take_skipped());
            }
            live.extend(gate.release_rest().unwrap_or_default());
            changes.extend(gate.take_skipped());

            // The store cuts blocks in its own way.
            let stored = |stream: usize| {
                (0..sent[stream]).step_by(17).map(move |n| block(stream, n..sent[stream].min(n + 17)))
            };
            let mut blocks: Vec<_> = stored(0).chain(stored(1)).collect();
            blocks.sort_by_key(|block| block.start);
            let mut playback = Playback::with_changes(2, &changes);
            let mut replayed: Vec<_> =
                blocks.into_iter().flat_map(|block| playback.feed(Record::Block(block))).collect();
            replayed.extend(playback.finish());
            prop_assert_eq!(samples_of(&replayed), samples_of(&live));
        }
    }
}
