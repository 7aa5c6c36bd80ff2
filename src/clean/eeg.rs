//! The path of all electrodes: contact, eyes, and which seconds to leave out.

use std::collections::HashSet;

use ndarray::{Array2, ArrayView1};

use super::electrodes::{Electrodes, GRID_DELAY, MIN_RATE_HZ, Reading};
use super::eog::{Coupling, Eyes};
use super::grid::{Cadence, Join};
use super::heart::Ecg;
use super::quality::FaultLog;
use super::window::Recent;
use super::{EEG_RATE, Montage, Second};
use crate::config::cleaning::CleaningSettings;
use crate::dsp::filter::Filter;
use crate::dsp::stats::{dot, median, quantile, rms};
use crate::signal::{
    Block, Channel, ChannelKind, ChannelQuality, Fault, Layout, SessionTime, Span, StreamId,
};

/// The filters cope with hum. It marks poor contact when one electrode has far more than the rest.
const MAINS_UV: f64 = 50.0;
const MAINS_OVER_OTHERS: f64 = 5.0;
const MAINS_ALONE_UV: f64 = 500.0;

/// Beyond this, in g, movement always spoils the EEG.
const HEAVY_MOVEMENT_G: f64 = 0.15;
/// Beyond this it is blamed for any rise in the EEG.
const LIGHT_MOVEMENT_G: f64 = 0.03;
const MOVING_OVER_USUAL: f64 = 1.4;
const POP_UV: f64 = 100.0;
const POP_OVER_USUAL: f64 = 7.0;
const MAX_RMS_UV: f64 = 80.0;
const MAX_EYE_RMS_UV: f64 = 200.0;
const MUSCLE_BAND_HZ: (f64, f64) = (22.0, 38.0);
const MUSCLE_UV: f64 = 6.0;
const MUSCLE_OVER_USUAL: f64 = 3.0;
const MAX_MUSCLE_UV: f64 = 25.0;
/// What is usual for an electrode is the median of this many still seconds.
const USUAL_SECONDS: usize = 60;

/// For unfiltered output, EOG is measured from its mean over the last seconds.
const EOG_DRIFT_HZ: f64 = 0.1;
/// About how much the low-pass and the rise to the threshold delay an eye event's gate.
const GATE_LAG: Span = Span::from_millis(50);

/// Tells artifacts from an electrode's usual signal.
struct Sentry {
    muscle_band: Filter,
    usual_rms: Recent<f64>,
    usual_muscle: Recent<f64>,
}

impl Sentry {
    fn new() -> Self {
        let (low, high) = MUSCLE_BAND_HZ;
        Self {
            muscle_band: Filter::band_pass(3, low, high, EEG_RATE as f64),
            usual_rms: Recent::new(USUAL_SECONDS),
            usual_muscle: Recent::new(USUAL_SECONDS),
        }
    }

    fn check(&mut self, samples: &[f64], movement_g: f64) -> Option<Fault> {
        let fast: Vec<f64> = samples.iter().map(|&x| self.muscle_band.step(x)).collect();
        let (level, muscle) = (rms(samples), rms(&fast));
        let peak = samples.iter().fold(0.0, |peak, x| x.abs().max(peak));
        let is_moving = movement_g > LIGHT_MOVEMENT_G;
        let is_beyond_any_eeg = level > MAX_RMS_UV || muscle > MAX_MUSCLE_UV;
        if !is_moving && !is_beyond_any_eeg {
            self.usual_rms.push(level);
            self.usual_muscle.push(muscle);
        }
        let usual = median(self.usual_rms.iter());
        let is_noisy = is_beyond_any_eeg
            || peak > POP_UV.max(POP_OVER_USUAL * usual)
            || muscle > MUSCLE_UV.max(MUSCLE_OVER_USUAL * median(self.usual_muscle.iter()));
        if movement_g > HEAVY_MOVEMENT_G
            || is_moving && (is_noisy || level > MOVING_OVER_USUAL * usual)
        {
            Some(Fault::Movement)
        } else {
            is_noisy.then_some(Fault::Noisy)
        }
    }
}

/// An eye electrode's own samples of this second, and the one before, less their drift.
struct Unfiltered {
    cadence: Cadence,
    without_drift: Filter,
    samples: Vec<(SessionTime, f64)>,
}

enum Role {
    Brain(Sentry, Coupling),
    Eye(Unfiltered),
    Heart(Box<Ecg>),
    Other,
}

