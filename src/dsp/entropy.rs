//! An upper bound on a signal's entropy, from the expectations of four measuring functions.
//!
//! Of all densities with unit variance and a given mean of G(x), the one proportional to
//! exp(-a x² - b x - c G(x)) has the most entropy. So each c gives a bound that is a
//! straight line in the mean of G, and the tightest of all lines is the estimate.

use nalgebra::{Matrix2, Vector2};

use super::stats::{mean, rms};

/// The densities are integrated over this many deviations to each side.
const REACH: f64 = 10.0;
const POINTS: usize = 801;
const WEAKEST_C: f64 = 0.004;
const C_RATIO: f64 = 1.25;
const LINES_EACH_WAY: i32 = 42;

#[derive(Clone, Copy, Debug)]
enum Measure {
    /// For flat and bimodal densities.
    Quartic,
    /// For peaked ones.
    Magnitude,
    /// These two for skewed ones.
    SignedSquare,
    Lopsided,
}

use Measure::{Lopsided, Magnitude, Quartic, SignedSquare};
const MEASURES: [Measure; 4] = [Quartic, Magnitude, SignedSquare, Lopsided];

impl Measure {
    #[inline]
    fn value(self, x: f64) -> f64 {
        match self {
            Quartic => (x * x) * (x * x),
            Magnitude => x.abs() / (1.0 + x.abs()),
            SignedSquare => x * x.abs() / (10.0 + x.abs()),
            Lopsided => x / (1.0 + x * x),
        }
    }

    #[inline]
    fn slope(self, x: f64) -> f64 {
        match self {
            Quartic => 4.0 * x * x * x,
            Magnitude => x.signum() / (1.0 + x.abs()).powi(2),
            SignedSquare => x.abs() * (20.0 + x.abs()) / (10.0 + x.abs()).powi(2),
            Lopsided => (1.0 - x * x) / (1.0 + x * x).powi(2),
        }
    }
}

/// At unit variance, entropy ≤ `intercept` + `c` × the mean of the measure.
#[derive(Clone, Copy, Debug)]
struct Line {
    measure: Measure,
    c: f64,
    intercept: f64,
}

/// Finds a and b by Newton's method, from those of a nearby c. Returns the line's intercept.
fn fit(measure: Measure, c: f64, ab: &mut Vector2<f64>) -> Option<f64> {
    let step = 2.0 * REACH / (POINTS - 1) as f64;
    for _ in 0..30 {
        let mut moments = [0.0; 5];
        for x in (0..POINTS).map(|point| point as f64 * step - REACH) {
            let mut term = step * (-ab[0] * x * x - ab[1] * x - c * measure.value(x)).exp();
            for moment in &mut moments {
                *moment += term;
                term *= x;
            }
        }
        let [_, m1, m2, m3, m4] = moments.map(|moment| moment / moments[0]);
        let miss = Vector2::new(m2 - 1.0, m1);
        if miss.norm() < 1e-6 {
            // Tails that do not fall would make the bound depend on the reach.
            let has_tails = ab[0] > 0.0 || matches!(measure, Quartic);
            return has_tails.then(|| moments[0].ln() + ab[0]);
        }
        let skew = m3 - m1 * m2;
        *ab += Matrix2::new(m4 - m2 * m2, skew, skew, m2 - m1 * m1).try_inverse()? * miss;
    }
    None
}

pub struct EntropyBound {
    lines: Vec<Line>,
}

/// The bound for one signal.
#[derive(Clone, Copy, Debug)]
pub struct Entropy {
    pub nats: f64,
    pub deviation: f64,
    line: Line,
}

impl EntropyBound {
    pub fn new() -> Self {
        let mut lines = vec![Line {
            measure: Quartic,
            c: 0.0,
            intercept: 0.5 * (std::f64::consts::TAU.ln() + 1.0),
        }];
        for measure in MEASURES {
            let signs: &[f64] = if matches!(measure, Quartic) {
                &[1.0]
            } else {
                &[1.0, -1.0]
            };
            for sign in signs {
                let mut ab = Vector2::new(0.5, 0.0);
                lines.extend((0..LINES_EACH_WAY).map_while(|rung| {
                    let c = sign * WEAKEST_C * C_RATIO.powi(rung);
                    let intercept = fit(measure, c, &mut ab)?;
                    Some(Line {
                        measure,
                        c,
                        intercept,
                    })
                }));
            }
        }
        Self { lines }
    }

    /// Of a signal whose mean is zero.
    pub fn of(&self, signal: &[f64]) -> Entropy {
        let deviation = rms(signal);
        let scale = deviation.recip();
        let mut sums = [0.0; 4];
        for x in signal.iter().map(|x| x * scale) {
            sums[0] += Quartic.value(x);
            sums[1] += Magnitude.value(x);
            sums[2] += SignedSquare.value(x);
            sums[3] += Lopsided.value(x);
        }
        let height = |line: &Line| {
            line.intercept + line.c * sums[line.measure as usize] / signal.len() as f64
        };
        let lowest = |best: Line, line: &Line| {
            if height(line) < height(&best) {
                *line
            } else {
                best
            }
        };
        let line = self.lines.iter().fold(self.lines[0], lowest);
        Entropy {
            nats: deviation.ln() + height(&line),
            deviation,
            line,
        }
    }
}

impl Entropy {
    /// How the bound changes with each sample of the signal that it was found for.
    pub fn gradient(&self, signal: &[f64]) -> Vec<f64> {
        let Line { measure, c, .. } = self.line;
        let (scale, count) = (self.deviation.recip(), signal.len() as f64);
        let mut slopes: Vec<f64> = signal
            .iter()
            .map(|x| c * measure.slope(x * scale))
            .collect();
        let along_scale = 1.0 - super::stats::dot(&slopes, signal) * scale / count;
        let along_mean = mean(&slopes);
        for (slope, x) in slopes.iter_mut().zip(signal) {
            *slope = (*slope - along_mean + along_scale * x * scale) * scale / count;
        }
        slopes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The centred values of a distribution at evenly spaced probabilities.
    fn sample(quantile: impl Fn(f64) -> f64) -> Vec<f64> {
        let values: Vec<f64> = (0..20_000)
            .map(|n| quantile((f64::from(n) + 0.5) / 2e4))
            .collect();
        let mean = mean(&values);
        values.iter().map(|x| x - mean).collect()
    }

    #[test]
    fn the_bound_lies_between_the_true_entropy_and_a_gaussians() {
        let laplace = |p: f64| (p - 0.5).signum() * (1.0 - 2.0 * (p - 0.5).abs()).ln();
        let cases = [
            (sample(|p| p), 0.0, 0.08),
            (sample(laplace), 1.0 + 2f64.ln(), 0.02),
            (sample(|p| -p.ln()), 1.0, 0.32),
        ];
        let bound = EntropyBound::new();
        for (signal, truth, slack) in cases {
            let nats = bound.of(&signal).nats;
            assert!(
                nats > truth - 0.005 && nats < truth + slack,
                "{nats} for {truth}"
            );
        }
    }
}
