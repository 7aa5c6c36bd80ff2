//! Session time for each moment of module time, fixed once it has been used.
//!
//! The fitted line moves with each new point. Sample times follow it in straight
//! pieces of a second each, which meet, so that they are evenly spaced within a piece.

use std::collections::VecDeque;

use super::envelope::{ASTRAY_S, Line};
use crate::signal::{SessionTime, Span};

const PIECE: Span = Span::from_secs(1);
/// Enough for the other module of a pair to find them after a stall.
const PIECES_KEPT: usize = 16;
/// The most that a piece departs from the line's rate in order to reach it.
const SLEW: f64 = 0.005;
const FAST_SLEW: f64 = 0.05;
/// The most that it departs from the nominal rate while the line is young.
const YOUNG_RATE_ERROR: f64 = 0.007;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    index: i64,
    start: SessionTime,
    /// Whole parts per million keep all times exact, so that a pair's are equal.
    stretch_ppm: i64,
}

impl Piece {
    pub fn at(&self, module_time: Span) -> SessionTime {
        self.start + self.stretched(module_time - PIECE * self.index)
    }

    pub fn stretched(&self, span: Span) -> Span {
        span + span / 1000 * self.stretch_ppm / 1000
    }

    fn end(&self) -> SessionTime {
        self.start + self.stretched(PIECE)
    }
}

#[derive(Default)]
pub struct Timebase {
    pieces: VecDeque<Piece>,
    /// No sample lies before this.
    floor: SessionTime,
    step: Option<(SessionTime, Span)>,
}

impl Timebase {
    pub fn from(floor: SessionTime) -> Self {
        Self {
            floor,
            ..Self::default()
        }
    }

    /// The piece that covers `module_time`, if it is fixed already.
    pub fn fixed(&self, module_time: Span) -> Option<Piece> {
        let index = index_of(module_time);
        let last = self.pieces.back().filter(|last| last.index >= index)?;
        let covering = self.pieces.iter().rfind(|piece| piece.index <= index);
        Some(*covering.or(self.pieces.front()).unwrap_or(last))
    }

    /// Takes over the pieces of a module that runs on the same clock, if it is further on.
    pub fn adopt(&mut self, other: &Self) {
        let reach = |timebase: &Self| timebase.pieces.back().map(|piece| piece.index);
        if reach(other) >= reach(self) {
            self.pieces.clone_from(&other.pieces);
        }
    }

    /// The piece for a packet whose samples span `first..=last`. Without a line, time runs at the nominal rate.
    pub fn piece(&mut self, first: Span, last: Span, line: Option<Line>) -> Piece {
        if let Some(piece) = self.fixed(last) {
            return piece;
        }
        let index = index_of(last);
        let begins = PIECE * index;
        let wanted = line.map(|line| SessionTime::from_secs_f64(line.at(begins.secs())));
        let start = match (self.pieces.back().copied(), line.zip(wanted)) {
            (None, _) => wanted.unwrap_or(SessionTime::MIN),
            (Some(previous), None) => previous.at(begins),
            (Some(previous), Some((line, wanted))) => self.join(previous, index, line, wanted),
        };
        let mut piece = Piece {
            index,
            start,
            stretch_ppm: 0,
        };
        if self.pieces.is_empty() {
            piece.start = start.max(self.floor - (first - begins));
        }
        if let Some((line, wanted)) = line.zip(wanted) {
            piece.stretch_ppm = (stretch(line, (wanted - piece.start).secs()) * 1e6) as i64;
        }
        if self.pieces.is_empty() {
            piece.start += (self.floor - piece.at(first)).max(Span::ZERO);
        }
        if self.pieces.len() == PIECES_KEPT {
            self.pieces.pop_front();
        }
        self.pieces.push_back(piece);
        piece
    }

    /// When, and by how much, time jumped forward between two consecutive samples.
    pub fn take_step(&mut self) -> Option<(SessionTime, Span)> {
        self.step.take()
    }

    fn join(
        &mut self,
        previous: Piece,
        index: i64,
        line: Line,
        wanted: SessionTime,
    ) -> SessionTime {
        let skipped_s = (PIECE * (index - previous.index - 1)).secs();
        let carried = previous.end() + Span::from_secs_f64(skipped_s * line.slope);
        let behind = wanted - carried;
        if skipped_s > 0.0 && behind.secs() > -ASTRAY_S - line.drift(skipped_s) {
            // Nothing was sampled in between, so there is nothing to be continuous with.
            wanted.max(previous.end())
        } else if line.trusted && behind.secs() > ASTRAY_S {
            self.step = Some((wanted, behind));
            wanted
        } else {
            carried
        }
    }
}

/// A piece owns its end and not its start, so that it ends on the last sample of a packet.
fn index_of(module_time: Span) -> i64 {
    (module_time.nanos() - 1).div_euclid(PIECE.nanos())
}

/// How much longer than nominal a piece must be to end on the line.
fn stretch(line: Line, behind_s: f64) -> f64 {
    let rate_error = line.slope - 1.0;
    let limit = match (behind_s.abs() > ASTRAY_S, line.trusted) {
        (false, _) => SLEW,
        (true, true) => FAST_SLEW,
        // Bytes are coming at a pace that no module samples at.
        (true, false) => 0.0,
    };
    let stretch = rate_error + (behind_s / PIECE.secs()).clamp(-limit, limit);
    if line.trusted || rate_error.abs() > YOUNG_RATE_ERROR {
        stretch
    } else {
        stretch.clamp(-YOUNG_RATE_ERROR, YOUNG_RATE_ERROR)
    }
}
