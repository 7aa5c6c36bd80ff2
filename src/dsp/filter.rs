//! Recursive filters as cascades of second-order sections.

use std::f64::consts::PI;

use nalgebra::Complex;

/// A state below this is zeroed: arithmetic on subnormal numbers is very slow.
const NEGLIGIBLE: f64 = 1e-200;

#[derive(Clone, Copy, Debug)]
struct Section {
    b: [f64; 3],
    a: [f64; 2],
    state: [f64; 2],
}

impl Section {
    /// The bilinear transform of a ratio of polynomials in s, highest power first.
    fn from_analog(above: [f64; 3], below: [f64; 3]) -> Self {
        let first_order = below[0] == 0.0;
        let digital = |[s2, s1, s0]: [f64; 3]| match first_order {
            true => [s0 + s1, s0 - s1, 0.0],
            false => [s2 + s1 + s0, 2.0 * (s0 - s2), s2 - s1 + s0],
        };
        let (b, a) = (digital(above), digital(below));
        Self {
            b: b.map(|b| b / a[0]),
            a: [a[1] / a[0], a[2] / a[0]],
            state: [0.0; 2],
        }
    }

    #[inline]
    fn step(&mut self, x: f64) -> f64 {
        let y = self.b[0] * x + self.state[0];
        self.state = [
            self.b[1] * x + self.state[1] - self.a[0] * y,
            self.b[2] * x - self.a[1] * y,
        ];
        if y.abs() < NEGLIGIBLE && x.abs() < NEGLIGIBLE {
            self.state = [0.0; 2];
        }
        y
    }

    fn gain_at_rest(&self) -> f64 {
        self.b.iter().sum::<f64>() / (1.0 + self.a[0] + self.a[1])
    }
}

/// A causal filter for one channel. The default passes everything.
///
/// It starts as if its first input had always been there, so an offset makes
/// no transient. An input that is not finite gives NaN and a new start.
#[derive(Clone, Debug, Default)]
pub struct Filter {
    sections: Vec<Section>,
    /// The first input, and the output that it would give for ever.
    origin: Option<(f64, f64)>,
}

/// The analog frequency that the bilinear transform puts at `hz`.
fn warp(hz: f64, rate_hz: f64) -> f64 {
    (PI * hz / rate_hz).tan()
}

/// One of each conjugate pair of a Butterworth prototype's poles. An odd order also has -1.
fn paired_poles(order: usize) -> impl Iterator<Item = Complex<f64>> {
    (0..order / 2).map(move |k| {
        let angle = PI * (2 * k + 1) as f64 / (2 * order) as f64;
        Complex::new(-angle.sin(), angle.cos())
    })
}

impl Filter {
    fn of(sections: impl IntoIterator<Item = Section>) -> Self {
        Self {
            sections: sections.into_iter().collect(),
            origin: None,
        }
    }

    /// Butterworth. With `hz` at or above half the rate it passes everything.
    pub fn low_pass(order: usize, hz: f64, rate_hz: f64) -> Self {
        if hz >= rate_hz / 2.0 {
            return Self::default();
        }
        let w = warp(hz, rate_hz);
        Self::one_edge(order, w, [0.0, 0.0, w * w], [0.0, 0.0, w])
    }

    /// Butterworth. With `hz` at or above half the rate it passes nothing.
    pub fn high_pass(order: usize, hz: f64, rate_hz: f64) -> Self {
        if hz >= rate_hz / 2.0 {
            return Self::of([Section::from_analog([0.0; 3], [0.0, 1.0, 1.0])]);
        }
        Self::one_edge(order, warp(hz, rate_hz), [1.0, 0.0, 0.0], [0.0, 1.0, 0.0])
    }

    fn one_edge(order: usize, w: f64, above_pair: [f64; 3], above_single: [f64; 3]) -> Self {
        let pairs = paired_poles(order)
            .map(|pole| Section::from_analog(above_pair, [1.0, -2.0 * pole.re * w, w * w]));
        let single = (order % 2 == 1).then(|| Section::from_analog(above_single, [0.0, 1.0, w]));
        Self::of(pairs.chain(single))
    }

    /// Butterworth, with `order` counted for each edge as SciPy does.
    pub fn band_pass(order: usize, low_hz: f64, high_hz: f64, rate_hz: f64) -> Self {
        if high_hz >= rate_hz / 2.0 {
            return Self::high_pass(order, low_hz, rate_hz);
        }
        let (low, high) = (warp(low_hz, rate_hz), warp(high_hz, rate_hz));
        let (width, centre_squared) = (high - low, low * high);
        let section = |s1, s0| Section::from_analog([0.0, width, 0.0], [1.0, s1, s0]);
        let pairs = paired_poles(order).flat_map(|pole| {
            let middle = pole * width / 2.0;
            let spread = (middle * middle - centre_squared).sqrt();
            [middle + spread, middle - spread].map(|pole| section(-2.0 * pole.re, pole.norm_sqr()))
        });
        Self::of(pairs.chain((order % 2 == 1).then(|| section(width, centre_squared))))
    }

