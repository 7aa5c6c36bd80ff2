//! Finds samples that are neither readable nor in a recorded gap: the work of damage or of a missing part.

use std::collections::BTreeMap;

use crate::signal::{Block, Gap, GapCause, SessionTime, StreamId};

pub struct Holes {
    /// Those that the blocks have not passed yet, by stream and first sample.
    recorded: BTreeMap<(StreamId, u64), Gap>,
    /// The number and time of each stream's next sample.
    due: BTreeMap<StreamId, (u64, SessionTime)>,
}

impl Holes {
    pub fn new(recorded: Vec<Gap>) -> Self {
        Self {
            recorded: recorded
                .into_iter()
                .map(|gap| ((gap.stream, gap.first), gap))
                .collect(),
            due: BTreeMap::new(),
        }
    }

    /// The holes between a stream's previous block and this one.
    pub fn before(&mut self, block: &Block) -> Vec<Gap> {
        let stream = block.stream;
        let Some((mut first, mut start)) = self.due.insert(stream, (block.next(), block.end()))
        else {
            return Vec::new();
        };
        let passed = self
            .recorded
            .extract_if((stream, 0)..(stream, block.first), |_, _| true);
        let known = passed.map(|(_, gap)| (gap.first, gap.count, gap.start, gap.end));
        let mut holes = Vec::new();
        for (number, count, from, until) in
            known.chain([(block.first, 0, block.start, block.start)])
        {
            if number > first {
                holes.push(Gap {
                    stream,
                    first,
                    count: number - first,
                    start,
                    end: from.max(start),
                    cause: GapCause::Source,
                });
            }
            (first, start) = (first.max(number.saturating_add(count)), start.max(until));
        }
        holes
    }
}
