//! Finds samples that are neither readable nor in a recorded gap: the work of damage or of a missing part.

use std::collections::BTreeMap;

use super::{Block, Gap, GapCause, Record, SessionTime, StreamId};

#[derive(Default)]
pub struct Holes {
    /// Those that the blocks have not passed yet, by stream and first sample.
    recorded: BTreeMap<(StreamId, u64), Gap>,
    /// The number and time of each stream's next sample.
    due: BTreeMap<StreamId, (u64, SessionTime)>,
}

impl Holes {
    /// Takes a recording's records in order, and gives the holes between each block and the one before.
    pub fn ended_by(&mut self, record: &Record) -> Vec<Gap> {
        match record {
            Record::Block(block) => return self.before(block),
            Record::Gap(gap) => self.recorded.insert((gap.stream, gap.first), gap.clone()),
            _ => None,
        };
        Vec::new()
    }

    fn before(&mut self, block: &Block) -> Vec<Gap> {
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
