//! Theta and alpha activity of the last 30 s, against each electrode's baseline.
//!
//! Every second closes a segment of 2 s. Only its Fourier coefficients from 4
//! to 13 Hz are kept, so nothing faster can reach a feature.

use std::f64::consts::TAU;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use nalgebra::DMatrix;
use ndarray::{Array2, ArrayView1};
use realfft::{RealFftPlanner, RealToComplex};

use super::feature::Band;
use super::window::{BaselineProgress, Lack};
use crate::clean::{EEG_RATE, WINDOW_S};
use crate::dsp::stats::{dot, mean};

const SEGMENT_LEN: usize = 2 * EEG_RATE;
/// Half a hertz apart: 4 to 7.5 Hz for theta, then 8 to 13 Hz for alpha.
const BINS: Range<usize> = 8..27;
const THETA_BINS: usize = 8;
/// Of the 29 in a window. One rejected second spoils two.
const MIN_SEGMENTS: usize = 12;

/// The real and imaginary parts of `BINS` in turn: their sum of squares is power.
type Spectrum = [f64; 2 * (BINS.end - BINS.start)];

fn band_of(spectrum: &Spectrum, band: Band) -> &[f64] {
    match band {
        Band::Theta => &spectrum[..2 * THETA_BINS],
        Band::Alpha => &spectrum[2 * THETA_BINS..],
    }
}

/// A spectrum for each signal that was good throughout.
struct Segment {
    electrodes: Vec<Option<Spectrum>>,
    /// The vertical EOG lead, between eye movements.
    forehead: Option<Spectrum>,
}

/// Means of log power, which a stray artifact moves little.
#[derive(Clone, Copy, Debug)]
pub struct Rhythms {
    pub theta: f64,
    pub alpha: f64,
}

impl Rhythms {
    fn of(spectra: impl Iterator<Item = Spectrum>) -> Option<Self> {
        let log_power = |band: &[f64]| dot(band, band).ln();
        let (theta, alpha): (Vec<_>, Vec<_>) = spectra
            .map(|spectrum| {
                [Band::Theta, Band::Alpha]
                    .map(|band| log_power(band_of(&spectrum, band)))
                    .into()
            })
            .filter(|(theta, alpha): &(f64, f64)| (theta + alpha).is_finite())
            .unzip();
        (alpha.len() >= MIN_SEGMENTS).then(|| Self {
            theta: mean(&theta),
            alpha: mean(&alpha),
        })
    }

    fn plain(segments: &[Rc<Segment>], row: usize) -> Option<Self> {
        Self::of(
            segments
                .iter()
                .filter_map(|segment| segment.electrodes[row]),
        )
    }

    /// Of what is left when `share` of the forehead's signal is taken away.
    fn residual(segments: &[Rc<Segment>], row: usize, share: f64) -> Option<Self> {
        let both = with_forehead(segments, row);
        Self::of(
            both.map(|(own, forehead)| {
                std::array::from_fn(|part| own[part] - share * forehead[part])
            }),
        )
    }

    fn less(self, baseline: Self) -> Self {
        Self {
            theta: self.theta - baseline.theta,
            alpha: self.alpha - baseline.alpha,
        }
    }
}

fn with_forehead(
    segments: &[Rc<Segment>],
    row: usize,
) -> impl Iterator<Item = (&Spectrum, &Spectrum)> {
    segments.iter().filter_map(move |segment| {
        segment.electrodes[row]
            .as_ref()
            .zip(segment.forehead.as_ref())
    })
}

/// One electrode's window against its baseline.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    pub plain: Rhythms,
    /// With the forehead regressed out. That takes away small eye movements and
    /// what all electrodes share, and leaves the activity near this one.
    pub residual: Option<Rhythms>,
}

#[derive(Clone, Default)]
struct Baseline {
    progress: BaselineProgress,
    segments: Vec<Rc<Segment>>,
    plain: Option<Rhythms>,
    /// Fixed with the baseline: a share that adapted would move power as much as workload does.
    forehead_share: f64,
    residual: Option<Rhythms>,
}

impl Baseline {
    fn add(&mut self, segment: &Rc<Segment>, row: usize) {
        self.segments.push(segment.clone());
        let (mut shared, mut whole) = (0.0, 0.0);
        for (own, forehead) in with_forehead(&self.segments, row) {
            shared += dot(own, forehead);
            whole += dot(forehead, forehead);
        }
        self.forehead_share = shared / whole;
        self.plain = Rhythms::plain(&self.segments, row);
        self.residual = Rhythms::residual(&self.segments, row, self.forehead_share);
    }
}

pub struct EegTracker {
    fft: Arc<dyn RealToComplex<f64>>,
    taper: Vec<f64>,
    /// For each electrode and then the forehead. Empty if it was not good.
    last_second: Vec<Vec<f64>>,
    recent: Vec<Rc<Segment>>,
    baselines: Vec<Baseline>,
    /// Every segment in any electrode's baseline.
    joint_baseline: Rc<Vec<Rc<Segment>>>,
}

