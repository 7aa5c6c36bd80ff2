//! One stream of an excerpt: its samples, and where it has none.

use std::ops::Range;

use anyhow::Result;

use super::blanks::BlankRuns;
use super::resample::Grid;
use super::spool::Spool;
use crate::signal::{Block, Channel, SessionTime, Span, Stream, StreamId};
use crate::store::Session;

pub type Blocks<'a> = Box<dyn Iterator<Item = Result<Block>> + 'a>;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Raw(&'a Session, StreamId),
    Cleaned(&'a Spool),
}

impl<'a> Source<'a> {
    fn blocks(self, range: Range<SessionTime>) -> Blocks<'a> {
        match self {
            Self::Raw(session, stream) => Box::new(session.blocks(stream, range)),
            Self::Cleaned(spool) => Box::new(spool.blocks(range)),
        }
    }
}

/// Samples with none missing between them.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub first: SessionTime,
    pub last: SessionTime,
    pub period: Span,
    /// The number of the sample that would go on.
    next: u64,
}

impl Stretch {
    pub fn of(block: &Block) -> Self {
        Self {
            first: block.start,
            last: block.end() - block.period,
            period: block.period,
            next: block.next(),
        }
    }

    pub fn try_extend(&mut self, block: &Block) -> bool {
        let continues = block.first == self.next && block.start - self.last < self.period * 2;
        if continues {
            *self = Self {
                first: self.first,
                ..Self::of(block)
            };
        }
        continues
    }

    /// A sample stands for the half period on either side of it.
    pub fn cover(&self) -> Range<SessionTime> {
        self.first - self.period / 2..self.last + self.period / 2
    }
}

/// Of a channel's finite raw values.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub lowest: f64,
    pub highest: f64,
    pub first: Option<f64>,
    /// The sum and the number of its physical values above zero.
    positive: (f64, f64),
}

impl Extent {
    pub fn between(lowest: f64, highest: f64) -> Self {
        Self {
            lowest,
            highest,
            first: None,
            positive: (0.0, 0.0),
        }
    }

    pub fn mean_positive(&self) -> f64 {
        self.positive.0 / self.positive.1
    }

    fn add(&mut self, raw: f64, channel: &Channel) {
        if raw.is_finite() {
            self.first.get_or_insert(raw);
            (self.lowest, self.highest) = (self.lowest.min(raw), self.highest.max(raw));
            let value = channel.physical(raw);
            if value > 0.0 {
                self.positive = (self.positive.0 + value, self.positive.1 + 1.0);
            }
        }
    }
}

pub struct Track<'a> {
    pub stream: &'a Stream,
    pub samples: u64,
    /// The time that its samples stand for.
    pub recorded_s: f64,
    /// The first stretch as it began, and the last.
    pub ends: Option<(Stretch, Stretch)>,
    /// Between the covers of its stretches.
    pub breaks: BlankRuns,
    /// For each channel.
    pub extents: Vec<Extent>,
    /// Of the channels that have values elsewhere. One that has none must not spoil the others.
    pub blanks: BlankRuns,
    /// Where the cover of the first sample within the range begins.
    begins: Option<SessionTime>,
    /// The uniform rate that suits it.
    pub rate_hz: f64,
    /// Every sample already lies on the grid of that rate.
    is_on_grid: bool,
    source: Source<'a>,
    range: Range<SessionTime>,
}

impl<'a> Track<'a> {
    pub fn survey(
        source: Source<'a>,
        stream: &'a Stream,
        range: &Range<SessionTime>,
        progress: impl Fn(SessionTime),
    ) -> Result<Self> {
        let nothing = Extent::between(f64::INFINITY, f64::NEG_INFINITY);
        let mut track = Self {
            stream,
            samples: 0,
            recorded_s: 0.0,
            ends: None,
            breaks: BlankRuns::default(),
            extents: vec![nothing; stream.channels.len()],
            blanks: BlankRuns::default(),
            begins: None,
            rate_hz: stream.nominal_rate_hz,
            is_on_grid: true,
            source,
            range: range.clone(),
        };
        let grid = Grid(stream.nominal_rate_hz);
        for block in track.blocks_with_margin() {
            let block = block?;
            track.follow(&block);
            track.is_on_grid &= grid.holds(&block);
            let within = block.count_before(range.start)..block.count_before(range.end);
            track.samples += within.len() as u64;
            track.recorded_s += within.len() as f64 * block.period.secs();
            for (time, row) in block.samples().take(within.end).skip(within.start) {
                track.add(time, block.period, row);
            }
            progress(block.start);
        }

        // An optical stream may run at half or twice its nominal rate. In doubt, go up.
        let octaves = (track.samples as f64 / track.recorded_s / stream.nominal_rate_hz).log2();
        let octaves = (octaves - 0.03).ceil();
        if octaves.is_finite() && octaves != 0.0 {
            track.rate_hz *= octaves.exp2();
            track.is_on_grid = true;
            for block in track.blocks_with_margin() {
                track.is_on_grid &= Grid(track.rate_hz).holds(&block?);
            }
        }
        Ok(track)
    }

    fn follow(&mut self, block: &Block) {
        let stretch = Stretch::of(block);
        let Some((_, last)) = &mut self.ends else {
            self.ends = Some((stretch, stretch));
            return;
        };
        if !last.try_extend(block) {
            self.breaks
                .add(last.cover().end..stretch.cover().start, block.period);
            *last = stretch;
        }
    }

    fn add(&mut self, time: SessionTime, period: Span, row: &[f64]) {
        let cover = time - period / 2..time + period / 2;
        let begins = *self.begins.get_or_insert(cover.start);
        let (mut has_newcomer, mut has_blank) = (false, false);
        for ((extent, channel), &raw) in self.extents.iter_mut().zip(&self.stream.channels).zip(row)
        {
            has_newcomer |= raw.is_finite() && extent.first.is_none();
            has_blank |= !raw.is_finite() && extent.first.is_some();
            extent.add(raw, channel);
        }
        // Only a channel's first value shows that it was lacking one until now.
        if has_newcomer && begins < cover.start {
            self.blanks.add(begins..cover.start, period);
        }
        if has_blank {
            self.blanks.add(cover, period);
        }
    }

    pub fn blocks(&self) -> Blocks<'a> {
        self.source.blocks(self.range.clone())
    }

    /// With what interpolation needs from beyond the range's ends.
    pub fn blocks_with_margin(&self) -> Blocks<'a> {
        let margin = Span::from_secs_f64(64.0 / self.stream.nominal_rate_hz);
        (self.source).blocks(self.range.start - margin..self.range.end + margin)
    }

    /// Its samples need no interpolation to lie on `grid`.
    pub fn fits(&self, grid: Grid) -> bool {
        self.is_on_grid && self.rate_hz == grid.0
    }

    /// From its first sample's cover to its last one's, also beyond the range.
    pub fn cover(&self) -> Range<SessionTime> {
        let cover = |(first, last): (Stretch, Stretch)| first.cover().start..last.cover().end;
        self.ends.map(cover).unwrap_or_default()
    }

    /// Of its last sample's cover, within the range.
    pub fn end(&self) -> SessionTime {
        self.cover().end.min(self.range.end)
    }

    pub fn values(&self) -> u64 {
        self.samples * self.stream.channels.len() as u64
    }
}
