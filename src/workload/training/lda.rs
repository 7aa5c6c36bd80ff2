//! Linear discriminant analysis with Ledoit-Wolf shrinkage, and Platt's calibration of its scores.

use nalgebra::{DMatrix, DVector};

use crate::dsp::linalg::whitener;
use crate::dsp::stats::dot;
use crate::workload::estimate::sigmoid;

/// Gives the log odds of high workload.
#[derive(Clone, Debug, PartialEq)]
pub struct Linear {
    pub weights: Vec<f64>,
    pub bias: f64,
}

impl Linear {
    pub fn score(&self, features: &[f64]) -> f64 {
        dot(&self.weights, features) + self.bias
    }
}

/// Both classes weigh the same, however many rows they have. `None` if one has no rows or nothing varies.
pub fn fit(low: &[&[f64]], high: &[&[f64]]) -> Option<Linear> {
    let ((low_mean, low_spread), (high_mean, high_spread)) = (moments(low)?, moments(high)?);
    let whitener = whitener(&((low_spread + high_spread) / 2.0))?;
    let weights = whitener.tr_mul(&(&whitener * (&high_mean - &low_mean)));
    Some(Linear {
        bias: -weights.dot(&(low_mean + high_mean)) / 2.0,
        weights: weights.as_slice().to_vec(),
    })
}

/// The mean and the shrunk covariance. Features are standardised first, so that their units do not matter.
fn moments(rows: &[&[f64]]) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let (count, width) = (rows.len() as f64, rows.first()?.len());
    let mut mean = DVector::zeros(width);
    let mut scale = vec![1.0; width];
    let mut standard = Vec::new();
    for column in 0..width {
        let mut values: Vec<f64> = rows.iter().map(|row| row[column]).collect();
        let centre = values.iter().sum::<f64>() / count;
        values.iter_mut().for_each(|value| *value -= centre);
        let deviation = (dot(&values, &values) / count).sqrt();
        if deviation > 1e-12 {
            scale[column] = deviation;
            values.iter_mut().for_each(|value| *value /= deviation);
        }
        mean[column] = centre;
        standard.push(values);
    }
    let sample = DMatrix::from_fn(width, width, |i, j| dot(&standard[i], &standard[j]) / count);
    let target = DMatrix::identity(width, width) * (sample.trace() / width as f64);
    let length_squared = |row: usize| {
        standard
            .iter()
            .map(|values| values[row].powi(2))
            .sum::<f64>()
    };
    let fourth_moment = (0..rows.len())
        .map(|row| length_squared(row).powi(2))
        .sum::<f64>()
        / count;
    let noise = (fourth_moment - sample.norm_squared()) / count;
    let distance = (&sample - &target).norm_squared();
    let shrinkage = if distance > 0.0 {
        (noise / distance).clamp(0.0, 1.0)
    } else {
        0.0
    };
    let shrunk = sample * (1.0 - shrinkage) + target * shrinkage;
    Some((
        mean,
        shrunk.map_with_location(|i, j, value| value * scale[i] * scale[j]),
    ))
}

/// Maps a score to calibrated log odds, for equally likely classes.
#[derive(Clone, Copy, Debug)]
pub struct Calibration {
    slope: f64,
    offset: f64,
}

impl Calibration {
    /// For scores that were right no more often than chance: the same side of 0.5, and hardly off it.
    const CLUELESS: Self = Self {
        slope: 1e-3,
        offset: 0.0,
    };

    /// `scores` are of held-out windows, low and then high. Windows overlap, so it
    /// is the number of `periods` in each class that limits how sure the result may be.
    pub fn fit(scores: &[Vec<f64>; 2], periods: [usize; 2]) -> Self {
        let [low_doubt, high_doubt] = periods.map(|count| 1.0 / (count as f64 + 2.0));
        let points = || {
            let classes = scores.iter().zip([low_doubt, 1.0 - high_doubt]);
            classes.flat_map(|(scores, target)| {
                scores
                    .iter()
                    .map(move |score| (*score, target, 1.0 / scores.len() as f64))
            })
        };
        // Newton's method on the cross-entropy.
        let mut fit = Self {
            slope: 0.0,
            offset: 0.0,
        };
        for _ in 0..25 {
            let [mut by_slope, mut by_offset, mut ss, mut so, mut oo] = [0.0; 5];
            for (score, target, weight) in points() {
                let probability = sigmoid(fit.log_odds(score));
                let error = weight * (probability - target);
                let curvature = weight * probability * (1.0 - probability);
                by_slope += error * score;
                by_offset += error;
                ss += curvature * score * score;
                so += curvature * score;
                oo += curvature;
            }
            let determinant = ss * oo - so * so;
            let slope_step = (oo * by_slope - so * by_offset) / determinant;
            let offset_step = (ss * by_offset - so * by_slope) / determinant;
            fit = Self {
                slope: fit.slope - slope_step,
                offset: fit.offset - offset_step,
            };
            if slope_step.abs() + offset_step.abs() < 1e-9 {
                break;
            }
        }
        if fit.slope > 0.0 && (fit.slope + fit.offset).is_finite() {
            fit
        } else {
            Self::CLUELESS
        }
    }

    pub fn log_odds(self, score: f64) -> f64 {
        self.slope * score + self.offset
    }

    pub fn apply(self, raw: &Linear) -> Linear {
        Linear {
            weights: raw
                .weights
                .iter()
                .map(|weight| weight * self.slope)
                .collect(),
            bias: self.log_odds(raw.bias),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand_distr::{Distribution, Normal};

    use super::*;

    fn draw(mean: f64, count: usize, seed: u64) -> Vec<f64> {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Normal::new(mean, 1.0)
            .unwrap()
            .sample_iter(random)
            .take(count)
            .collect()
    }

    #[test]
    fn calibration_finds_the_true_odds_whatever_the_class_sizes() {
        // For unit normals around 1 and 3 the log odds are 2 x - 4.
        let fit = Calibration::fit(&[draw(1.0, 20_000, 1), draw(3.0, 4_000, 2)], [10_000; 2]);
        assert!(
            (fit.slope - 2.0).abs() < 0.1 && (fit.offset + 4.0).abs() < 0.2,
            "{fit:?}"
        );
    }

    #[test]
    fn three_periods_of_each_kind_allow_no_more_than_four_to_one() {
        let fit = Calibration::fit(&[vec![-50.0; 30], vec![50.0; 30]], [3, 3]);
        assert!((sigmoid(fit.log_odds(50.0)) - 0.8).abs() < 1e-6);
    }

    #[test]
    fn scores_that_point_the_wrong_way_give_even_odds() {
        let fit = Calibration::fit(&[draw(1.0, 100, 1), draw(0.0, 100, 2)], [10, 10]);
        assert!((sigmoid(fit.log_odds(3.0)) - 0.5).abs() < 0.01);
    }

    #[test]
    fn a_constant_feature_gets_no_weight() {
        let low: [&[f64]; 3] = [&[0.0, 5.0], &[0.2, 5.0], &[-0.1, 5.0]];
        let high: [&[f64]; 3] = [&[1.0, 5.0], &[1.3, 5.0], &[0.9, 5.0]];
        let linear = fit(&low, &high).unwrap();
        assert!(linear.weights[1].abs() < 1e-9);
        assert!(linear.score(low[1]) < 0.0 && linear.score(high[2]) > 0.0);
    }
}
