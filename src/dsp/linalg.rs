//! Covariances and their decompositions. Data has one row for each channel.

use nalgebra::{DMatrix, DVector};

/// Directions with less than this share of the largest variance are rounding error.
const RANK_TOLERANCE: f64 = 1e-12;

/// Of two sets of channels whose means are zero.
pub fn covariance(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    left * right.transpose() / left.ncols() as f64
}

/// A symmetric matrix's eigenvalues, largest first, and its eigenvectors as columns.
/// `None` if it is empty or not finite.
pub fn eigen(symmetric: &DMatrix<f64>) -> Option<(DVector<f64>, DMatrix<f64>)> {
    if symmetric.is_empty() || !symmetric.iter().all(|x| x.is_finite()) {
        return None;
    }
    let max_sweeps = 100 * symmetric.nrows();
    let found = symmetric
        .clone()
        .try_symmetric_eigen(f64::EPSILON, max_sweeps)?;
    let mut order: Vec<usize> = (0..symmetric.nrows()).collect();
    order.sort_by(|&a, &b| found.eigenvalues[b].total_cmp(&found.eigenvalues[a]));
    Some((
        found.eigenvalues.select_rows(&order),
        found.eigenvectors.select_columns(&order),
    ))
}

/// Rows that give principal components of unit variance, strongest first: as
/// many as the covariance has rank. `None` if that is zero.
pub fn whitener(covariance: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let (variances, axes) = eigen(covariance)?;
    let floor = (variances[0] * RANK_TOLERANCE).max(f64::MIN_POSITIVE);
    let rank = variances.iter().take_while(|&&v| v > floor).count();
    (rank > 0).then(|| {
        DMatrix::from_fn(rank, axes.nrows(), |component, channel| {
            axes[(channel, component)] / variances[component].sqrt()
        })
    })
}

/// Solves `a` w = λ `b` w. Gives λ, largest first, and each w as a row with wᵀ `b` w = 1.
pub fn generalised_eigen(
    a: &DMatrix<f64>,
    b: &DMatrix<f64>,
) -> Option<(DVector<f64>, DMatrix<f64>)> {
    let whitener = whitener(b)?;
    let (values, vectors) = eigen(&(&whitener * a * whitener.transpose()))?;
    Some((values, vectors.transpose() * whitener))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square(values: &[f64]) -> DMatrix<f64> {
        let size = values.len().isqrt();
        DMatrix::from_row_slice(size, size, values)
    }

    #[test]
    fn whitening_drops_a_channel_that_copies_another() {
        let covariance = square(&[4.0, 4.0, 1.0, 4.0, 4.0, 1.0, 1.0, 1.0, 3.0]);
        let whitener = whitener(&covariance).unwrap();
        let white = &whitener * covariance * whitener.transpose();
        assert!((white - DMatrix::identity(2, 2)).norm() < 1e-12);
    }

    #[test]
    fn generalised_eigenvectors_solve_their_equation() {
        let (a, b) = (
            square(&[2.0, 1.0, 1.0, 5.0]),
            square(&[3.0, -1.0, -1.0, 2.0]),
        );
        let (values, rows) = generalised_eigen(&a, &b).unwrap();
        assert!(values[0] > values[1]);
        for (value, row) in values.iter().zip(rows.row_iter()) {
            assert!((row * &a - row * &b * *value).norm() < 1e-12);
        }
    }

    #[test]
    fn nothing_comes_of_a_covariance_that_is_zero_or_not_a_number() {
        assert!(whitener(&DMatrix::zeros(2, 2)).is_none());
        assert!(whitener(&square(&[1.0, f64::NAN, f64::NAN, 1.0])).is_none());
    }
}
