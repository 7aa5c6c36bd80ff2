//! Prepares a whole recording's light and acceleration as BLISSA²RD does.

use anyhow::{Result, ensure};
use nalgebra::DMatrix;

use super::accel;
use super::light::Light;
use super::loaded::Loaded;
use super::movement::{DELAY_STEP_S, DELAYS};
use crate::dsp::filter::Filter;
use crate::dsp::linalg::{covariance, whitener};
use crate::dsp::stats::{dot, mean, rms};
use crate::signal::{Block, Channel, StreamId};

pub const LOW_PASS_HZ: f64 = 0.5;
const PADDING_S: f64 = 6.0;
const PRINCIPAL_AXES: usize = 3;
const MAX_CHANNELS: usize = 512;
/// Gaps in a channel are bridged for the fit, up to this share of it.
const MAX_MISSING: f64 = 0.2;

pub struct Whole<'a> {
    loaded: &'a Loaded,
    pub times_s: Vec<f64>,
    /// The optical channels that can be used.
    pub channels: Vec<Usable>,
    pub notes: Vec<String>,
}

pub struct Usable {
    pub label: String,
    light: Light,
    /// In its own unit, less its straight line and divided by `deviation`.
    standardised: Vec<f64>,
    pub deviation: f64,
}

impl<'a> Whole<'a> {
    pub fn new(loaded: &'a Loaded) -> Result<Self> {
        let count = loaded.channels().count();
        ensure!(
            count <= MAX_CHANNELS,
            "it has {count} optical channels, and the limit is {MAX_CHANNELS}; split it by region"
        );
        let usable = |(column, channel): (usize, &Channel)| {
            let light = Light::new(column, channel);
            let values = loaded
                .column(column)
                .map(|raw| light.value(raw).unwrap_or(f64::NAN));
            let (standardised, deviation) = standardise(values.collect())?;
            Some(Usable {
                label: channel.label.clone(),
                light,
                standardised,
                deviation,
            })
        };
        let channels: Vec<Usable> = loaded.channels().filter_map(usable).collect();
        ensure!(
            !channels.is_empty(),
            "all its optical channels are dark, constant or missing"
        );
        let mut notes = Vec::new();
        if channels.len() < count {
            notes.push(format!(
                "{} of {count} optical channels are dark, constant or missing, and take no part",
                count - channels.len(),
            ));
        }
        let samples = loaded.blocks[loaded.optical.0]
            .iter()
            .flat_map(Block::samples);
        Ok(Self {
            times_s: samples.map(|(time, _)| time.secs()).collect(),
            loaded,
            channels,
            notes,
        })
    }

    /// Without its gaps.
    pub fn length_s(&self) -> f64 {
        self.times_s.len() as f64 / self.rate_hz()
    }

    fn rate_hz(&self) -> f64 {
        self.loaded.layout[self.loaded.optical].nominal_rate_hz
    }

    /// A row for each usable channel.
    pub fn signals(&self) -> DMatrix<f64> {
        DMatrix::from_fn(
            self.channels.len(),
            self.times_s.len(),
            |channel, sample| self.channels[channel].standardised[sample],
        )
    }

    /// Rows at the optical rate, low-passed without delay and centred.
    pub fn low_passed(&self, rows: &DMatrix<f64>) -> DMatrix<f64> {
        let mut rows = rows.clone();
        for mut row in rows.row_iter_mut() {
            let values: Vec<f64> = row.iter().copied().collect();
            row.copy_from_slice(&low_pass(&values, self.rate_hz()));
        }
        centred(rows)
    }

