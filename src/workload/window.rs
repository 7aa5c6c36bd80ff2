//! From cleaned seconds of signal to the features of a window.

use std::rc::Rc;

use super::declaration::SpatialFilters;
use super::eeg::{Covariances, EegTracker, Reading, Segments};
use super::feature::{Band, Feature, Measure, Site};
use super::optical::{Course, PairTracker};
use crate::clean::{Assessment, Epoch, Montage, WINDOW_S};
use crate::signal::{Fault, SessionTime};

pub const BASELINE_S: usize = 60;
/// A few rejected seconds do not put off the first verdict: the baseline is completed in use.
const MIN_BASELINE_S: usize = 45;
/// One pair swings far wider than the mean of several, so the last good one
/// of a larger montage does not speak for all.
const MIN_PAIRS: usize = 2;

/// Why a feature has no value, from the nearest to having one to the farthest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display)]
pub enum Lack {
    #[strum(serialize = "taking the baseline")]
    Baseline,
    #[strum(serialize = "the optical channels are warming up")]
    WarmUp,
    #[strum(serialize = "too few good channels")]
    Signal,
    #[strum(serialize = "no data")]
    NoData,
    #[strum(serialize = "no working model")]
    Model,
    #[strum(serialize = "no model serves this montage")]
    Montage,
}

impl Lack {
    /// The one to report when any of several models, or sets of features, would do.
    /// That the light is warming up must not hide, for minutes, that the electrodes are bad.
    pub fn most_telling(lacks: impl IntoIterator<Item = Self>) -> Option<Self> {
        lacks.into_iter().min_by_key(|lack| match lack {
            Self::WarmUp => (Self::NoData, 1),
            other => (*other, 0),
        })
    }
}

/// How far one channel has come through its first minute of good signal.
#[derive(Clone, Default)]
pub(super) struct BaselineProgress {
    good_s: usize,
    since_first_good_s: usize,
}

impl BaselineProgress {
    /// Counts one second, and says whether it belongs to the baseline.
    pub fn tick(&mut self, is_good: bool) -> bool {
        let is_wanted = is_good && self.good_s < BASELINE_S;
        self.good_s += usize::from(is_wanted);
        self.since_first_good_s += usize::from(self.good_s > 0);
        is_wanted
    }

    pub fn is_ready(&self) -> bool {
        self.good_s >= MIN_BASELINE_S && self.since_first_good_s >= BASELINE_S
    }

    /// Why a window may have too little signal: at first it is only filling.
    pub fn lack(&self) -> Lack {
        if (1..WINDOW_S).contains(&self.since_first_good_s) {
            Lack::Baseline
        } else {
            Lack::Signal
        }
    }
}

pub struct Tracker {
    montage: Rc<Montage>,
    eeg: EegTracker,
    pairs: Vec<PairTracker>,
}

impl Tracker {
    pub fn new(montage: &Montage) -> Self {
        let pair = |_| PairTracker::new(montage.optical_is_referenced);
        Self {
            eeg: EegTracker::new(montage.eeg.len()),
            pairs: montage.optical.iter().map(pair).collect(),
            montage: Rc::new(montage.clone()),
        }
    }

    pub fn retake_baseline(&mut self) {
        self.eeg.retake_baseline();
        self.pairs.iter_mut().for_each(PairTracker::retake_baseline);
    }

    pub fn push(&mut self, epoch: &Epoch) {
        self.eeg.push(&epoch.eeg, epoch.eog.row(0));
        for (row, pair) in self.pairs.iter_mut().enumerate() {
            pair.push(
                [&epoch.hbo, &epoch.hbr].map(|kind| kind.row(row).mean().unwrap_or(f64::NAN)),
            );
        }
    }

    /// The window that ends with the last epoch.
    pub fn window(&self, end: SessionTime, assessment: &Assessment) -> Window {
        let fault = |index: &usize| assessment.quality[*index].fault;
        let electrodes = self.montage.eeg_quality.iter().map(fault).enumerate();
        let pairs = self
            .montage
            .optical_quality
            .iter()
            .map(fault)
            .zip(&self.pairs);
        Window {
            end,
            montage: self.montage.clone(),
            electrodes: electrodes
                .map(|(row, fault)| unless(fault, self.eeg.reading(row)))
                .collect(),
            pairs: pairs
                .map(|(fault, pair)| unless(fault, pair.reading()))
                .collect(),
            segments: self.eeg.segments(),
        }
    }
}

