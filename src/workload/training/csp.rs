//! Common spatial patterns: mixtures of electrodes whose power differs most between two classes.

use nalgebra::DMatrix;

use crate::dsp::linalg::generalised_eigen;

/// Two from each end of the spectrum of eigenvalues.
pub const FILTERS: usize = 4;

/// Takes the windows' covariances. Gives filters from either end in turn,
/// beginning with the one that rises most with workload; fewer if the rank is lower.
pub fn fit(low: &[&DMatrix<f64>], high: &[&DMatrix<f64>]) -> Option<Vec<Vec<f64>>> {
    let (low, high) = (mean(low)?, mean(high)?);
    let (_, filters) = generalised_eigen(&high, &(&low + &high))?;
    let rank = filters.nrows();
    let filter = |turn: usize| {
        let row = filters.row(if turn.is_multiple_of(2) {
            turn / 2
        } else {
            rank - 1 - turn / 2
        });
        // The sign is arbitrary; fixing it keeps model files comparable.
        let largest = row.iter().fold(
            0.0_f64,
            |most, x| if x.abs() > most.abs() { *x } else { most },
        );
        row.iter().map(|weight| weight / largest).collect()
    };
    Some((0..rank.min(FILTERS)).map(filter).collect())
}

fn mean(covariances: &[&DMatrix<f64>]) -> Option<DMatrix<f64>> {
    let (first, rest) = covariances.split_first()?;
    let sum = rest.iter().fold((*first).clone(), |sum, next| sum + *next);
    Some(sum / covariances.len() as f64)
}
