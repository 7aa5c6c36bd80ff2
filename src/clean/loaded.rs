//! A recording's optical stream and accelerometers in memory.

use anyhow::{Context, Result};

use super::light::Light;
use crate::signal::{Block, Channel, ChannelKind, Layout, Record, Recording, Stream, StreamId};

pub struct Loaded {
    pub layout: Layout,
    /// For each stream. Empty for those that are not needed.
    pub blocks: Vec<Vec<Block>>,
    pub optical: StreamId,
    /// For the user: what was assumed or left out.
    pub notes: Vec<String>,
}

impl Loaded {
    pub fn read(recording: Box<dyn Recording>) -> Result<Self> {
        let layout = recording.header().layout.clone();
        let has = |stream: &Stream, kind: fn(ChannelKind) -> bool| {
            stream.channels.iter().any(|channel| kind(channel.kind))
        };
        let mut streams = layout
            .iter()
            .filter(|(_, stream)| has(stream, ChannelKind::is_optical));
        let (optical, stream) = (streams.next())
            .context("it has no channels of light intensity, optical density or haemoglobin")?;
        let mut notes = Vec::new();
        if streams.next().is_some() {
            notes.push(format!(
                "only the light of module {} is used; export the session as SNIRF to use all",
                stream.module
            ));
        }
        drop(streams);
        let mut blocks = vec![Vec::new(); layout.streams.len()];
        for record in recording {
            if let Record::Block(block) = record?
                && (block.stream == optical
                    || has(&layout[block.stream], |kind| kind == ChannelKind::Accel))
            {
                blocks[block.stream.0].push(block);
            }
        }
        Ok(Self {
            layout,
            blocks,
            optical,
            notes,
        })
    }

    /// The optical channels, with their columns.
    pub fn channels(&self) -> impl Iterator<Item = (usize, &Channel)> {
        let channels = self.layout[self.optical].channels.iter().enumerate();
        channels.filter(|(_, channel)| channel.kind.is_optical())
    }

    /// One optical channel's raw values.
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        column_of(&self.blocks[self.optical.0], column)
    }

    /// How many optical channels have samples that are dark, saturated or missing.
    pub fn count_with_bad_samples(&self) -> usize {
        let has_bad = |&(column, channel): &(usize, &Channel)| {
            let light = Light::new(column, channel);
            self.column(column).any(|raw| light.value(raw).is_err())
        };
        self.channels().filter(has_bad).count()
    }

    /// How many optical channels are different in `cleaned`.
    pub fn count_changed(&self, cleaned: &[Block]) -> usize {
        let is_changed = |&(column, _): &(usize, _)| {
            let [before, after] = [&self.blocks[self.optical.0][..], cleaned];
            let bits = |blocks| column_of(blocks, column).map(f64::to_bits);
            bits(before).ne(bits(after))
        };
        self.channels().filter(is_changed).count()
    }
}

pub fn column_of(blocks: &[Block], column: usize) -> impl Iterator<Item = f64> {
    blocks
        .iter()
        .flat_map(Block::samples)
        .map(move |(_, row)| row[column])
}