fn unless<T>(fault: Option<Fault>, reading: Result<T, Lack>) -> Result<T, Lack> {
    match fault {
        None => reading,
        Some(Fault::WarmingUp) => Err(Lack::WarmUp),
        Some(Fault::NoData) => Err(Lack::NoData),
        Some(_) => Err(Lack::Signal),
    }
}

/// All that any model can ask about 30 s of signal.
pub struct Window {
    pub end: SessionTime,
    pub montage: Rc<Montage>,
    electrodes: Vec<Result<Reading, Lack>>,
    pairs: Vec<Result<[Course; 2], Lack>>,
    segments: Segments,
}

impl Window {
    pub fn value(&self, feature: &Feature, csp: &SpatialFilters) -> Result<f64, Lack> {
        let value = match feature {
            Feature::Measured(measure, site) => self.measure(*measure, site)?,
            Feature::Csp(band, filter) => {
                let filter = csp.get(*band, *filter).ok_or(Lack::Model)?;
                self.covariances(*band, &csp.electrodes)?.log_power(filter)
            }
        };
        value.is_finite().then_some(value).ok_or(Lack::Signal)
    }

    pub fn measure(&self, measure: Measure, site: &Site) -> Result<f64, Lack> {
        let labels = measure.channels(&self.montage);
        let eeg =
            |part: fn(&Reading) -> Option<f64>| average(site, labels, &self.electrodes, 1, part);
        let least_pairs = match site {
            Site::All if labels.len() > MIN_PAIRS => MIN_PAIRS,
            _ => 1,
        };
        let optical = |part: fn(&[Course; 2]) -> f64| {
            average(site, labels, &self.pairs, least_pairs, |both| {
                Some(part(both))
            })
        };
        match measure {
            Measure::Theta => eeg(|reading| Some(reading.plain.theta)),
            Measure::Alpha => eeg(|reading| Some(reading.plain.alpha)),
            Measure::ThetaResidual => eeg(|reading| Some(reading.residual?.theta)),
            Measure::AlphaResidual => eeg(|reading| Some(reading.residual?.alpha)),
            Measure::HboMean => optical(|[hbo, _]| hbo.mean),
            Measure::HboSlope => optical(|[hbo, _]| hbo.slope),
            Measure::HboRange => optical(|[hbo, _]| hbo.range),
            Measure::HboFluctuation => optical(|[hbo, _]| hbo.fluctuation),
            Measure::HbrMean => optical(|[_, hbr]| hbr.mean),
            Measure::HbrSlope => optical(|[_, hbr]| hbr.slope),
            Measure::HbrRange => optical(|[_, hbr]| hbr.range),
            Measure::HbrFluctuation => optical(|[_, hbr]| hbr.fluctuation),
        }
    }

    pub fn covariances(&self, band: Band, electrodes: &[String]) -> Result<Covariances, Lack> {
        let row_of = |wanted: &String| {
            self.montage
                .eeg
                .iter()
                .position(|label| label.eq_ignore_ascii_case(wanted))
        };
        let rows: Option<Vec<_>> = electrodes.iter().map(row_of).collect();
        let rows = rows.ok_or(Lack::Montage)?;
        if let Some(lack) = rows
            .iter()
            .filter_map(|row| self.electrodes[*row].err())
            .max()
        {
            return Err(lack);
        }
        self.segments.covariances(band, &rows).ok_or(Lack::Signal)
    }
}

/// Over the site's good channels, if there are at least `least`.
fn average<T>(
    site: &Site,
    labels: &[String],
    readings: &[Result<T, Lack>],
    least: usize,
    part: impl Fn(&T) -> Option<f64>,
) -> Result<f64, Lack> {
    let (mut sum, mut count, mut nearest) = (0.0, 0, Lack::Montage);
    for (_, reading) in labels
        .iter()
        .zip(readings)
        .filter(|(label, _)| site.includes(label))
    {
        match reading.as_ref().map(&part) {
            Ok(Some(value)) => (sum, count) = (sum + value, count + 1),
            Ok(None) => nearest = nearest.min(Lack::Signal),
            Err(lack) => nearest = nearest.min(*lack),
        }
    }
    if count >= least {
        Ok(sum / count as f64)
    } else {
        Err(nearest)
    }
}

#[cfg(test)]
#[path = "window_tests.rs"]
mod tests;