struct Site {
    stream: StreamId,
    column: usize,
    channel: Channel,
    role: Role,
    faults: FaultLog,
}

pub struct Eeg {
    streams: Vec<Electrodes>,
    sites: Vec<Site>,
    eyes: Eyes,
    rows: usize,
    rejects: bool,
}

impl Eeg {
    pub fn new(
        layout: &Layout,
        settings: &CleaningSettings,
        montage: &mut Montage,
        notes: &mut Vec<String>,
    ) -> Self {
        let (mut streams, mut places) = (Vec::new(), Vec::new());
        for (id, stream) in layout.iter() {
            let is_electrical = |&column: &usize| stream.channels[column].kind.is_electrical();
            let columns: Vec<usize> = (0..stream.channels.len()).filter(is_electrical).collect();
            if columns.is_empty() {
                continue;
            }
            if stream.nominal_rate_hz < MIN_RATE_HZ {
                notes.push(format!(
                    "the electrodes of {}/{} are not analysed: {} Hz is below the {MIN_RATE_HZ} Hz that it takes",
                    stream.module, stream.name, stream.nominal_rate_hz
                ));
                continue;
            }
            streams.push(Electrodes::new(id, stream, &columns));
            places.extend(columns.into_iter().map(|column| (id, column)));
        }
        let channels: Vec<&Channel> = places
            .iter()
            .map(|&(id, c)| &layout[id].channels[c])
            .collect();
        let mut labels = HashSet::new();
        let (analysed, repeated): (Vec<usize>, Vec<usize>) = (0..channels.len())
            .filter(|&index| channels[index].kind == ChannelKind::Eeg)
            .partition(|&index| labels.insert(channels[index].label.to_ascii_lowercase()));
        for index in repeated {
            notes.push(format!(
                "the electrode {:?} of module {} is recorded but not analysed: \
                 an earlier one has that label; give each its own",
                channels[index].label, layout[places[index].0].module
            ));
        }
        let mut eyes = Eyes::new(&channels, true);
        if analysed.iter().all(|&index| eyes.uses(index)) {
            eyes = Eyes::new(&channels, false);
        }
        if !analysed.is_empty() && !(0..channels.len()).any(|index| eyes.uses(index)) {
            notes.push(
                "blinks stay in the EEG: removing them takes an EOG channel, \
                 or Fp1, Fp2, F7 or F8 beside other electrodes"
                    .into(),
            );
        }
        let mut sites = Vec::new();
        for (index, (&(id, column), &channel)) in places.iter().zip(&channels).enumerate() {
            let role = match channel.kind {
                _ if eyes.uses(index) => Role::Eye(Unfiltered {
                    cadence: Cadence::new(layout[id].nominal_rate_hz),
                    without_drift: Filter::default(),
                    samples: Vec::new(),
                }),
                ChannelKind::Eeg if analysed.binary_search(&index).is_ok() => {
                    montage.eeg.push(channel.label.clone());
                    montage.eeg_quality.push(index);
                    Role::Brain(Sentry::new(), eyes.new_coupling())
                }
                ChannelKind::Ecg => Role::Heart(Box::new(Ecg::new())),
                _ => Role::Other,
            };
            sites.push(Site {
                stream: id,
                column,
                channel: channel.clone(),
                role,
                faults: FaultLog::new(&layout[id].module, &channel.label),
            });
        }
        Self {
            streams,
            sites,
            eyes,
            rows: montage.eeg.len(),
            rejects: settings.reject_artifacts,
        }
    }

    /// The second's EEG and EOG.
    pub fn clean(&mut self, second: &Second, movement_g: f64) -> (Array2<f64>, Array2<f64>) {
        let mut readings: Vec<Reading> = self
            .streams
            .iter_mut()
            .flat_map(|s| s.read(second))
            .collect();
        mark_mains(&mut readings);
        let is_still = movement_g.is_nan() || movement_g <= HEAVY_MOVEMENT_G;
        self.eyes.follow(&readings, is_still);
        let mut eeg = Array2::from_elem((self.rows, EEG_RATE), f64::NAN);
        let mut rows = eeg.rows_mut().into_iter();
        for (site, mut reading) in self.sites.iter_mut().zip(readings) {
            match &mut site.role {
                Role::Brain(sentry, coupling) => {
                    coupling.applied.clear();
                    if reading.fault.is_some() {
                        sentry.muscle_band.restart();
                    } else if self.rejects {
                        self.eyes.remove(coupling, &mut reading.samples, is_still);
                        reading.fault = sentry.check(&reading.samples, movement_g);
                    }
                    if let (Some(mut row), None) = (rows.next(), reading.fault) {
                        row.assign(&ArrayView1::from(&reading.samples));
                    }
                }
                Role::Eye(_) if reading.rms > MAX_EYE_RMS_UV => {
                    reading.fault.get_or_insert(Fault::Noisy);
                }
                Role::Heart(ecg) => {
                    ecg.push(reading.fault.is_none().then_some(&reading.samples[..]))
                }
                Role::Eye(_) | Role::Other => {}
            }
            site.faults.push(reading.fault);
        }
        (eeg, self.eyes.at_rest())
    }

