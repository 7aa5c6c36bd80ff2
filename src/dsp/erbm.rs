//! Independent component analysis by entropy rate bound minimisation (ICA-ERBM).
//!
//! Each source is taken to be a filtered sequence of independent values. The cost is the
//! sum of the entropies of the whitened sources, less log |det W|: so sources are told
//! apart by their spectra and by their densities. One source at a time, the whitening
//! filter and the row of W are improved in turn.

use nalgebra::{DMatrix, DVector};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::entropy::{Entropy, EntropyBound};
use super::linalg::{covariance, eigen, whitener};
use super::stats::{dot, mean};

/// Noise of up to this size is added while fitting: a source that can be predicted
/// perfectly has no finite entropy rate.
const DITHER: f64 = 1e-3;
const GAUSSIAN_SWEEPS: usize = 200;
const SWEEPS: usize = 100;
/// A sweep that gains fewer nats for each source is the last.
const CONVERGED: f64 = 2e-5;
const HALVINGS: usize = 5;

/// Rows that unmix `mixtures` (a row for each channel, zero means) into sources of unit
/// variance: as many as their rank, but only from the `max_sources` strongest principal
/// components. `None` if nothing varies or there are too few samples.
pub fn unmix(mixtures: &DMatrix<f64>, taps: usize, max_sources: usize) -> Option<DMatrix<f64>> {
    let whitener = whitener(&covariance(mixtures, mixtures))?;
    let whitener = whitener.rows(0, whitener.nrows().min(max_sources));
    if mixtures.ncols() < 4 * (taps + whitener.nrows()) {
        return None;
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let white = (whitener * mixtures).map(|x| x + random.random_range(-DITHER..DITHER));
    let mut fit = Fit::new(&white, taps)?;
    // Spectra alone cost next to nothing, and leave the full search a good start.
    fit.converge(GAUSSIAN_SWEEPS, Fit::improve_as_gaussian)?;
    fit.converge(SWEEPS, Fit::improve)?;
    Some(fit.unmixing * whitener)
}

struct Fit {
    /// The whitened mixtures, one after another.
    channels: Vec<Vec<f64>>,
    /// For delays k and l, at k × taps + l, the covariance of the delayed mixtures.
    lagged: Vec<DMatrix<f64>>,
    taps: usize,
    /// Its rows have unit length.
    unmixing: DMatrix<f64>,
    sources: Vec<Source>,
    bound: EntropyBound,
}

#[derive(Clone)]
struct Source {
    /// The first tap is 1, so that the filter changes no entropy rate.
    filter: DVector<f64>,
    nats: f64,
    /// What last worked, for the filter and for the row.
    strides: [f64; 2],
}

impl Fit {
    fn new(white: &DMatrix<f64>, taps: usize) -> Option<Self> {
        let (count, kept) = (white.nrows(), white.ncols() + 1 - taps);
        let delayed = |delay: usize| white.columns(taps - 1 - delay, kept).into_owned();
        let mut lagged: Vec<DMatrix<f64>> = Vec::new();
        for (k, l) in (0..taps * taps).map(|index| (index / taps, index % taps)) {
            lagged.push(if k == 0 {
                covariance(&delayed(0), &delayed(l))
            } else if l == 0 {
                lagged[k].transpose()
            } else {
                // One more delay of both moves the window by one sample.
                let product = |at: usize| white.column(at - k) * white.column(at - l).transpose();
                &lagged[(k - 1) * taps + l - 1]
                    + (product(taps - 1) - product(taps - 1 + kept)) / kept as f64
            });
        }
        let half_way = &lagged[taps / 2];
        let source = Source {
            filter: DVector::zeros(taps),
            nats: f64::INFINITY,
            strides: [0.5; 2],
        };
        Some(Self {
            channels: white
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect(),
            unmixing: eigen(&(half_way + half_way.transpose()))?.1.transpose(),
            lagged,
            taps,
            sources: vec![source; count],
            bound: EntropyBound::new(),
        })
    }

    fn converge(
        &mut self,
        sweeps: usize,
        improve: fn(&mut Self, usize) -> Option<()>,
    ) -> Option<()> {
        let count = self.sources.len();
        let mut cost = f64::INFINITY;
        for _ in 0..sweeps {
            (0..count).try_for_each(|source| improve(self, source))?;
            let nats: f64 = self.sources.iter().map(|source| source.nats).sum();
            let before =
                std::mem::replace(&mut cost, nats - self.unmixing.determinant().abs().ln());
            if before - cost < CONVERGED * count as f64 {
                break;
            }
        }
        Some(())
    }

    fn row(&self, source: usize) -> DVector<f64> {
        self.unmixing.row(source).transpose()
    }

    /// At right angles to all other rows. The determinant is proportional to its product with this row.
    fn normal(&self, source: usize) -> Option<DVector<f64>> {
        let mut unit = DVector::zeros(self.sources.len());
        unit[source] = 1.0;
        self.unmixing.clone().lu().solve(&unit)
    }

    /// The covariance of a source's delayed copies.
    fn among_delays(&self, row: &DVector<f64>) -> DMatrix<f64> {
        let outer = row * row.transpose();
        DMatrix::from_fn(self.taps, self.taps, |k, l| {
            dot(self.lagged[k * self.taps + l].as_slice(), outer.as_slice())
        })
    }

    /// The covariance of the mixtures behind a filter.
    fn among_filtered(&self, filter: &DVector<f64>) -> DMatrix<f64> {
        let mut sum = DMatrix::zeros(self.sources.len(), self.sources.len());
        for (index, lagged) in self.lagged.iter().enumerate() {
            let weight = filter[index / self.taps] * filter[index % self.taps];
            add_scaled(sum.as_mut_slice(), weight, lagged.as_slice());
        }
        sum
    }

    /// For a Gaussian source, both the best filter and the best row have a closed form.
    fn improve_as_gaussian(&mut self, source: usize) -> Option<()> {
        let mut first = DVector::zeros(self.taps);
        first[0] = 1.0;
        let filter = self
            .among_delays(&self.row(source))
            .cholesky()?
            .solve(&first);
        let filter = &filter / filter[0];
        let filtered = self.among_filtered(&filter);
        let row = filtered
            .clone()
            .cholesky()?
            .solve(&self.normal(source)?)
            .normalize();
        self.sources[source].nats = 0.5 * row.dot(&(filtered * &row)).ln();
        self.sources[source].filter = filter;
        self.unmixing.set_row(source, &row.transpose());
        Some(())
    }

    /// A step down the gradient for the filter and one for the row, each scaled by
    /// the curvature that a Gaussian source would have.
    fn improve(&mut self, source: usize) -> Option<()> {
        let Source {
            mut filter,
            mut strides,
            ..
        } = self.sources[source].clone();
        let (mut row, normal) = (self.row(source), self.normal(source)?);
        let signal = self.mix(&row);
        let mut innovation = whiten(&signal, &filter);
        let mut entropy = self.bound.of(&innovation);

        let free = self.taps - 1;
        let slopes = entropy.gradient(&innovation);
        let gradient = DVector::from_fn(free, |tap, _| dot(&slopes, &signal[free - 1 - tap..]));
        let curvature = self
            .among_delays(&row)
            .view((1, 1), (free, free))
            .into_owned();
        let direction = curvature.cholesky()?.solve(&gradient) * -entropy.deviation.powi(2);
        let direction = direction.insert_row(0, 0.0);
        let change = whiten(&signal, &direction);
        let stride = self.descend(
            &mut innovation,
            &mut entropy,
            &change,
            &mut strides[0],
            |_| 0.0,
        );
        filter += direction * stride;

        let mut slopes = vec![0.0; signal.len()];
        let of_innovation = entropy.gradient(&innovation);
        for (tap, &weight) in filter.iter().enumerate() {
            add_scaled(&mut slopes[free - tap..], weight, &of_innovation);
        }
        let gradient = DVector::from_fn(row.len(), |channel, _| {
            dot(&slopes, &self.channels[channel])
        }) - &normal / normal.dot(&row);
        let curvature = self.among_filtered(&filter);
        let direction = curvature.cholesky()?.solve(&gradient) * -entropy.deviation.powi(2);
        let change = whiten(&self.mix(&direction), &filter);
        let growth = normal.dot(&direction) / normal.dot(&row);
        let shrinkage = |stride: f64| -(1.0 + stride * growth).abs().ln();
        let stride = self.descend(
            &mut innovation,
            &mut entropy,
            &change,
            &mut strides[1],
            shrinkage,
        );
        row += direction * stride;

        let nats = entropy.nats - row.norm().ln();
        self.sources[source] = Source {
            filter,
            nats,
            strides,
        };
        self.unmixing.set_row(source, &row.normalize().transpose());
        Some(())
    }

    /// Adds as much of `change` as lowers the cost, and returns how much that was.
    fn descend(
        &self,
        innovation: &mut Vec<f64>,
        entropy: &mut Entropy,
        change: &[f64],
        next_stride: &mut f64,
        other_cost: impl Fn(f64) -> f64,
    ) -> f64 {
        for _ in 0..HALVINGS {
            let stride = *next_stride;
            let mut moved = innovation.clone();
            add_scaled(&mut moved, stride, change);
            let found = self.bound.of(&moved);
            if found.nats + other_cost(stride) < entropy.nats {
                (*innovation, *entropy, *next_stride) = (moved, found, (1.3 * stride).min(4.0));
                return stride;
            }
            *next_stride = (stride / 2.0).max(1e-4);
        }
        0.0
    }

    fn mix(&self, row: &DVector<f64>) -> Vec<f64> {
        let mut signal = vec![0.0; self.channels[0].len()];
        for (&weight, channel) in row.iter().zip(&self.channels) {
            add_scaled(&mut signal, weight, channel);
        }
        signal
    }
}

/// The filter's output wherever all its taps have input, less its mean.
fn whiten(signal: &[f64], filter: &DVector<f64>) -> Vec<f64> {
    let free = filter.len() - 1;
    let mut output = vec![0.0; signal.len() - free];
    for (tap, &weight) in filter.iter().enumerate() {
        add_scaled(&mut output, weight, &signal[free - tap..]);
    }
    let mean = mean(&output);
    output.iter_mut().for_each(|x| *x -= mean);
    output
}

fn add_scaled(sum: &mut [f64], weight: f64, values: &[f64]) {
    sum.iter_mut()
        .zip(values)
        .for_each(|(sum, x)| *sum += weight * x);
}

#[cfg(test)]
#[path = "erbm_tests.rs"]
mod tests;
