//! The level and the slow waves of haemoglobin in the last 30 s, against a baseline.
//!
//! Everything is measured in units of the baseline's own fluctuation, which
//! takes out the differences in gain between devices and montages.

use std::collections::VecDeque;

use super::window::{BaselineProgress, Lack};
use crate::clean::WINDOW_S;
use crate::dsp::stats::{dot, mean, rms};

/// Seconds that are averaged, to leave out pulse and breathing.
const SMOOTHING_S: usize = 3;
const MIN_POINTS: usize = 18;
/// Raw light drifts without bound, so its zero follows the signal this slowly.
const DRIFT_S: f64 = 300.0;
/// After so long without signal the optodes or the light may have changed.
const STALE_AFTER_S: usize = 120;
const MIN_FLUCTUATION_UM: f64 = 1e-3;
/// Of a window, in units of its fluctuation.
const USUAL_RANGE: f64 = 4.0;

/// Haemoglobin that comes referenced has no baseline to take. It gets the
/// level and fluctuation that are usual at low load, so that a feature is near
/// zero at low load whichever way it was measured. HbO, then HbR, in µM.
const USUAL_BASELINE: [Baseline; 2] = [
    Baseline {
        level: -0.2,
        fluctuation: 0.25,
    },
    Baseline {
        level: 0.08,
        fluctuation: 0.1,
    },
];

#[derive(Clone, Copy)]
struct Baseline {
    level: f64,
    fluctuation: f64,
}

/// Of HbO or of HbR.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub mean: f64,
    /// The change over one window.
    pub slope: f64,
    pub range: f64,
    /// Around the straight line.
    pub fluctuation: f64,
}

impl Course {
    /// In µM. A second that was not good is NaN.
    fn of(seconds: &[f64]) -> Option<Self> {
        let smooth = seconds.windows(SMOOTHING_S).map(mean).enumerate();
        let (times, values): (Vec<_>, Vec<_>) = smooth
            .filter(|(_, value)| value.is_finite())
            .map(|(time, value)| (time as f64, value))
            .unzip();
        if values.len() < MIN_POINTS {
            return None;
        }
        let (level, middle) = (mean(&values), mean(&times));
        let times: Vec<_> = times.iter().map(|time| time - middle).collect();
        let slope = dot(&times, &values) / dot(&times, &times);
        let residual = |(value, time): (&f64, &f64)| value - level - slope * time;
        let residuals: Vec<_> = values.iter().zip(&times).map(residual).collect();
        let highest = values.iter().copied().fold(f64::MIN, f64::max);
        let lowest = values.iter().copied().fold(f64::MAX, f64::min);
        Some(Self {
            mean: level,
            slope: slope * WINDOW_S as f64,
            range: (highest - lowest).max(MIN_FLUCTUATION_UM),
            fluctuation: rms(&residuals).max(MIN_FLUCTUATION_UM),
        })
    }

    /// `asinh` is linear for usual values and tames the rare huge ones.
    fn against(self, baseline: Baseline) -> Self {
        let tamed = |change: f64| (change / (2.0 * baseline.fluctuation)).asinh();
        Self {
            mean: tamed(self.mean - baseline.level),
            slope: tamed(self.slope),
            range: (self.range / (USUAL_RANGE * baseline.fluctuation)).ln(),
            fluctuation: (self.fluctuation / baseline.fluctuation).ln(),
        }
    }
}

/// One kind of haemoglobin under one pair.
#[derive(Default)]
struct Trace {
    recent: VecDeque<f64>,
    baseline_seconds: Vec<f64>,
    baseline: Option<Baseline>,
}

impl Trace {
    fn add_to_baseline(&mut self, value: f64) {
        self.baseline_seconds.push(value);
        let courses = self
            .baseline_seconds
            .windows(WINDOW_S)
            .filter_map(Course::of);
        let fluctuations: Vec<_> = courses.map(|course| course.fluctuation).collect();
        self.baseline = (!fluctuations.is_empty()).then(|| Baseline {
            level: mean(&self.baseline_seconds),
            fluctuation: mean(&fluctuations),
        });
    }
}

#[derive(Default)]
pub struct PairTracker {
    is_referenced: bool,
    traces: [Trace; 2],
    progress: BaselineProgress,
    silent_s: usize,
}

impl PairTracker {
    pub fn new(is_referenced: bool) -> Self {
        Self {
            is_referenced,
            ..Self::default()
        }
    }

    pub fn retake_baseline(&mut self) {
        self.progress = BaselineProgress::default();
        for trace in &mut self.traces {
            trace.baseline_seconds.clear();
            trace.baseline = None;
        }
    }

    /// Takes one second's mean HbO and HbR.
    pub fn push(&mut self, second: [f64; 2]) {
        let is_good = second.iter().all(|value| value.is_finite());
        self.silent_s = if is_good { 0 } else { self.silent_s + 1 };
        if self.silent_s == STALE_AFTER_S {
            self.retake_baseline();
        }
        let is_wanted = self.progress.tick(is_good);
        for (trace, value) in self.traces.iter_mut().zip(second) {
            if trace.recent.len() == WINDOW_S {
                trace.recent.pop_front();
            }
            trace
                .recent
                .push_back(if is_good { value } else { f64::NAN });
            match &mut trace.baseline {
                _ if self.is_referenced || !is_good => {}
                Some(baseline) if !is_wanted => {
                    baseline.level += (value - baseline.level) / DRIFT_S
                }
                _ => trace.add_to_baseline(value),
            }
        }
    }

    /// HbO, then HbR.
    pub fn reading(&self) -> Result<[Course; 2], Lack> {
        let course = |kind: usize| {
            let trace = &self.traces[kind];
            let now = Course::of(&Vec::from_iter(trace.recent.iter().copied()));
            let now = now.ok_or(self.progress.lack())?;
            let baseline = if self.is_referenced {
                Some(USUAL_BASELINE[kind])
            } else {
                trace.baseline.filter(|_| self.progress.is_ready())
            };
            Ok(now.against(baseline.ok_or(Lack::Baseline)?))
        };
        Ok([course(0)?, course(1)?])
    }
}
