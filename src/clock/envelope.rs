//! Fits a module's clock to the times at which its packets arrive.
//!
//! A packet arrives some delay after its last sample, and the delay is never
//! below a minimum. So the earliest arrivals lie on a line, which wanders slowly.
//! "Module time" is the count of samples times their nominal period, in seconds.

use std::collections::VecDeque;

use super::floor::{self, Floor};

/// Long enough to average jitter out, short enough for a warming oscillator to look straight.
const WINDOW_S: f64 = 60.0;
const BIN_S: f64 = 1.0;
/// The first bins are narrower, so that a rate is known sooner.
const FIRST_BINS: usize = 12;
const FIRST_BIN_S: f64 = 0.25;
/// Over less than this, the pace of delivery says little about the pace of sampling.
const TRUSTED_SPAN_S: f64 = 8.0;
/// What an oscillator can be off by, with room for the error of a young fit.
const YOUNG_RATE_ERROR: f64 = 0.006;
const RATE_ERROR: f64 = 0.01;
/// What its rate can move by after it was measured.
const WANDER: f64 = 300e-6;
/// A pace that no line has followed for this long is the module's own, however unsteady.
const UNFOLLOWED_S: f64 = 15.0;
/// A link's first seconds can bring a backlog.
const BACKLOG_S: f64 = 2.0;
/// What stalls can put such a pace off by.
const PACE_ERROR: f64 = 0.2;
/// A fit that comes this near to it has found it.
const SAME_PACE: f64 = 0.05;
/// An arrival this far from the line is no jitter.
pub const ASTRAY_S: f64 = 0.1;

/// The earliest arrival in a stretch of module time.
#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub module_s: f64,
    pub arrival_s: f64,
}

/// Session time as a function of module time.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    /// The module time of the latest evidence.
    pub module_s: f64,
    pub session_s: f64,
    pub slope: f64,
    /// Whether packets have come at this pace for long enough.
    pub trusted: bool,
    pub uncertainty_s: f64,
    /// Whether the slope was trusted at some time, if only before a restart.
    knows_rate: bool,
}

impl Line {
    pub fn at(&self, module_s: f64) -> f64 {
        self.session_s + self.slope * (module_s - self.module_s)
    }

    pub fn lateness(&self, point: Point) -> f64 {
        point.arrival_s - self.at(point.module_s)
    }

    /// How far the module may have drifted from the line after so long without evidence.
    pub fn drift(&self, unobserved_s: f64) -> f64 {
        unobserved_s.max(0.0) * if self.knows_rate { WANDER } else { RATE_ERROR }
    }
}

/// The arrivals since a line was last trusted.
#[derive(Clone, Copy)]
struct Unfollowed {
    since_s: f64,
    first: Point,
    last: Point,
}

#[derive(Default)]
pub struct Envelope {
    line: Option<Line>,
    /// The last trusted slope. It outlasts a restart, as the oscillator does.
    known_slope: Option<f64>,
    points: VecDeque<Point>,
    /// Consecutive points far behind the line: a backlog, or a module that paused.
    stragglers: VecDeque<Point>,
    /// The open bin's earliest arrival, and where the bin ends.
    bin: Option<(Point, f64)>,
    bins: usize,
    unfollowed: Option<Unfollowed>,
}

impl Envelope {
    pub fn line(&self) -> Option<Line> {
        self.line
    }

    /// The slope at which packets come, even if it is one that the line does not follow.
    pub fn pace(&self) -> Option<f64> {
        let unfollowed = self.unfollowed_slope();
        let unfollowed = unfollowed.filter(|slope| (slope - 1.0).abs() > PACE_ERROR);
        unfollowed.or(self.line.map(|line| line.slope))
    }

    /// Module time begins anew.
    pub fn restart(&mut self) {
        *self = Self {
            known_slope: self.known_slope,
            ..Self::default()
        };
    }

    /// Returns a bin's earliest arrival when the bin is complete.
    pub fn observe(&mut self, point: Point) -> Option<Point> {
        let mut closed = None;
        match (&mut self.bin, &self.line) {
            (Some((earliest, end)), Some(line)) if point.module_s < *end => {
                if line.lateness(point) < line.lateness(*earliest) {
                    *earliest = point;
                }
            }
            _ => {
                let width = if self.bins < FIRST_BINS {
                    FIRST_BIN_S
                } else {
                    BIN_S
                };
                let previous = self.bin.replace((point, point.module_s + width));
                self.bins += 1;
                closed = previous.map(|(earliest, _)| earliest);
                self.add(closed.unwrap_or(point));
            }
        }
        self.glimpse([point]);
        self.note_unfollowed(point);
        closed
    }

