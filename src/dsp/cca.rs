//! Canonical correlation analysis.

use nalgebra::{DMatrix, DVector};

use super::linalg::{covariance, eigen, whitener};

/// The mixtures of one set of channels that follow another set most closely.
pub struct Canonical {
    /// Largest first.
    pub correlations: DVector<f64>,
    /// One row for each: uncorrelated, and of unit variance.
    pub components: DMatrix<f64>,
}

/// Both sets have a row for each channel and zero means. `None` if either never varies.
pub fn canonical(signals: &DMatrix<f64>, guides: &DMatrix<f64>) -> Option<Canonical> {
    let white = |set: &DMatrix<f64>| Some(whitener(&covariance(set, set))? * set);
    let (signals, guides) = (white(signals)?, white(guides)?);
    let shared = covariance(&signals, &guides);
    let (squares, directions) = eigen(&(&shared * shared.transpose()))?;
    Some(Canonical {
        correlations: squares.map(|square| square.clamp(0.0, 1.0).sqrt()),
        components: directions.transpose() * signals,
    })
}

/// About the largest canonical correlation between unrelated sets of these sizes.
pub fn chance_level(signals: usize, guides: usize, independent_samples: f64) -> f64 {
    let [a, b] = [signals, guides].map(|size| size as f64 / independent_samples);
    if a + b >= 1.0 {
        return 1.0;
    }
    (a * (1.0 - b)).sqrt() + (b * (1.0 - a)).sqrt()
}