impl EegTracker {
    pub fn new(electrodes: usize) -> Self {
        let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f64 / SEGMENT_LEN as f64).cos();
        Self {
            fft: RealFftPlanner::new().plan_fft_forward(SEGMENT_LEN),
            taper: (0..SEGMENT_LEN).map(hann).collect(),
            last_second: vec![Vec::new(); electrodes + 1],
            recent: Vec::new(),
            baselines: vec![Baseline::default(); electrodes],
            joint_baseline: Rc::default(),
        }
    }

    pub fn retake_baseline(&mut self) {
        self.baselines.fill(Baseline::default());
        self.joint_baseline = Rc::default();
    }

    /// Takes one second.
    pub fn push(&mut self, electrodes: &Array2<f64>, forehead: ArrayView1<f64>) {
        let mut spectrum = |row: usize, samples: ArrayView1<f64>| {
            let mut second = samples.to_vec();
            if !second.iter().all(|sample| sample.is_finite()) {
                second.clear();
            }
            let first = std::mem::replace(&mut self.last_second[row], second);
            self.spectrum(&first, &self.last_second[row])
        };
        let rows = electrodes.rows().into_iter().enumerate();
        let segment = Rc::new(Segment {
            electrodes: rows.map(|(row, samples)| spectrum(row, samples)).collect(),
            forehead: spectrum(electrodes.nrows(), forehead),
        });
        self.add_to_baselines(&segment);
        if self.recent.len() == WINDOW_S - 1 {
            self.recent.remove(0);
        }
        self.recent.push(segment);
    }

    fn spectrum(&self, first: &[f64], second: &[f64]) -> Option<Spectrum> {
        if first.len() + second.len() != SEGMENT_LEN {
            return None;
        }
        let samples = first.iter().chain(second);
        let mut tapered: Vec<_> = samples
            .zip(&self.taper)
            .map(|(x, taper)| x * taper)
            .collect();
        let mut bins = self.fft.make_output_vec();
        self.fft.process(&mut tapered, &mut bins).ok()?;
        let parts = bins[BINS].iter().flat_map(|bin| [bin.re, bin.im]);
        Vec::from_iter(parts).try_into().ok()
    }

    fn add_to_baselines(&mut self, segment: &Rc<Segment>) {
        let mut is_used = false;
        for (row, baseline) in self.baselines.iter_mut().enumerate() {
            let is_wanted = baseline.progress.tick(!self.last_second[row].is_empty());
            // Good seconds that are scattered close few segments, so those may take longer.
            let is_short = baseline.segments.len() < MIN_SEGMENTS;
            if segment.electrodes[row].is_some() && (is_wanted || is_short) {
                baseline.add(segment, row);
                is_used = true;
            }
        }
        if is_used {
            Rc::make_mut(&mut self.joint_baseline).push(segment.clone());
        }
    }

    pub fn reading(&self, row: usize) -> Result<Reading, Lack> {
        let baseline = &self.baselines[row];
        let now = Rhythms::plain(&self.recent, row).ok_or(baseline.progress.lack())?;
        let before = baseline.plain.filter(|_| baseline.progress.is_ready());
        let residual = |before| {
            Some(Rhythms::residual(&self.recent, row, baseline.forehead_share)?.less(before))
        };
        Ok(Reading {
            plain: now.less(before.ok_or(Lack::Baseline)?),
            residual: baseline.residual.and_then(residual),
        })
    }

    pub fn segments(&self) -> Segments {
        Segments {
            now: self.recent.clone(),
            baseline: self.joint_baseline.clone(),
        }
    }
}

/// What spatial filters need of a window.
pub struct Segments {
    now: Vec<Rc<Segment>>,
    baseline: Rc<Vec<Rc<Segment>>>,
}

impl Segments {
    /// `None` if these electrodes were too seldom good all at once.
    pub fn covariances(&self, band: Band, rows: &[usize]) -> Option<Covariances> {
        Some(Covariances {
            now: covariance(&self.now, band, rows)?,
            baseline: covariance(&self.baseline, band, rows)?,
        })
    }
}

fn covariance(segments: &[Rc<Segment>], band: Band, rows: &[usize]) -> Option<DMatrix<f64>> {
    let (mut sum, mut count) = (DMatrix::zeros(rows.len(), rows.len()), 0);
    for segment in segments {
        let parts = |row: &usize| Some(band_of(segment.electrodes[*row].as_ref()?, band));
        let Some(parts) = rows.iter().map(parts).collect::<Option<Vec<_>>>() else {
            continue;
        };
        for (i, left) in parts.iter().enumerate() {
            for (j, right) in parts[..=i].iter().enumerate() {
                sum[(i, j)] += dot(left, right);
            }
        }
        count += 1;
    }
    sum.fill_upper_triangle_with_lower_triangle();
    (count >= MIN_SEGMENTS).then(|| sum / count as f64)
}

/// Between electrodes, in one band.
pub struct Covariances {
    pub now: DMatrix<f64>,
    pub baseline: DMatrix<f64>,
}

impl Covariances {
    /// The log power behind a spatial filter, less that of the baseline.
    pub fn log_power(&self, filter: &[f64]) -> f64 {
        let power = |covariance: &DMatrix<f64>| {
            let columns = covariance.as_slice().chunks(filter.len());
            columns
                .zip(filter)
                .map(|(column, weight)| weight * dot(column, filter))
                .sum::<f64>()
        };
        (power(&self.now) / power(&self.baseline)).ln()
    }
}
