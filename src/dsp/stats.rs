//! Plain statistics. Each is NaN for no values.

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// Over the shorter of the two.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let (left, left_rest) = left[..length].as_chunks::<4>();
    let (right, right_rest) = right[..length].as_chunks::<4>();
    // Four sums, because each addition to one would wait for the last.
    let mut sums = [0.0; 4];
    for (a, b) in left.iter().zip(right) {
        sums = [
            sums[0] + a[0] * b[0],
            sums[1] + a[1] * b[1],
            sums[2] + a[2] * b[2],
            sums[3] + a[3] * b[3],
        ];
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(a, b)| a * b).sum();
    sums[0] + sums[1] + sums[2] + sums[3] + rest
}

pub fn rms(values: &[f64]) -> f64 {
    (dot(values, values) / values.len() as f64).sqrt()
}

/// The value nearest to `share` (0 to 1) of the way up the finite values.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|x| x.is_finite()).collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let rank = (share * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// Of an even number of finite values, the upper of the middle two.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_pass_over_what_is_not_finite() {
        let values = [5.0, f64::NAN, 1.0, 4.0, f64::INFINITY, 2.0, 3.0];
        assert_eq!([0.0, 0.25, 1.0].map(|q| quantile(values, q)), [1., 2., 5.]);
        assert_eq!(median(values), 3.0);
        assert!(median([f64::NAN]).is_nan());
    }
}
