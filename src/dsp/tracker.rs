//! A regression whose weights change over time: a Kalman filter that shrugs off outliers.

use super::stats::dot;

/// Variance that the common scale of all weights gains in a second.
const SCALE_DRIFT: f64 = 5e-4;
/// What each weight gains in a second, in units of the error that is left. So the
/// worse the fit, the faster it adapts.
const SHAPE_DRIFT: f64 = 0.02;
const NOISE_MEMORY_S: f64 = 3.0;
const POWER_MEMORY_S: f64 = 60.0;
/// Errors are taken to follow Student's t with this many degrees of freedom.
const TAILS: f64 = 4.0;
/// No error raises the estimate of noise by more than five deviations would.
const MAX_SURPRISE: f64 = 25.0;
/// Errors this close together are no independent evidence.
const INDEPENDENT_S: f64 = 1.0;

#[derive(Clone, Debug)]
pub struct Tracker {
    weights: Vec<f64>,
    /// The weights' covariance, each row up to its diagonal: whole, it would take a megabyte on a hub.
    doubt: Vec<f64>,
    gain: Vec<f64>,
    prior_variance: f64,
    noise: f64,
    input_power: f64,
    steps: f64,
}

fn row_start(index: usize) -> usize {
    index * (index + 1) / 2
}

impl Tracker {
    /// `prior_deviation` is about the largest weight to be expected.
    pub fn new(inputs: usize, prior_deviation: f64) -> Self {
        let prior_variance = prior_deviation.powi(2);
        let mut doubt = vec![0.0; row_start(inputs)];
        (0..inputs).for_each(|index| doubt[row_start(index) + index] = prior_variance);
        Self {
            weights: vec![0.0; inputs],
            doubt,
            gain: vec![0.0; inputs],
            prior_variance,
            noise: 0.0,
            input_power: 0.0,
            steps: 0.0,
        }
    }

    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Takes in an observation that stands for `seconds` of time. `inputs` must not be all zero.
    pub fn learn(&mut self, inputs: &[f64], target: f64, seconds: f64) {
        let size = self.weights.len();
        self.steps += 1.0;
        let pace = |memory_s: f64| (seconds / memory_s).clamp(1.0 / self.steps, 1.0);
        let error = target - dot(&self.weights, inputs);
        let floor = self.prior_variance * 1e-14;
        if self.noise == 0.0 {
            self.noise = error * error + floor;
        }
        self.input_power += (dot(inputs, inputs) - self.input_power) * pace(POWER_MEMORY_S);

        let shape_drift = SHAPE_DRIFT * seconds * self.noise / self.input_power;
        let scale_drift = SCALE_DRIFT * seconds;
        // Directions that the inputs never take would otherwise gain doubt for ever.
        let most_doubt = self.prior_variance + dot(&self.weights, &self.weights);
        let along_scale = scale_drift * dot(&self.weights, inputs);
        let mut row = Vec::with_capacity(size);
        for index in 0..size {
            let diagonal = row_start(index) + index;
            if self.doubt[diagonal] < most_doubt {
                self.doubt[diagonal] += shape_drift.min(most_doubt);
            }
            row.clear();
            row.extend(&self.doubt[row_start(index)..diagonal]);
            row.extend((index..size).map(|later| self.doubt[row_start(later) + index]));
            self.gain[index] = dot(&row, inputs) + along_scale * self.weights[index];
        }
        let noise = (TAILS * self.noise + error * error) / (TAILS + 1.0);
        let spread = dot(&self.gain, inputs) + noise * (INDEPENDENT_S / seconds).max(1.0);
        let shrink = spread.recip();
        for index in 0..size {
            let row = &mut self.doubt[row_start(index)..row_start(index + 1)];
            let (weight, gain) = (self.weights[index], self.gain[index]);
            for ((doubt, other_weight), other_gain) in
                row.iter_mut().zip(&self.weights).zip(&self.gain)
            {
                *doubt += weight * other_weight * scale_drift - gain * other_gain * shrink;
            }
        }
        for (weight, gain) in self.weights.iter_mut().zip(&self.gain) {
            *weight += gain * error * shrink;
        }
        let seen = (error * error).min(MAX_SURPRISE * self.noise) + floor;
        self.noise += (seen - self.noise) * pace(NOISE_MEMORY_S);

        let is_sound = spread > 0.0 && (self.noise + dot(&self.weights, &self.weights)).is_finite();
        if !is_sound {
            *self = Self::new(size, self.prior_variance.sqrt());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follow(tracker: &mut Tracker, seconds: u32, target: impl Fn(u32, [f64; 2]) -> f64) {
        for step in 0..4 * seconds {
            let inputs = [0.31, 0.53].map(|speed| (speed * f64::from(step)).sin());
            let noise = 0.01 * (1.7 * f64::from(step)).sin();
            tracker.learn(&inputs, target(step, inputs) + noise, 0.25);
        }
    }

    #[track_caller]
    fn assert_weights(tracker: &Tracker, expected: [f64; 2]) {
        let found = tracker.weights();
        assert!(
            (0..2).all(|i| (found[i] - expected[i]).abs() < 0.02),
            "{found:?}"
        );
    }

    #[test]
    fn weights_are_found_and_followed_when_they_change() {
        let mut tracker = Tracker::new(2, 1.0);
        follow(&mut tracker, 20, |_, [a, b]| 0.8 * a - 0.3 * b);
        assert_weights(&tracker, [0.8, -0.3]);
        follow(&mut tracker, 90, |_, [_, b]| 0.5 * b);
        assert_weights(&tracker, [0.0, 0.5]);
    }

    #[test]
    fn outliers_do_not_move_the_weights() {
        let mut tracker = Tracker::new(2, 1.0);
        follow(
            &mut tracker,
            60,
            |step, [a, _]| if step % 40 == 39 { 50.0 } else { a },
        );
        assert_weights(&tracker, [1.0, 0.0]);
    }

    #[test]
    fn it_recovers_from_a_value_that_overflows() {
        let mut tracker = Tracker::new(2, 1.0);
        tracker.learn(&[1.0, 1.0], 1e300, 0.25);
        follow(&mut tracker, 20, |_, [a, _]| a);
        assert_weights(&tracker, [1.0, 0.0]);
    }
}
