//! One stream's blocks in a file that has no name, and so cannot be left behind.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::{Context, Result};

use crate::signal::{Block, SessionTime, Span, StreamId};

/// Before a block's values come its first number, start, period and number of values.
const HEAD_WORDS: usize = 4;
type Word = [u8; 8];

pub struct Spool {
    file: File,
    stream: StreamId,
    channels: usize,
    blocks: usize,
}

impl Spool {
    /// For blocks of the same stream as `like`.
    pub fn new_in(directory: &Path, like: &Block) -> io::Result<Self> {
        std::fs::create_dir_all(directory)?;
        Ok(Self {
            file: tempfile::tempfile_in(directory)?,
            stream: like.stream,
            channels: like.channels,
            blocks: 0,
        })
    }

    pub fn push(&mut self, block: &Block) -> io::Result<()> {
        let mut words = vec![
            block.first.to_le_bytes(),
            block.start.nanos().to_le_bytes(),
            block.period.nanos().to_le_bytes(),
            (block.values.len() as u64).to_le_bytes(),
        ];
        words.extend(block.values.iter().map(|value| value.to_le_bytes()));
        self.blocks += 1;
        self.file.write_all(words.as_flattened())
    }

    /// The samples within `range`.
    pub fn blocks(&self, range: Range<SessionTime>) -> impl Iterator<Item = Result<Block>> {
        let mut position = 0;
        let next = move |_| {
            let block = self.block_at(&mut position);
            let block = block.context("cannot read the temporary copy of the samples")?;
            let (_, from_start) = block.split_at(range.start);
            Ok(from_start.and_then(|block| block.split_at(range.end).0))
        };
        (0..self.blocks).map(next).filter_map(Result::transpose)
    }

    fn block_at(&self, position: &mut u64) -> io::Result<Block> {
        let mut read = |count: usize| -> io::Result<Vec<Word>> {
            let mut words = vec![Word::default(); count];
            (self.file).read_exact_at(words.as_flattened_mut(), *position)?;
            *position += size_of_val(&words[..]) as u64;
            Ok(words)
        };
        let head = read(HEAD_WORDS)?;
        let values = read(u64::from_le_bytes(head[3]) as usize)?;
        Ok(Block {
            stream: self.stream,
            first: u64::from_le_bytes(head[0]),
            start: SessionTime::from_nanos(i64::from_le_bytes(head[1])),
            period: Span::from_nanos(i64::from_le_bytes(head[2])),
            channels: self.channels,
            values: values.into_iter().map(f64::from_le_bytes).collect(),
        })
    }
}
