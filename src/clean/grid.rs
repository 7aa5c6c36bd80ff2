//! From a stream's own samples, with their gaps and drifting rate, to a uniform grid.

use ndarray::Array2;

use super::SECOND;
use crate::signal::{Block, SessionTime, Span};

/// A clock correction can move the next sample by this much without any being lost.
const CLOCK_SLACK: Span = Span::from_millis(100);
/// A rate within this ratio of the one that filters were designed for needs no new ones.
const RATE_TOLERANCE: f64 = 1.2;

/// How a block follows the one before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Join {
    Seamless,
    AfterGap,
    /// Also for the first block.
    AtNewRate(f64),
}

/// Follows a stream's rate and notices its gaps.
pub struct Cadence {
    nominal_hz: f64,
    rate_hz: f64,
    due: (u64, SessionTime),
}

impl Cadence {
    pub fn new(nominal_hz: f64) -> Self {
        Self {
            nominal_hz,
            rate_hz: f64::NAN,
            due: (0, SessionTime::MIN),
        }
    }

    pub fn admit(&mut self, block: &Block) -> Join {
        let (number, time) = std::mem::replace(&mut self.due, (block.next(), block.end()));
        let measured = 1.0 / block.period.secs();
        let is_near = |hz: &f64| (1.0 / RATE_TOLERANCE..RATE_TOLERANCE).contains(&(hz / measured));
        if !is_near(&self.rate_hz) {
            // The first measurements of a rate are rougher than the oscillator is.
            let expected = [1.0, 0.5, 2.0].map(|factor| factor * self.nominal_hz);
            let rate_hz = expected.into_iter().find(is_near).unwrap_or(measured);
            // A file's rate has last digits that depend on its length, and filters must not.
            self.rate_hz = ((rate_hz.ln() * 1e4).round() / 1e4).exp();
            Join::AtNewRate(self.rate_hz)
        } else if block.first == number && block.start < time + block.period + CLOCK_SLACK {
            Join::Seamless
        } else {
            Join::AfterGap
        }
    }
}

/// Band-limited samples, kept until a grid has been read from them.
pub struct Trace {
    channels: usize,
    times: Vec<SessionTime>,
    /// Samples with no gap between them have the same number here.
    runs: Vec<u64>,
    values: Vec<f64>,
    run: u64,
    period: Span,
}

impl Trace {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            times: Vec::new(),
            runs: Vec::new(),
            values: Vec::new(),
            run: 0,
            period: Span::ZERO,
        }
    }

    /// The samples that follow are not connected to those before.
    pub fn cut(&mut self, period: Span) {
        self.run += 1;
        self.period = period;
    }

    pub fn push(&mut self, time: SessionTime, values: impl IntoIterator<Item = f64>) {
        self.times.push(time);
        self.runs.push(self.run);
        self.values.extend(values);
    }

    /// The least delay at which `read` has two samples on each side of every point.
    pub fn least_delay(&self) -> Span {
        self.period * 2
    }

    /// The second from `start`, as it was `delay` earlier: the delay is what makes it causal.
    pub fn read(&mut self, start: SessionTime, rate: usize, delay: Span) -> Array2<f64> {
        let mut grid = Array2::from_elem((self.channels, rate), f64::NAN);
        let mut next = 0;
        for (point, mut column) in grid.columns_mut().into_iter().enumerate() {
            let time = start + SECOND * point as i64 / rate as i64 - delay;
            while self.times.get(next).is_some_and(|&sample| sample <= time) {
                next += 1;
            }
            let (before, after) = (next.checked_sub(1), self.times.get(next));
            if let Some(before) = before.filter(|&before| self.connects(before, next)) {
                self.interpolate(before, time, column.iter_mut());
            } else if let Some(held) = before
                .filter(|&before| time < self.times[before] + self.period)
                .or(after.filter(|&&after| after <= time + delay).map(|_| next))
            {
                column
                    .iter_mut()
                    .zip(self.row(held))
                    .for_each(|(out, x)| *out = *x);
            }
        }
        let spent = next.saturating_sub(2);
        self.times.drain(..spent);
        self.runs.drain(..spent);
        self.values.drain(..spent * self.channels);
        grid
    }

    fn connects(&self, earlier: usize, later: usize) -> bool {
        self.runs.get(later) == Some(&self.runs[earlier])
    }

    fn row(&self, sample: usize) -> &[f64] {
        &self.values[sample * self.channels..][..self.channels]
    }

    /// A cubic through four samples, or a line through two where the outer ones are missing.
    fn interpolate<'a>(
        &self,
        before: usize,
        time: SessionTime,
        out: impl Iterator<Item = &'a mut f64>,
    ) {
        let since = |later: SessionTime| (later - self.times[before]).nanos() as f64;
        let x = since(time) / since(self.times[before + 1]);
        let (left, right) = (self.row(before), self.row(before + 1));
        let outer = (before > 0 && self.connects(before - 1, before + 2))
            .then(|| (self.row(before - 1), self.row(before + 2)));
        for (channel, out) in out.enumerate() {
            let (b, c) = (left[channel], right[channel]);
            let bend = outer.map_or(0.0, |(first, last)| {
                let curves = (first[channel] - 2.0 * b + c, b - 2.0 * c + last[channel]);
                x * (x - 1.0) * ((2.0 - x) * curves.0 + (1.0 + x) * curves.1) / 6.0
            });
            *out = b + x * (c - b) + if bend.is_finite() { bend } else { 0.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_is_read_on_the_grid_and_a_gap_stays_a_gap() {
        let tone = |seconds: f64| (std::f64::consts::TAU * 10.0 * seconds).sin();
        let period = Span::from_secs_f64(1.0 / 251.0);
        let mut trace = Trace::new(1);
        for run in [0..130, 200..251] {
            trace.cut(period);
            for time in run.map(|n| SessionTime::ZERO + period * n) {
                trace.push(time, [tone(time.secs())]);
            }
        }
        let grid = trace.read(SessionTime::ZERO, 100, Span::from_millis(40));
        for point in (5..55).chain(85..100) {
            let truth = tone(point as f64 / 100.0 - 0.04);
            assert!((grid[[0, point]] - truth).abs() < 2e-4, "at {point}");
        }
        assert!((0..4).all(|point| grid[[0, point]] == 0.0));
        assert!((56..80).all(|point| grid[[0, point]].is_nan()));
    }
}
