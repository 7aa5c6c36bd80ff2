//! One stream's optical channels, from raw samples to haemoglobin on the grid.

use ndarray::Array2;

use super::accel::Accelerometers;
use super::contact::Contact;
use super::grid::{Cadence, Join, Trace};
use super::heart::{PULSE_RATE, Pulse};
use super::light::Light;
use super::pairs::{self, Pair};
use super::rejection::{Outcome, Rejection};
use super::{OPTICAL_RATE, Second};
use crate::config::cleaning::CleaningSettings;
use crate::dsp::filter::Filter;
use crate::signal::{Block, Channel, Fault, SessionTime, Stream, StreamId};

const HAEMOGLOBIN_HZ: f64 = 0.5;
/// A pair's rows on the grid: HbO and HbR, then the same before artifact rejection.
pub const ROWS_PER_PAIR: usize = 4;
/// A warm-up lasts this many time constants. LEDs are taken to cool as fast as they warm.
const WARM_UP_CONSTANTS: f64 = 3.0;
/// In units of its RMS. An artifact in one pair must not drown the others' pulse.
const PULSE_LIMIT: f64 = 2.5;

struct PairState {
    pair: Pair,
    contact: Contact,
    low_pass: [Filter; ROWS_PER_PAIR],
    /// What was wrong with a sample of this second.
    fault: Option<Fault>,
    /// 1 for cold LEDs, falling towards 0.
    coldness: f64,
}

impl PairState {
    fn join(&mut self, join: Join) {
        if let Join::AtNewRate(hz) = join {
            self.low_pass.fill(Filter::low_pass(4, HAEMOGLOBIN_HZ, hz));
        }
        self.contact.join(join);
        self.low_pass.iter_mut().for_each(Filter::restart);
    }

    fn haemoglobin(&mut self, measured: &[f64], cleaned: &[f64]) -> [f64; ROWS_PER_PAIR] {
        std::array::from_fn(|row| {
            let levels = if row < 2 { cleaned } else { measured };
            let terms = self
                .pair
                .channels
                .iter()
                .map(|(i, weights)| weights[row % 2] * levels[*i]);
            self.low_pass[row].step(terms.sum())
        })
    }

    fn pulse(&mut self, measured: &[f64], cleaned: &[f64]) -> Option<f64> {
        let ends = [self.pair.channels.first()?.0, self.pair.channels.last()?.0];
        let pulse = self
            .contact
            .step(ends.map(|i| measured[i]), ends.map(|i| cleaned[i]))?;
        Some(pulse.clamp(-PULSE_LIMIT, PULSE_LIMIT))
    }

    /// Poor contact goes before warming up, so that it shows while the headset is being fitted.
    fn judge(&mut self, is_lit: bool, has_values: bool) -> Option<Fault> {
        let mut is_warming = false;
        if self.pair.warm_up_s > 0.0 {
            is_warming = self.coldness > (-WARM_UP_CONSTANTS).exp() * (1.0 + 1e-9);
            let target = if is_lit { 0.0 } else { 1.0 };
            let kept = (-WARM_UP_CONSTANTS / self.pair.warm_up_s).exp();
            self.coldness = target + (self.coldness - target) * kept;
        }
        let over_window = self.contact.judge();
        (self.fault.take())
            .or((!has_values).then_some(Fault::NoData))
            .or(over_window)
            .or(is_warming.then_some(Fault::WarmingUp))
    }
}

pub struct Optodes {
    stream: StreamId,
    cadence: Cadence,
    lights: Vec<Light>,
    rejection: Option<Rejection>,
    pairs: Vec<PairState>,
    haemoglobin: Trace,
    pulse_wave: Trace,
    pulse: Pulse,
}

impl Optodes {
    /// `None` for a stream without optical channels.
    pub fn new(
        id: StreamId,
        stream: &Stream,
        settings: &CleaningSettings,
        axes: usize,
        notes: &mut Vec<String>,
    ) -> Option<Self> {
        let (lights, channels): (Vec<Light>, Vec<Channel>) = (stream.channels.iter().enumerate())
            .filter(|(_, channel)| channel.kind.is_optical())
            .map(|(column, channel)| (Light::new(column, channel), channel.clone()))
            .unzip();
        if lights.is_empty() {
            return None;
        }
        let pairs: Vec<PairState> = pairs::find(&channels, settings.pathlength_factor, notes)
            .into_iter()
            .map(|pair| PairState {
                contact: Contact::new(pair.is_light),
                low_pass: Default::default(),
                fault: None,
                coldness: 1.0,
                pair,
            })
            .collect();
        Some(Self {
            stream: id,
            cadence: Cadence::new(stream.nominal_rate_hz),
            lights,
            rejection: settings
                .reject_artifacts
                .then(|| Rejection::new(&channels, axes)),
            haemoglobin: Trace::new(ROWS_PER_PAIR * pairs.len()),
            pulse_wave: Trace::new(1),
            pulse: Pulse::new(),
            pairs,
        })
    }