    /// The main components of acceleration at the optical samples, and delayed copies of them.
    /// `None` without an accelerometer that varies.
    pub fn delayed_acceleration(&mut self) -> Option<DMatrix<f64>> {
        let axis = |(id, column): (StreamId, usize)| {
            let samples = self.loaded.blocks[id.0].iter().flat_map(Block::samples);
            let (times, values): (Vec<f64>, Vec<f64>) = samples
                .map(|(time, row)| (time.secs(), row[column]))
                .unzip();
            Some((
                times,
                low_pass(
                    &standardise(values)?.0,
                    self.loaded.layout[id].nominal_rate_hz,
                ),
            ))
        };
        let axes: Vec<_> = accel::axes(&self.loaded.layout, &mut self.notes)
            .into_iter()
            .filter_map(axis)
            .collect();
        let delayed = |delay: usize| {
            centred(DMatrix::from_fn(
                axes.len(),
                self.times_s.len(),
                |axis, sample| {
                    let (times, values) = &axes[axis];
                    value_at(
                        times,
                        values,
                        self.times_s[sample] - delay as f64 * DELAY_STEP_S,
                    )
                },
            ))
        };
        let principal = whitener(&covariance(&delayed(0), &delayed(0)))?;
        let count = principal.nrows().min(PRINCIPAL_AXES);
        let mut stacked = DMatrix::zeros(count * DELAYS, self.times_s.len());
        for delay in 0..DELAYS {
            let copy = principal.rows(0, count) * delayed(delay);
            stacked.rows_mut(delay * count, count).copy_from(&copy);
        }
        Some(stacked)
    }

    /// The optical stream's raw blocks less `artifacts`, which are on the scale of `signals`.
    pub fn without(&self, artifacts: &DMatrix<f64>) -> Vec<Block> {
        let mut blocks = self.loaded.blocks[self.loaded.optical.0].clone();
        let rows = blocks
            .iter_mut()
            .flat_map(|b| b.values.chunks_exact_mut(b.channels));
        for (row, artifacts) in rows.zip(artifacts.column_iter()) {
            for (channel, artifact) in self.channels.iter().zip(artifacts.iter()) {
                let raw = &mut row[channel.light.column];
                *raw = channel.light.less_value(*raw, artifact * channel.deviation);
            }
        }
        blocks
    }
}

fn low_pass(values: &[f64], rate_hz: f64) -> Vec<f64> {
    Filter::low_pass(4, LOW_PASS_HZ, rate_hz).zero_phase(values, (PADDING_S * rate_hz) as usize)
}

fn centred(mut rows: DMatrix<f64>) -> DMatrix<f64> {
    rows.row_iter_mut()
        .for_each(|mut row| row.add_scalar_mut(-row.mean()));
    rows
}

/// Bridges gaps, takes off the best straight line and divides by the deviation, which it also returns.
fn standardise(mut values: Vec<f64>) -> Option<(Vec<f64>, f64)> {
    let missing = values.iter().filter(|x| !x.is_finite()).count();
    let first = *values.iter().find(|x| x.is_finite())?;
    let mut held = first;
    for value in &mut values {
        held = if value.is_finite() { *value } else { held };
        *value = held - first;
    }
    let middle = (values.len() - 1) as f64 / 2.0;
    let ramp: Vec<f64> = (0..values.len()).map(|n| n as f64 - middle).collect();
    let (level, slope) = (mean(&values), dot(&values, &ramp) / dot(&ramp, &ramp));
    values
        .iter_mut()
        .zip(&ramp)
        .for_each(|(x, n)| *x -= level + slope * n);
    let deviation = rms(&values);
    values.iter_mut().for_each(|x| *x /= deviation);
    let is_usable = deviation.is_normal() && missing as f64 <= MAX_MISSING * values.len() as f64;
    is_usable.then_some((values, deviation))
}

/// On the line between the nearest samples, or at the nearer end.
fn value_at(times: &[f64], values: &[f64], time: f64) -> f64 {
    match times.partition_point(|&sample| sample <= time) {
        0 => values[0],
        next if next == times.len() => values[next - 1],
        next => {
            let share = (time - times[next - 1]) / (times[next] - times[next - 1]);
            values[next - 1] + share * (values[next] - values[next - 1])
        }
    }
}
