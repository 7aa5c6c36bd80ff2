//! Heart rate over the window, from the ECG or from the optical pulse.

use super::EEG_RATE;
use super::window::{Recent, WINDOW_S};
use crate::dsp::filter::Filter;
use crate::dsp::spectrum::Periodogram;
use crate::dsp::stats::{dot, median};

const BEATS_PER_MIN: std::ops::RangeInclusive<f64> = 35.0..=210.0;
/// A rate needs this much signal.
const MIN_SECONDS: usize = 12;

/// Where the QRS complex has more energy than T waves and muscle.
const QRS_BAND_HZ: (f64, f64) = (8.0, 22.0);
const QRS_SMOOTHING_HZ: f64 = 4.0;
const REFRACTORY: usize = EEG_RATE / 4;
/// A beat has at least this share of the usual beat's energy.
const BEAT_SHARE: f64 = 0.3;
/// Peaks of noise stay below this multiple of the median energy.
const MIN_CONTRAST: f64 = 5.0;
/// An interval outside these multiples of the median has a missed or a false beat.
const PLAUSIBLE: std::ops::Range<f64> = 0.55..1.7;
const MIN_PLAUSIBLE_SHARE: f64 = 0.9;
/// A heart's intervals seldom differ by more than this ratio from one to the next.
const MAX_JUMP: f64 = 1.3;
const MIN_STEADY_SHARE: f64 = 0.75;

pub struct Ecg {
    qrs_band: Filter,
    smoothing: Filter,
    energy: Recent<f64>,
}

impl Ecg {
    pub fn new() -> Self {
        let rate = EEG_RATE as f64;
        Self {
            qrs_band: Filter::band_pass(2, QRS_BAND_HZ.0, QRS_BAND_HZ.1, rate),
            smoothing: Filter::low_pass(2, QRS_SMOOTHING_HZ, rate),
            energy: Recent::new(WINDOW_S * EEG_RATE),
        }
    }

    /// A second on the grid, or `None` for a bad one.
    pub fn push(&mut self, samples: Option<&[f64]>) {
        for &x in samples.unwrap_or(&[f64::NAN; EEG_RATE]) {
            let energy = self.smoothing.step(self.qrs_band.step(x).powi(2));
            self.energy.push(energy);
        }
    }

    pub fn beats_per_min(&self) -> Option<f64> {
        let energy: Vec<f64> = self.energy.iter().collect();
        let highest = |stretch: &[f64]| stretch.iter().copied().fold(f64::NAN, f64::max);
        let usual_beat = median(energy.chunks(2 * EEG_RATE).map(highest));
        // Every third sample is enough for the floor of so smooth a signal.
        let floor = median(energy.iter().copied().step_by(3));
        if usual_beat.is_nan() || usual_beat < MIN_CONTRAST * floor {
            return None;
        }
        let beats: Vec<usize> = (REFRACTORY..energy.len().saturating_sub(REFRACTORY))
            .filter(|&at| energy[at] > BEAT_SHARE * usual_beat)
            .filter(|&at| energy[at] > energy[at - 1] && energy[at] >= energy[at + 1])
            .filter(|&at| energy[at] == highest(&energy[at - REFRACTORY..=at + REFRACTORY]))
            .collect();
        let intervals: Vec<f64> = (beats.windows(2))
            .filter(|pair| energy[pair[0]..pair[1]].iter().all(|x| x.is_finite()))
            .map(|pair| (pair[1] - pair[0]) as f64 / EEG_RATE as f64)
            .collect();
        rate_of(&intervals)
    }
}

fn rate_of(intervals_s: &[f64]) -> Option<f64> {
    let usual = median(intervals_s.iter().copied());
    let plausible = intervals_s
        .iter()
        .filter(|&interval| PLAUSIBLE.contains(&(interval / usual)));
    let (count, seconds) = (plausible.clone().count() as f64, plausible.sum::<f64>());
    let is_steady = |pair: &&[f64]| pair[0].max(pair[1]) < MAX_JUMP * pair[0].min(pair[1]);
    let steady = intervals_s.windows(2).filter(is_steady).count() as f64;
    let is_sure = seconds >= MIN_SECONDS as f64
        && seconds >= MIN_PLAUSIBLE_SHARE * intervals_s.iter().sum::<f64>()
        && steady >= MIN_STEADY_SHARE * (intervals_s.len() as f64 - 1.0);
    Some(60.0 * count / seconds).filter(|rate| is_sure && BEATS_PER_MIN.contains(rate))
}

pub const PULSE_RATE: usize = 10;
/// How far the rate wanders within a window.
const PEAK_HALF_WIDTH_HZ: f64 = 0.14;
const MIN_PEAK_SHARE: f64 = 0.55;

pub struct Pulse {
    wave: Recent<f64>,
    periodogram: Periodogram,
}

impl Pulse {
    pub fn new() -> Self {
        let length = WINDOW_S * PULSE_RATE;
        let mut wave = Recent::new(length);
        (0..length).for_each(|_| wave.push(f64::NAN));
        Self {
            wave,
            periodogram: Periodogram::new(length, PULSE_RATE as f64),
        }
    }

    /// The next sample at [`PULSE_RATE`], or NaN.
    pub fn push(&mut self, value: f64) {
        self.wave.push(value);
    }

    pub fn beats_per_min(&mut self) -> Option<f64> {
        if self.wave.iter().filter(|x| x.is_finite()).count() < 2 * MIN_SECONDS * PULSE_RATE {
            return None;
        }
        let known = |x: f64| if x.is_finite() { x } else { 0.0 };
        let wave: Vec<f64> = self.wave.iter().map(known).collect();
        let resolution = self.periodogram.resolution_hz();
        let density = self.periodogram.density(&wave);
        let bin = |hz: f64| (hz / resolution).round() as usize;
        let band = bin(BEATS_PER_MIN.start() / 60.0)..=bin(BEATS_PER_MIN.end() / 60.0);
        let top = band.max_by(|&a, &b| density[a].total_cmp(&density[b]))?;
        let peak = top - bin(PEAK_HALF_WIDTH_HZ)..=top + bin(PEAK_HALF_WIDTH_HZ);
        let frequencies: Vec<f64> = peak.clone().map(|bin| bin as f64 * resolution).collect();
        let power: f64 = density[peak.clone()].iter().sum();
        (power > MIN_PEAK_SHARE * density.iter().sum::<f64>())
            .then(|| 60.0 * dot(&frequencies, &density[peak]) / power)
    }
}