    /// The second's own samples, less what `clean` has just found of the eyes.
    pub fn cleaned_blocks(&mut self, second: &Second) -> Vec<Block> {
        for site in &mut self.sites {
            site.keep_unfiltered(second);
        }
        let streams = self.streams.iter().map(Electrodes::stream);
        let mut blocks: Vec<Block> = streams.flat_map(|id| second.blocks[id.0].clone()).collect();
        for block in &mut blocks {
            let corrected: Vec<(&Site, &[f64])> = (self.sites.iter())
                .filter(|site| site.stream == block.stream)
                .filter_map(|site| match &site.role {
                    Role::Brain(_, coupling) => Some((site, &coupling.applied[..])),
                    _ => None,
                })
                .filter(|(_, weights)| !weights.is_empty())
                .collect();
            if corrected.is_empty() {
                continue;
            }
            for index in 0..block.len() {
                let time = block.time_of(index);
                let on_grid = (time - second.start + GRID_DELAY + GATE_LAG).secs();
                let point = ((on_grid * EEG_RATE as f64) as usize).min(EEG_RATE - 1);
                let events = self
                    .eyes
                    .events_of(point, |eye| self.sites[eye].unfiltered_at(time));
                for (site, weights) in &corrected {
                    block.values[index * block.channels + site.column] -=
                        dot(weights, &events) / site.channel.scale;
                }
            }
        }
        blocks
    }

    pub fn quality(&self) -> impl Iterator<Item = ChannelQuality> {
        self.sites.iter().map(|site| site.faults.quality())
    }

    pub fn heart_rate(&self) -> Option<f64> {
        self.sites.iter().find_map(|site| match &site.role {
            Role::Heart(ecg) => ecg.beats_per_min(),
            _ => None,
        })
    }

    pub fn blink_rate(&self) -> Option<f64> {
        self.eyes.blinks_per_min()
    }
}

impl Site {
    fn keep_unfiltered(&mut self, second: &Second) {
        let Role::Eye(eye) = &mut self.role else {
            return;
        };
        eye.samples.drain(..eye.samples.len().saturating_sub(1));
        for block in &second.blocks[self.stream.0] {
            match eye.cadence.admit(block) {
                Join::Seamless => {}
                Join::AfterGap => eye.without_drift.restart(),
                Join::AtNewRate(hz) => eye.without_drift = Filter::high_pass(1, EOG_DRIFT_HZ, hz),
            }
            for (time, row) in block.samples() {
                let microvolts = self.channel.physical(row[self.column]);
                eye.samples.push((time, eye.without_drift.step(microvolts)));
            }
        }
    }

    fn unfiltered_at(&self, time: SessionTime) -> f64 {
        let Role::Eye(eye) = &self.role else {
            return f64::NAN;
        };
        let earlier = &eye.samples[..eye.samples.partition_point(|&(at, _)| at <= time)];
        earlier.last().map_or(f64::NAN, |&(_, value)| value)
    }
}

fn mark_mains(readings: &mut [Reading]) {
    let live = readings.iter().filter(|reading| reading.fault.is_none());
    let others = quantile(live.map(|reading| reading.mains_uv), 0.2);
    let limit = (MAINS_OVER_OTHERS * others).clamp(MAINS_UV, MAINS_ALONE_UV);
    for reading in readings {
        // Strong broadband noise reaches the mains filters too, but then more of it passes them.
        if reading.mains_uv > limit && reading.mains_uv > reading.rms {
            reading.fault.get_or_insert(Fault::Mains);
        }
        // Nothing but hum looks flat behind the filters.
        if reading.fault == Some(Fault::Flat) && reading.mains_uv > MAINS_UV {
            reading.fault = Some(Fault::Mains);
        }
    }
}