    pub fn stream(&self) -> StreamId {
        self.stream
    }

    pub fn pairs(&self) -> impl Iterator<Item = &Pair> {
        self.pairs.iter().map(|state| &state.pair)
    }

    /// The pairs' rows on the grid, and their faults. Cleaned blocks go to `kept`.
    pub fn read(
        &mut self,
        second: &Second,
        accelerometers: &Accelerometers,
        mut kept: Option<&mut Vec<Block>>,
    ) -> (Array2<f64>, Vec<Option<Fault>>) {
        let blocks = &second.blocks[self.stream.0];
        for block in blocks {
            let join = self.cadence.admit(block);
            if join != Join::Seamless {
                self.haemoglobin.cut(block.period);
                self.pulse_wave.cut(block.period);
                self.pairs.iter_mut().for_each(|pair| pair.join(join));
                if let Some(rejection) = &mut self.rejection {
                    rejection.join(join);
                }
            }
            let mut cleaned = kept.is_some().then(|| block.clone());
            for (index, (time, row)) in block.samples().enumerate() {
                let artifacts =
                    self.step(time, row, &accelerometers.posture_at(time), kept.is_some());
                if let Some(cleaned) = &mut cleaned {
                    for (light, artifact) in self.lights.iter().zip(artifacts) {
                        cleaned.values[index * block.channels + light.column] =
                            light.less_level(row[light.column], artifact);
                    }
                }
            }
            if let Some(kept) = &mut kept {
                kept.extend(cleaned);
            }
        }
        let delay = self.haemoglobin.least_delay();
        for value in self.pulse_wave.read(second.start, PULSE_RATE, delay) {
            self.pulse.push(value);
        }
        let grid = self.haemoglobin.read(second.start, OPTICAL_RATE, delay);
        let faults = (self.pairs.iter_mut().enumerate())
            .map(|(index, pair)| {
                let has_values = grid
                    .row(ROWS_PER_PAIR * index)
                    .iter()
                    .any(|x| x.is_finite());
                pair.judge(!blocks.is_empty(), has_values)
            })
            .collect();
        (grid, faults)
    }

    /// Returns each channel's artifact, if `for_raw` output.
    fn step(&mut self, time: SessionTime, row: &[f64], posture: &[f64], for_raw: bool) -> Vec<f64> {
        let levels: Vec<Result<f64, Fault>> = self
            .lights
            .iter_mut()
            .map(|light| light.level(row[light.column]))
            .collect();
        let measured: Vec<f64> = levels
            .iter()
            .map(|level| level.unwrap_or(f64::NAN))
            .collect();
        let Outcome { cleaned, artifacts } = match &mut self.rejection {
            Some(rejection) => rejection.step(&measured, posture, for_raw),
            None => Outcome {
                cleaned: measured.clone(),
                artifacts: Vec::new(),
            },
        };
        let fault_of = |&(channel, _): &(usize, _)| {
            let is_slipping = self
                .rejection
                .as_ref()
                .is_some_and(|r| r.is_slipping(channel));
            levels[channel]
                .err()
                .or(is_slipping.then_some(Fault::Movement))
        };
        let (mut pulse, mut pulsing) = (0.0, 0.0);
        for state in &mut self.pairs {
            let fault = state.pair.channels.iter().find_map(fault_of);
            state.fault = state.fault.or(fault);
            if let Some(value) = state.pulse(&measured, &cleaned) {
                pulse += value;
                pulsing += 1.0;
            }
        }
        self.pulse_wave.push(time, [pulse / pulsing]);
        let rows = self
            .pairs
            .iter_mut()
            .flat_map(|pair| pair.haemoglobin(&measured, &cleaned));
        self.haemoglobin.push(time, rows);
        artifacts
    }

    pub fn heart_rate(&mut self) -> Option<f64> {
        self.pulse.beats_per_min()
    }
}