    /// Takes out `hz`; `width_hz` is between the -3 dB points. Too near half the rate it does nothing.
    pub fn notch(hz: f64, width_hz: f64, rate_hz: f64) -> Self {
        if hz + width_hz / 2.0 >= rate_hz / 2.0 {
            return Self::default();
        }
        let centre_squared = warp(hz, rate_hz).powi(2);
        let width = warp(width_hz, rate_hz) * (1.0 + centre_squared);
        Self::of([Section::from_analog(
            [1.0, 0.0, centre_squared],
            [1.0, width, centre_squared],
        )])
    }

    pub fn then(self, next: Self) -> Self {
        Self::of(self.sections.into_iter().chain(next.sections))
    }

    /// For a gap in the input.
    pub fn restart(&mut self) {
        self.origin = None;
    }

    #[inline]
    pub fn step(&mut self, x: f64) -> f64 {
        if !x.is_finite() {
            self.restart();
            return f64::NAN;
        }
        let (offset, at_rest) = match self.origin {
            Some(origin) => origin,
            None => self.start(x),
        };
        let mut y = x - offset;
        for section in &mut self.sections {
            y = section.step(y);
        }
        if !y.is_finite() {
            self.restart();
        }
        y + at_rest
    }

    fn start(&mut self, x: f64) -> (f64, f64) {
        let mut at_rest = x;
        for section in &mut self.sections {
            section.state = [0.0; 2];
            at_rest *= section.gain_at_rest();
        }
        *self.origin.insert((x, at_rest))
    }

    /// Forwards and backwards, so without delay and not causal. Each end is
    /// extended by `padding` samples, mirrored through the last point.
    pub fn zero_phase(&self, samples: &[f64], padding: usize) -> Vec<f64> {
        let (Some(first), Some(last)) = (samples.first(), samples.last()) else {
            return Vec::new();
        };
        let padding = padding.min(samples.len() - 1);
        let before = samples[1..=padding].iter().rev().map(|x| 2.0 * first - x);
        let after = samples.iter().rev().skip(1).take(padding);
        let mut padded: Vec<f64> = before
            .chain(samples.iter().copied())
            .chain(after.map(|x| 2.0 * last - x))
            .collect();
        let mut filter = self.clone();
        for _ in 0..2 {
            filter.restart();
            padded.iter_mut().for_each(|x| *x = filter.step(*x));
            padded.reverse();
        }
        padded[padding..padding + samples.len()].to_vec()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gain(mut filter: Filter, hz: f64) -> f64 {
        let output: Vec<f64> = (0..5000)
            .map(|n| filter.step((2.0 * PI * hz * f64::from(n) / 250.0).sin()))
            .collect();
        crate::dsp::stats::rms(&output[2500..]) * 2f64.sqrt()
    }

    #[test]
    fn butterworth_filters_halve_the_power_at_their_edges() {
        for order in 1..=5 {
            let gains = [
                gain(Filter::low_pass(order, 30.0, 250.0), 30.0),
                gain(Filter::high_pass(order, 2.0, 250.0), 2.0),
                gain(Filter::band_pass(order, 8.0, 13.0, 250.0), 8.0),
                gain(Filter::band_pass(order, 8.0, 13.0, 250.0), 13.0),
            ];
            for gain in gains {
                assert!((gain * gain - 0.5).abs() < 1e-6, "order {order}: {gains:?}");
            }
        }
    }

    #[test]
    fn an_offset_makes_no_transient_at_the_start_or_after_a_gap() {
        let mut filter = Filter::high_pass(2, 1.0, 250.0).then(Filter::notch(50.0, 4.0, 250.0));
        for offset in [180_000.0, -90_000.0] {
            assert!((0..500).all(|_| filter.step(offset).abs() < 1e-6));
            assert!(filter.step(f64::NAN).is_nan());
        }
    }

    #[test]
    fn edges_beyond_half_the_rate_leave_a_stable_filter() {
        assert!((gain(Filter::low_pass(4, 200.0, 250.0), 10.0) - 1.0).abs() < 1e-9);
        assert!((gain(Filter::notch(125.0, 4.0, 250.0), 10.0) - 1.0).abs() < 1e-9);
        assert_eq!(gain(Filter::band_pass(2, 130.0, 140.0, 250.0), 10.0), 0.0);
    }
}
