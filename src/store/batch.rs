//! Records on their way to a file, with blocks joined and cut to the size of a row.

use std::collections::{BTreeMap, VecDeque};

use super::rows::BLOCK_REACH;
use crate::signal::{Block, Record, StreamId};

/// Readers fetch many rows at once, so none may be huge.
const VALUES_PER_ROW: usize = 8192;

#[derive(Default)]
pub struct Batch {
    complete: VecDeque<Record>,
    /// Each stream's last block, which the next may continue.
    growing: BTreeMap<StreamId, Block>,
    bytes: usize,
}

impl Batch {
    pub fn push(&mut self, record: Record) {
        match record {
            Record::Block(block) if block.is_empty() => {}
            Record::Block(block) => self.push_block(block),
            other => self.complete(other),
        }
    }

    /// The memory held, apart from at most one row for each stream.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn is_empty(&self) -> bool {
        self.complete.is_empty() && self.growing.is_empty()
    }

    /// Stops joining, so that [`Self::take`] can give every record.
    pub fn complete_all(&mut self) {
        for block in std::mem::take(&mut self.growing).into_values() {
            self.complete(Record::Block(block));
        }
    }

    /// The oldest complete records, until they fill about `limit` bytes.
    pub fn take(&mut self, limit: usize) -> Vec<Record> {
        let keep = self.bytes.saturating_sub(limit);
        let mut taken = Vec::new();
        while self.bytes > keep
            && let Some(record) = self.complete.pop_front()
        {
            self.bytes -= weight(&record);
            taken.push(record);
        }
        taken
    }

    fn push_block(&mut self, mut block: Block) {
        if let Some(mut earlier) = self.growing.remove(&block.stream) {
            if earlier.try_append(&block) {
                block = earlier;
            } else {
                self.complete(Record::Block(earlier));
            }
        }
        let in_reach = (BLOCK_REACH.nanos() / block.period.nanos().max(1)) as usize;
        let per_row = in_reach.min(VALUES_PER_ROW / block.channels).max(1);
        let mut done = 0;
        while block.len() - done > per_row {
            self.complete(Record::Block(block.slice(done..done + per_row)));
            done += per_row;
        }
        if done > 0 {
            block = block.slice(done..block.len());
        }
        self.growing.insert(block.stream, block);
    }

    fn complete(&mut self, mut record: Record) {
        if let Record::Block(block) = &mut record {
            block.values.shrink_to_fit();
        }
        self.bytes += weight(&record);
        self.complete.push_back(record);
    }
}

/// About how much memory a record holds. Models are shared, and so count for nothing.
fn weight(record: &Record) -> usize {
    size_of::<Record>()
        + match record {
            Record::Block(block) => block.values.capacity() * size_of::<f64>(),
            Record::Undecoded(undecoded) => undecoded.bytes.capacity() + 100,
            Record::Event(event) => event.text.capacity() + 50,
            Record::Verdict(verdict) => (verdict.quality.len() + 2) * 120,
            Record::Alert(alert) => alert.cause.capacity() + 50,
            _ => 0,
        }
}
