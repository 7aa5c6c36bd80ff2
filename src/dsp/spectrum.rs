//! Power spectra.

use std::f64::consts::TAU;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

use super::stats::mean;

/// One-sided power density of a segment, less its mean, under a Hann window.
/// The mean of several is Welch's estimate.
pub struct Periodogram {
    fft: Arc<dyn RealToComplex<f64>>,
    window: Vec<f64>,
    rate_hz: f64,
    tapered: Vec<f64>,
    transform: Vec<Complex<f64>>,
    scratch: Vec<Complex<f64>>,
    density: Vec<f64>,
}

impl Periodogram {
    pub fn new(length: usize, rate_hz: f64) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(length);
        let hann = |n| 0.5 - 0.5 * (TAU * n as f64 / length as f64).cos();
        let scale = (2.0 / (rate_hz * (0..length).map(|n| hann(n).powi(2)).sum::<f64>())).sqrt();
        Self {
            window: (0..length).map(|n| hann(n) * scale).collect(),
            rate_hz,
            tapered: fft.make_input_vec(),
            transform: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            density: vec![0.0; length / 2 + 1],
            fft,
        }
    }

    /// Bin k lies at k times this.
    pub fn resolution_hz(&self) -> f64 {
        self.rate_hz / self.window.len() as f64
    }

    /// In the segment's unit squared per Hz. All NaN if the segment holds one or has another length.
    pub fn density(&mut self, segment: &[f64]) -> &[f64] {
        let offset = mean(segment);
        for ((tapered, x), weight) in self.tapered.iter_mut().zip(segment).zip(&self.window) {
            *tapered = (x - offset) * weight;
        }
        let outcome = self.fft.process_with_scratch(
            &mut self.tapered,
            &mut self.transform,
            &mut self.scratch,
        );
        if outcome.is_err() || segment.len() != self.window.len() {
            self.density.fill(f64::NAN);
            return &self.density;
        }
        for (bin, (density, value)) in self.density.iter_mut().zip(&self.transform).enumerate() {
            let has_no_mirror_image = bin == 0 || 2 * bin == segment.len();
            *density = value.norm_sqr() * if has_no_mirror_image { 0.5 } else { 1.0 };
        }
        &self.density
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_has_its_power_at_its_frequency() {
        let tone: Vec<f64> = (0..200)
            .map(|n| 7.0 + 4.0 * (TAU * 10.0 * f64::from(n) / 100.0).sin())
            .collect();
        let mut periodogram = Periodogram::new(200, 100.0);
        assert_eq!(periodogram.resolution_hz(), 0.5);
        let density = periodogram.density(&tone);
        assert!((density[19..=21].iter().sum::<f64>() * 0.5 - 8.0).abs() < 1e-9);
        assert!((density.iter().sum::<f64>() * 0.5 - 8.0).abs() < 1e-9);
    }
}
