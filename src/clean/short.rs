//! Takes the scalp's own haemodynamics, as a short pair sees them, out of a long pair.

use super::OPTICAL_RATE;
use crate::dsp::filter::Filter;

const MEMORY_S: f64 = 300.0;
/// The weight is learnt from breathing and Mayer waves. Slower changes hold the
/// brain's response, which a task brings about in the scalp as well.
const LEARNING_HZ: f64 = 0.05;
const MIN_SECONDS: f64 = 10.0;
/// Time constant of the level that the scalp's signal is measured from.
const DRIFT_S: f64 = 600.0;

/// For one of HbO and HbR.
pub struct ScalpRegression {
    learning_bands: [Filter; 2],
    seconds: f64,
    scalp_power: f64,
    product: f64,
    scalp_level: Option<f64>,
    correction: f64,
}

impl ScalpRegression {
    pub fn new() -> Self {
        let band = || Filter::high_pass(2, LEARNING_HZ, OPTICAL_RATE as f64);
        Self {
            learning_bands: [band(), band()],
            seconds: 0.0,
            scalp_power: 0.0,
            product: 0.0,
            scalp_level: None,
            correction: 0.0,
        }
    }

    /// While the short pair is bad its last correction stands, so that the long one makes no step.
    pub fn step(&mut self, long: f64, scalp: f64) -> f64 {
        let period = 1.0 / OPTICAL_RATE as f64;
        let both_or_nan = 0.0 * long * scalp;
        let y = self.learning_bands[0].step(long + both_or_nan);
        let x = self.learning_bands[1].step(scalp + both_or_nan);
        if (x * y).is_finite() {
            let kept = 1.0 - period / MEMORY_S;
            self.seconds += period;
            self.scalp_power = kept * self.scalp_power + x * x;
            self.product = kept * self.product + x * y;
        }
        if scalp.is_finite() {
            let level = self.scalp_level.get_or_insert(scalp);
            *level += (scalp - *level) * period / DRIFT_S;
            let weight = (self.product / self.scalp_power).max(0.0);
            if self.seconds >= MIN_SECONDS && weight.is_finite() {
                self.correction = weight * (scalp - *level);
            }
        }
        long - self.correction
    }
}