    /// A young line follows each arrival that proves it late, without waiting for the bin.
    pub fn glimpse(&mut self, points: impl IntoIterator<Item = Point>) {
        if let Some(line) = self.line.as_mut().filter(|line| !line.trusted) {
            for point in points {
                line.session_s += line.lateness(point).min(0.0);
            }
        }
    }

    fn note_unfollowed(&mut self, point: Point) {
        let unfollowed = self.unfollowed.get_or_insert(Unfollowed {
            since_s: point.arrival_s,
            first: point,
            last: point,
        });
        unfollowed.last = point;
        if point.arrival_s - unfollowed.since_s < BACKLOG_S {
            unfollowed.first = point;
        }
        if self.line.is_some_and(|line| line.trusted) {
            self.unfollowed = None;
        }
    }

    fn unfollowed_slope(&self) -> Option<f64> {
        let Unfollowed { first, last, .. } = self.unfollowed?;
        let span_s = last.arrival_s - first.arrival_s;
        (span_s >= UNFOLLOWED_S).then(|| span_s / (last.module_s - first.module_s))
    }

    fn add(&mut self, point: Point) {
        let mut trusted = false;
        if let Some(line) = self.line.filter(|line| line.trusted) {
            let limit = ASTRAY_S + line.drift(point.module_s - line.module_s);
            let lateness = line.lateness(point);
            if lateness > limit {
                return self.add_straggler(point, line);
            }
            trusted = lateness > -limit;
            if !trusted {
                self.points.clear();
            }
        }
        self.stragglers.clear();
        // The first packet stood in for its bin until the bin was complete.
        if self.bins == 2 {
            self.points.clear();
        }
        self.points.push_back(point);
        self.forget_before(point.module_s - WINDOW_S);
        self.refit(trusted);
    }

    fn add_straggler(&mut self, point: Point, line: Line) {
        self.stragglers.push_back(point);
        let first = self.stragglers[0];
        let span = point.module_s - first.module_s;
        if span < TRUSTED_SPAN_S {
            return;
        }
        if line.lateness(first) - line.lateness(point) > RATE_ERROR * span {
            // A backlog, which is catching up.
            self.stragglers.pop_front();
        } else {
            self.points = std::mem::take(&mut self.stragglers);
            self.refit(false);
        }
    }

    fn forget_before(&mut self, module_s: f64) {
        self.points.retain(|point| point.module_s >= module_s);
    }

    fn refit(&mut self, was_trusted: bool) {
        let unfollowed_slope = self.unfollowed_slope();
        let points = &*self.points.make_contiguous();
        let [first, .., last] = *points else {
            return self.keep_slope(was_trusted);
        };
        let span = last.module_s - first.module_s;
        let Floor {
            straight,
            scatter_s,
            count,
        } = floor::fit(points);
        let line = Line {
            module_s: last.module_s,
            session_s: straight.at(last.module_s),
            slope: straight.slope,
            trusted: false,
            // Few points can hide their scatter.
            uncertainty_s: 1.5 * scatter_s + RATE_ERROR * BIN_S / (count * count) as f64,
            knows_rate: false,
        };
        let rate_error = (line.slope - 1.0).abs();
        let is_near = |slope: f64| (line.slope / slope - 1.0).abs() < SAME_PACE;
        let is_own_pace = scatter_s < ASTRAY_S / 4.0 || unfollowed_slope.is_some_and(is_near);
        if span < TRUSTED_SPAN_S {
            if self.known_slope.is_none() && points.len() > 2 && rate_error <= YOUNG_RATE_ERROR {
                self.line = Some(line);
            } else {
                self.keep_slope(was_trusted);
            }
        // A module may also run at another rate than it was told, if it does so steadily or for long.
        } else if rate_error <= RATE_ERROR || (0.45..=2.2).contains(&line.slope) && is_own_pace {
            self.known_slope = Some(line.slope);
            self.line = Some(Line {
                trusted: true,
                knows_rate: true,
                ..line
            });
        } else {
            if span > WINDOW_S / 2.0 {
                self.forget_before(last.module_s - span / 2.0);
            }
            self.keep_slope(false);
        }
    }

    /// Lays a line of the known, or else the nominal, slope under the points.
    fn keep_slope(&mut self, trusted: bool) {
        let slope = self.known_slope.unwrap_or(1.0);
        let module_s = self.points.back().map_or(0.0, |last| last.module_s);
        let carried = |point: &Point| point.arrival_s + slope * (module_s - point.module_s);
        self.line = Some(Line {
            module_s,
            session_s: self.points.iter().map(carried).fold(f64::MAX, f64::min),
            slope,
            trusted,
            uncertainty_s: RATE_ERROR * BIN_S,
            knows_rate: self.known_slope.is_some(),
        });
    }
}
