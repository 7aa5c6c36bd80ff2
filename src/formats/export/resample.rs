//! Puts a stream with a drifting clock and gaps on a uniform grid.

use std::ops::Range;

use anyhow::Result;

use super::track::{Blocks, Stretch, Track};
use crate::dsp::sinc::Sinc;
use crate::signal::{Block, SessionTime};

/// Positions between two samples that get weights of their own.
const PHASES: usize = 4096;

/// What becomes of a value that one channel lacks in a sample.
#[derive(Clone, Copy, PartialEq)]
pub enum Blanks {
    /// It stays NaN, and so does all that is interpolated from it.
    Kept,
    /// It is treated like a gap.
    Padded,
}

/// The multiples of one period on the session's axis, by their rate in Hz.
#[derive(Clone, Copy, Debug)]
pub struct Grid(pub f64);

impl Grid {
    pub fn time(self, point: i64) -> SessionTime {
        SessionTime::from_secs_f64(point as f64 / self.0)
    }

    /// The first point that is not before `time`, which is rounded to nanoseconds.
    pub fn point_from(self, time: SessionTime) -> i64 {
        ((time.secs() - 1e-9) * self.0).ceil() as i64
    }

    /// Whether the block's samples lie on consecutive points, but for rounding.
    pub fn holds(self, block: &Block) -> bool {
        let first = (block.start.secs() * self.0).round();
        let tolerance = 1e-3 + 1e-9 * block.len() as f64 * self.0;
        [0, block.len() - 1].iter().all(|&index| {
            (block.time_of(index).secs() * self.0 - first - index as f64).abs() < tolerance
        })
    }

    /// The points, among `points`, at which the track is padded.
    pub fn holes(self, track: &Track, points: Range<i64>, blanks: Blanks) -> Vec<Range<i64>> {
        let mut holes = Vec::<Range<i64>>::new();
        let mut add = |from: i64, to: i64| {
            // Even a hole that falls between two points spoils one.
            let hole = from.max(points.start)..to.max(from.saturating_add(1)).min(points.end);
            holes.extend((!hole.is_empty()).then_some(hole));
        };
        add(i64::MIN, self.point_from(track.cover().start));
        for run in &track.breaks.runs {
            add(self.point_from(run.start), self.point_from(run.end));
        }
        add(self.point_from(track.cover().end), i64::MAX);
        for blank in track
            .blanks
            .runs
            .iter()
            .filter(|_| blanks == Blanks::Padded)
        {
            add(self.point_from(blank.start), self.point_from(blank.end));
        }
        holes.sort_by_key(|hole| hole.start);
        holes.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
        holes
    }
}

/// Gives a track's raw values at one grid point after another.
///
/// Samples on either side of a gap never mix. Within a gap the last sample is
/// repeated, because a jump to zero would ring through every filter later on.
pub struct Resampler<'a> {
    blocks: Blocks<'a>,
    upcoming: Option<Block>,
    grid: Grid,
    point: i64,
    copies: bool,
    sinc: Sinc,
    /// For each phase; filled when first needed.
    weights: Vec<Vec<f64>>,
    stretch: Option<Stretch>,
    /// The stretch's samples around the present point.
    times: Vec<SessionTime>,
    values: Vec<f64>,
    /// The last of them that is not after the point, if any is.
    at: usize,
    row: Vec<f64>,
}

impl<'a> Resampler<'a> {
    /// The grid's rate is at least the track's.
    pub fn new(track: &Track<'a>, grid: Grid, first_point: i64, blanks: Blanks) -> Result<Self> {
        let mut blocks = track.blocks_with_margin();
        if blanks == Blanks::Padded {
            blocks = padded(blocks, track);
        }
        Ok(Self {
            upcoming: blocks.next().transpose()?,
            blocks,
            grid,
            point: first_point,
            copies: track.fits(grid),
            sinc: Sinc::new(track.rate_hz, grid.0),
            weights: vec![Vec::new(); PHASES + 1],
            stretch: None,
            times: Vec::new(),
            values: Vec::new(),
            at: 0,
            row: vec![0.0; track.stream.channels.len()],
        })
    }

    /// The next point's values, and whether a sample covers it.
    pub fn next(&mut self) -> Result<(&[f64], bool)> {
        let time = self.grid.time(self.point);
        self.point += 1;
        self.move_to(time)?;
        let Some(stretch) = self.stretch else {
            return Ok((&self.row, false));
        };
        let fraction = match self.times[self.at..] {
            [before, after, ..] if before < time => {
                (time - before).secs() / (after - before).secs()
            }
            _ => 0.0,
        };
        let channels = self.row.len();
        let sample = |index: usize| &self.values[index * channels..][..channels];
        let is_covered = stretch.cover().contains(&time);
        if self.copies || fraction == 0.0 {
            return Ok((sample(self.at + fraction.round() as usize), is_covered));
        }

        let phase = (fraction * PHASES as f64).round() as usize;
        let weights = &mut self.weights[phase];
        if weights.is_empty() {
            self.sinc.weights(phase as f64 / PHASES as f64, weights);
        }
        self.row.fill(0.0);
        for (tap, weight) in (self.at + 1..).zip(weights.iter()) {
            let index = tap
                .saturating_sub(self.sinc.reach())
                .min(self.times.len() - 1);
            for (sum, value) in self.row.iter_mut().zip(sample(index)) {
                *sum += weight * value;
            }
        }
        Ok((&self.row, is_covered))
    }

    fn move_to(&mut self, time: SessionTime) -> Result<()> {
        let reach = self.sinc.reach();
        loop {
            while self
                .times
                .get(self.at + 1)
                .is_some_and(|next| *next <= time)
            {
                self.at += 1;
            }
            let needs_more = self.at + reach >= self.times.len();
            let Some(block) = self.upcoming.as_ref().filter(|_| needs_more) else {
                return Ok(());
            };
            let mut unneeded = self.at.saturating_sub(reach);
            if !(self.stretch.as_mut()).is_some_and(|stretch| stretch.try_extend(block)) {
                let next = Stretch::of(block);
                if self.stretch.is_some() && time < next.cover().start {
                    return Ok(());
                }
                self.stretch = Some(next);
                unneeded = self.times.len();
            }
            self.at = self.at.saturating_sub(unneeded);
            self.times.drain(..unneeded);
            self.values.drain(..unneeded * block.channels);
            self.times.extend(block.samples().map(|(time, _)| time));
            self.values.extend_from_slice(&block.values);
            self.upcoming = self.blocks.next().transpose()?;
        }
    }
}

/// Puts a channel's value before, or else its first, in the place of each one that it lacks.
fn padded<'a>(blocks: Blocks<'a>, track: &Track) -> Blocks<'a> {
    let firsts = track.extents.iter().map(|it| it.first.unwrap_or(f64::NAN));
    let mut held: Vec<_> = firsts.collect();
    Box::new(blocks.map(move |block| {
        let mut block = block?;
        for row in block.values.chunks_mut(block.channels) {
            for (value, held) in row.iter_mut().zip(&mut held) {
                match value.is_finite() {
                    true => *held = *value,
                    false => *value = *held,
                }
            }
        }
        Ok(block)
    }))
}
