//! Turns a finished recording into the steps that analysis took, or would have taken, live.

use std::collections::VecDeque;
use std::ops::Range;

use crate::signal::{AnalysisChange, Block, ModelFile, Record, Recording, SessionTime};

/// The input of analysis, live or replayed.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// None of them lies before the last `Advance`. Streams may interleave in any way.
    Samples(Block),
    /// Every sample before this time has been given. It never goes back.
    Advance(SessionTime),
    /// This and the next two take effect at the time of the last `Advance`.
    Restart,
    RetakeBaseline,
    UseModels(Vec<ModelFile>),
}

pub struct Playback {
    /// For each stream, in order, the stretches that live analysis never saw.
    skipped: Vec<VecDeque<Range<SessionTime>>>,
    changes: VecDeque<(SessionTime, Step)>,
    /// Samples from after the next change, which live analysis got only after it too.
    held: Vec<Block>,
    advanced_to: SessionTime,
    end: SessionTime,
}

impl Playback {
    pub fn new(recording: &dyn Recording) -> Self {
        let streams = recording.header().layout.streams.len();
        Self::with_changes(streams, recording.analysis_changes())
    }

    pub fn with_changes(streams: usize, changes: &[AnalysisChange]) -> Self {
        let mut playback = Self {
            skipped: vec![VecDeque::new(); streams],
            changes: VecDeque::new(),
            held: Vec::new(),
            advanced_to: SessionTime::MIN,
            end: SessionTime::MIN,
        };
        let mut changes: Vec<_> = changes.iter().collect();
        changes.sort_by_key(|change| change.time());
        for change in changes {
            let step = match change {
                AnalysisChange::Skipped {
                    time,
                    until,
                    stream,
                } => {
                    if let Some(skipped) = playback.skipped.get_mut(stream.0) {
                        skipped.push_back(*time..*until);
                    }
                    continue;
                }
                AnalysisChange::Restarted { .. } => Step::Restart,
                AnalysisChange::BaselineRetaken { .. } => Step::RetakeBaseline,
                AnalysisChange::Models { models, .. } => Step::UseModels(models.clone()),
            };
            playback.changes.push_back((change.time(), step));
        }
        playback
    }

    /// The steps for the recording's next record.
    pub fn feed(&mut self, record: Record) -> Vec<Step> {
        match record {
            Record::Block(block) => {
                self.end = self.end.max(block.end());
                let mut steps = self.advance(block.start);
                self.give(block, &mut steps);
                steps
            }
            // Verdicts go on when every module is silent, and so must their replay.
            Record::Verdict(verdict) => self.advance(verdict.time),
            _ => Vec::new(),
        }
    }

    /// The steps after the last record.
    pub fn finish(mut self) -> Vec<Step> {
        self.advance(self.end)
    }

    fn advance(&mut self, until: SessionTime) -> Vec<Step> {
        let mut steps = Vec::new();
        while let Some((time, step)) = self.changes.pop_front_if(|(time, _)| *time <= until) {
            self.advance_once(time, &mut steps);
            steps.push(step);
            for block in std::mem::take(&mut self.held) {
                self.give(block, &mut steps);
            }
        }
        self.advance_once(until, &mut steps);
        steps
    }

    fn advance_once(&mut self, until: SessionTime, steps: &mut Vec<Step>) {
        if until > self.advanced_to {
            self.advanced_to = until;
            steps.push(Step::Advance(until));
        }
    }

    fn give(&mut self, block: Block, steps: &mut Vec<Step>) {
        let next_change = self
            .changes
            .front()
            .map_or(SessionTime::MAX, |(time, _)| *time);
        let (before, after) = block.split_at(next_change);
        self.held.extend(after);
        if let Some(block) = before {
            self.give_unskipped(block, steps);
        }
    }

    fn give_unskipped(&mut self, mut block: Block, steps: &mut Vec<Step>) {
        let skipped = &mut self.skipped[block.stream.0];
        while let Some(stretch) = skipped.front() {
            let (from, to) = (
                block.count_before(stretch.start),
                block.count_before(stretch.end),
            );
            if from == block.len() {
                break;
            }
            if from > 0 {
                steps.push(Step::Samples(block.slice(0..from)));
            }
            if to == block.len() {
                return;
            }
            block = block.slice(to.max(from)..block.len());
            skipped.pop_front();
        }
        steps.push(Step::Samples(block));
    }
}
