//! Whether a pair's light has passed through living tissue, and steadily.

use std::ops::Add;

use super::grid::Join;
use super::window::{Recent, WINDOW_S};
use crate::dsp::filter::Filter;
use crate::signal::Fault;

const PULSE_BAND_HZ: (f64, f64) = (0.7, 2.5);
/// Below this rate a pulse cannot be seen, so its absence says nothing.
const MIN_PULSE_RATE_HZ: f64 = 3.5;
const MIN_SCALP_COUPLING: f64 = 0.5;
/// For small changes, the deviation of optical density is the intensity's coefficient of variation.
const MAX_VARIATION: f64 = 0.075;
const FLAT: f64 = 1e-7;
const MIN_SECONDS: usize = 3;

/// Sums over the samples of two wavelengths.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    count: f64,
    level: [f64; 2],
    level_squared: [f64; 2],
    pulse_squared: [f64; 2],
    pulse_product: f64,
}

impl Add for Sums {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let both = |a: [f64; 2], b: [f64; 2]| [a[0] + b[0], a[1] + b[1]];
        Self {
            count: self.count + other.count,
            level: both(self.level, other.level),
            level_squared: both(self.level_squared, other.level_squared),
            pulse_squared: both(self.pulse_squared, other.pulse_squared),
            pulse_product: self.pulse_product + other.pulse_product,
        }
    }
}

impl Sums {
    /// The correlation of the two wavelengths in the pulse band.
    pub fn scalp_coupling(&self) -> f64 {
        self.pulse_product / (self.pulse_squared[0] * self.pulse_squared[1]).sqrt()
    }

    fn variation(&self, side: usize) -> f64 {
        let mean = self.level[side] / self.count;
        (self.level_squared[side] / self.count - mean * mean)
            .max(0.0)
            .sqrt()
    }
}

pub struct Contact {
    is_light: bool,
    pulse_bands: Option<[Filter; 2]>,
    second: Sums,
    seconds: Recent<Sums>,
    /// The pulse's RMS, while the pair is good.
    pulse_size: Option<f64>,
}

impl Contact {
    pub fn new(is_light: bool) -> Self {
        Self {
            is_light,
            pulse_bands: None,
            second: Sums::default(),
            seconds: Recent::new(WINDOW_S),
            pulse_size: None,
        }
    }

    /// For a break in the stream.
    pub fn join(&mut self, join: Join) {
        if let Join::AtNewRate(hz) = join {
            let band = || Filter::band_pass(3, PULSE_BAND_HZ.0, PULSE_BAND_HZ.1, hz);
            self.pulse_bands = (self.is_light && hz >= MIN_PULSE_RATE_HZ).then(|| [band(), band()]);
        }
        self.pulse_bands
            .iter_mut()
            .flatten()
            .for_each(Filter::restart);
    }

    /// Takes the levels as measured and as cleaned; NaN for a gap. Returns the pulse
    /// in units of its RMS, if the pair is good.
    pub fn step(&mut self, measured: [f64; 2], cleaned: [f64; 2]) -> Option<f64> {
        // Cleaning takes the same from both wavelengths, which would pass for coupling.
        let pulse = match &mut self.pulse_bands {
            Some([first, last]) => [first.step(measured[0]), last.step(measured[1])],
            None => [0.0; 2],
        };
        if !(cleaned[0] + cleaned[1]).is_finite() {
            return None;
        }
        self.second = self.second
            + Sums {
                count: 1.0,
                level: cleaned,
                level_squared: cleaned.map(|x| x * x),
                pulse_squared: pulse.map(|x| x * x),
                pulse_product: pulse[0] * pulse[1],
            };
        Some((pulse[0] + pulse[1]) / (2.0 * self.pulse_size?))
    }

    pub fn window(&self) -> Option<Sums> {
        let filled = self.seconds.iter().filter(|second| second.count > 0.0);
        (filled.clone().count() >= MIN_SECONDS).then(|| filled.fold(Sums::default(), Add::add))
    }

    /// Closes a second and judges the window that ends with it.
    pub fn judge(&mut self) -> Option<Fault> {
        self.seconds.push(std::mem::take(&mut self.second));
        self.pulse_size = None;
        let window = self.window()?;
        let variations = [0, 1].map(|side| window.variation(side));
        if variations.iter().any(|&variation| variation < FLAT) {
            Some(Fault::Flat)
        } else if self.pulse_bands.is_some() && window.scalp_coupling() < MIN_SCALP_COUPLING {
            Some(Fault::PoorScalpCoupling)
        } else if self.is_light && variations.iter().any(|&v| v >= MAX_VARIATION) {
            Some(Fault::Unstable)
        } else {
            let power = (window.pulse_squared[0] + window.pulse_squared[1]) / (2.0 * window.count);
            self.pulse_size = (power > 0.0).then(|| power.sqrt());
            None
        }
    }
}
