//! Band-limited interpolation between evenly spaced samples. It looks ahead.

use std::f64::consts::PI;

/// Zero crossings of the sinc on each side.
const LOBES: f64 = 16.0;

/// A windowed sinc. It is flat within 0.1 % up to 0.4 of the lower of the two rates.
#[derive(Clone, Copy, Debug)]
pub struct Sinc {
    bandwidth: f64,
}

impl Sinc {
    /// Going down in rate, it also takes out what would alias.
    pub fn new(from_rate_hz: f64, to_rate_hz: f64) -> Self {
        Self {
            bandwidth: (to_rate_hz / from_rate_hz).min(1.0),
        }
    }

    /// How many input samples it needs on each side of a position.
    pub fn reach(self) -> usize {
        (LOBES / self.bandwidth).ceil() as usize
    }

    /// For a position `fraction` (0 to 1) past sample n, fills `weights` for the samples
    /// n + 1 - reach ..= n + reach. They sum to 1, so an offset passes exactly.
    pub fn weights(self, fraction: f64, weights: &mut Vec<f64>) {
        let reach = self.reach();
        weights.clear();
        weights.extend((0..2 * reach).map(|tap| {
            let lobes = (tap as f64 + 1.0 - reach as f64 - fraction) * self.bandwidth;
            if lobes == 0.0 {
                return 1.0;
            }
            let cosine = (PI * (lobes / LOBES).clamp(-1.0, 1.0)).cos();
            let blackman = 0.34 + 0.5 * cosine + 0.16 * cosine * cosine;
            blackman * (PI * lobes).sin() / (PI * lobes)
        }));
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= sum);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The interpolated and the true value of a tone with an offset.
    fn tone_between_samples(sinc: Sinc, cycles_per_sample: f64) -> (f64, f64) {
        let tone = |position: f64| 1e5 + (2.0 * PI * cycles_per_sample * position).cos();
        let mut weights = Vec::new();
        sinc.weights(0.37, &mut weights);
        let taps = (1 - sinc.reach() as i32..).zip(&weights);
        let value = taps.map(|(n, weight)| weight * tone(f64::from(n))).sum();
        (value, tone(0.37))
    }

    #[test]
    fn tones_in_the_band_come_through() {
        for cycles in [0.01, 0.2, 0.4] {
            let (value, truth) = tone_between_samples(Sinc::new(250.0, 251.0), cycles);
            assert!((value - truth).abs() < 1e-3, "{cycles}: {value} {truth}");
        }
    }

    #[test]
    fn a_tone_that_would_alias_is_taken_out() {
        let (value, _) = tone_between_samples(Sinc::new(500.0, 250.0), 0.35);
        assert!((value - 1e5).abs() < 1e-3, "{value}");
    }
}
