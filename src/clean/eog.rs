//! Takes blinks and eye movements out of the EEG by regression.
//!
//! Forehead electrodes also carry brain signal, and a plain regression on them
//! removes more or less of it as the wearer blinks less or more. So weights are
//! learnt from, and applied during, eye events only.

use nalgebra::{DMatrix, DVector};
use ndarray::Array2;

use super::EEG_RATE;
use super::electrodes::Reading;
use super::window::{Recent, WINDOW_S};
use crate::dsp::stats::{dot, quantile, rms};
use crate::signal::{Channel, ChannelKind};

const MAX_EOG_CHANNELS: usize = 4;
/// An eye event begins above both this and a multiple of the lead's quiet RMS.
const EVENT_UV: f64 = 35.0;
const EVENT_OVER_QUIET: f64 = 4.0;
/// The gate is fully open at this multiple of the threshold.
const FULLY_OPEN: f64 = 1.5;
/// Long enough for the undershoot that the high-pass gives a blink.
const RELEASE_S: f64 = 0.4;
/// No eye is this strong: the electrode has popped.
const MAX_EYE_UV: f64 = 1000.0;
/// The energy of a strong blink, in µV² × samples. No second counts for more.
const BLINK_ENERGY: f64 = 200_000.0;
/// Weights follow about this many blinks, however long those take to come.
const MEMORY_BLINKS: f64 = 30.0;
const RIDGE: f64 = 0.02 * BLINK_ENERGY;
const MIN_BLINK_INTERVAL: usize = EEG_RATE * 6 / 10;

#[derive(Clone, Copy, PartialEq)]
enum Direction {
    Vertical,
    Horizontal,
}

/// A signal of the eyes, made of one or two electrodes.
struct Lead {
    direction: Direction,
    electrodes: Vec<usize>,
    /// This second's electrodes and their shares. Empty if the lead cannot be used.
    mix: Vec<(usize, f64)>,
    quiet: Recent<f64>,
    envelope: f64,
    signal: Vec<f64>,
    gate: Vec<f64>,
}

impl Lead {
    fn new(direction: Direction, electrodes: Vec<usize>) -> Self {
        Self {
            direction,
            electrodes,
            mix: Vec::new(),
            quiet: Recent::new(WINDOW_S),
            envelope: 0.0,
            signal: vec![0.0; EEG_RATE],
            gate: vec![0.0; EEG_RATE],
        }
    }

    fn mix_of(&self, readings: &[Reading]) -> Vec<(usize, f64)> {
        let is_usable = |&index: &usize| {
            let reading = &readings[index];
            reading.fault.is_none() && reading.samples.iter().all(|x| x.abs() < MAX_EYE_UV)
        };
        let usable: Vec<usize> = self.electrodes.iter().copied().filter(is_usable).collect();
        match self.direction {
            Direction::Vertical => {
                let share = 1.0 / usable.len() as f64;
                usable.into_iter().map(|index| (index, share)).collect()
            }
            // Half of a difference is another signal, for which the weights do not hold.
            Direction::Horizontal if usable != self.electrodes => Vec::new(),
            Direction::Horizontal => usable.into_iter().zip([1.0, -1.0]).collect(),
        }
    }

    /// Returns the signal through its gate.
    fn follow(&mut self, readings: &[Reading]) -> Vec<f64> {
        self.mix = self.mix_of(readings);
        self.signal.fill(0.0);
        for &(index, share) in &self.mix {
            for (sum, x) in self.signal.iter_mut().zip(&readings[index].samples) {
                *sum += share * x;
            }
        }
        if !self.mix.is_empty() {
            self.quiet.push(rms(&self.signal));
        }
        let threshold = EVENT_UV.max(EVENT_OVER_QUIET * quantile(self.quiet.iter(), 0.2));
        let release = (-1.0 / (RELEASE_S * EEG_RATE as f64)).exp();
        for (gate, x) in self.gate.iter_mut().zip(&self.signal) {
            self.envelope = x.abs().max(self.envelope * release).max(1.0);
            *gate = ((self.envelope / threshold - 1.0) / (FULLY_OPEN - 1.0)).clamp(0.0, 1.0);
        }
        self.gate
            .iter()
            .zip(&self.signal)
            .map(|(g, x)| g * x)
            .collect()
    }
}

/// What is known of how the eyes reach one EEG electrode.
pub struct Coupling {
    among_leads: DMatrix<f64>,
    with_electrode: DVector<f64>,
    /// For each lead, what was subtracted in the last second. Empty if nothing was.
    pub applied: Vec<f64>,
}

pub struct Eyes {
    leads: Vec<Lead>,
    events: Vec<Vec<f64>>,
    blinks: Recent<f64>,
    since_blink: usize,
}

impl Eyes {
    /// With `use_forehead`, Fp1, Fp2, F7 and F8 serve as EOG beside any real EOG channels.
    pub fn new(channels: &[&Channel], use_forehead: bool) -> Self {
        let named = |names: [&str; 2]| -> Vec<usize> {
            let find = |name| {
                channels
                    .iter()
                    .position(|c| c.label.eq_ignore_ascii_case(name))
            };
            names
                .into_iter()
                .filter(|_| use_forehead)
                .filter_map(find)
                .collect()
        };
        let real = (channels.iter().enumerate())
            .filter(|(_, channel)| channel.kind == ChannelKind::Eog)
            .take(MAX_EOG_CHANNELS)
            .map(
                |(index, channel)| match channel.label.contains(['H', 'h']) {
                    true => Lead::new(Direction::Horizontal, vec![index]),
                    false => Lead::new(Direction::Vertical, vec![index]),
                },
            );
        let forehead = [
            Lead::new(Direction::Vertical, named(["Fp1", "Fp2"])),
            Lead::new(Direction::Horizontal, named(["F7", "F8"])),
        ];
        let leads = forehead.into_iter().chain(real);
        Self {
            leads: leads.filter(|lead| !lead.electrodes.is_empty()).collect(),
            events: Vec::new(),
            blinks: Recent::new(WINDOW_S),
            since_blink: MIN_BLINK_INTERVAL,
        }
    }

    pub fn uses(&self, electrode: usize) -> bool {
        self.leads
            .iter()
            .any(|lead| lead.electrodes.contains(&electrode))
    }

    pub fn new_coupling(&self) -> Coupling {
        let leads = self.leads.len();
        Coupling {
            among_leads: DMatrix::zeros(leads, leads),
            with_electrode: DVector::zeros(leads),
            applied: Vec::new(),
        }
    }

    /// `is_still` is false when movement may pass for blinks.
    pub fn follow(&mut self, readings: &[Reading], is_still: bool) {
        self.events = self
            .leads
            .iter_mut()
            .map(|lead| lead.follow(readings))
            .collect();
        let mut since_blink = self.since_blink;
        let count = self.vertical().filter(|_| is_still).map(|lead| {
            let mut count = 0.0;
            let mut height = 0.0;
            for (gate, x) in lead.gate.iter().zip(&lead.signal) {
                since_blink += 1;
                let is_rising = x.abs() > std::mem::replace(&mut height, x.abs());
                let is_high = *gate == 1.0 && x.abs() > FULLY_OPEN * EVENT_UV;
                if is_high && is_rising && since_blink > MIN_BLINK_INTERVAL {
                    count += 1.0;
                    since_blink = 0;
                }
            }
            count
        });
        self.blinks.push(count.unwrap_or(f64::NAN));
        self.since_blink = since_blink;
    }

    fn vertical(&self) -> Option<&Lead> {
        (self.leads.iter())
            .find(|lead| lead.direction == Direction::Vertical && !lead.mix.is_empty())
    }

    pub fn blinks_per_min(&self) -> Option<f64> {
        self.blinks.mean().map(|per_second| per_second * 60.0)
    }

    /// The vertical lead as one row, NaN during eye events.
    pub fn at_rest(&self) -> Array2<f64> {
        let lead = self.vertical();
        Array2::from_shape_fn((1, EEG_RATE), |(_, point)| match lead {
            Some(lead) if lead.gate[point] == 0.0 => lead.signal[point],
            _ => f64::NAN,
        })
    }

    /// Learns from this second's eye events, if it `learns`, and takes them out of `samples`.
    pub fn remove(&self, coupling: &mut Coupling, samples: &mut [f64], learns: bool) {
        coupling.applied.clear();
        let energy: f64 = self.events.iter().map(|event| dot(event, event)).sum();
        if energy == 0.0 {
            return;
        }
        let (leads, before) = (self.leads.len(), dot(samples, samples));
        if learns {
            // A pop in the electrode itself must not count for more than a blink either.
            let weight = (BLINK_ENERGY / energy.max(before)).min(1.0);
            for (row, event) in self.events.iter().enumerate() {
                // Each lead forgets at the pace of its own events.
                let kept = (-weight * dot(event, event) / (BLINK_ENERGY * MEMORY_BLINKS)).exp();
                let sum = &mut coupling.with_electrode[row];
                *sum = kept * *sum + weight * dot(event, samples);
                for (column, other) in self.events.iter().enumerate() {
                    let sum = &mut coupling.among_leads[(row, column)];
                    *sum = kept * *sum + weight * dot(event, other);
                }
            }
        }
        let steadied = &coupling.among_leads + DMatrix::identity(leads, leads) * RIDGE;
        let Some(weights) = steadied.lu().solve(&coupling.with_electrode) else {
            return;
        };
        let mut corrected = samples.to_vec();
        for (weight, event) in weights.iter().zip(&self.events) {
            corrected
                .iter_mut()
                .zip(event)
                .for_each(|(x, eye)| *x -= weight * eye);
        }
        // What is only in the EOG electrode would be added, not removed.
        if dot(&corrected, &corrected) < before {
            samples.copy_from_slice(&corrected);
            coupling.applied.extend(weights.iter());
        }
    }

    /// Each lead at a grid point of this second, through its gate, made of other values for the electrodes.
    pub fn events_of(&self, point: usize, electrode: impl Fn(usize) -> f64) -> Vec<f64> {
        let event = |lead: &Lead| {
            let mixed: f64 = lead
                .mix
                .iter()
                .map(|&(i, share)| share * electrode(i))
                .sum();
            if mixed.is_finite() {
                lead.gate[point] * mixed
            } else {
                0.0
            }
        };
        self.leads.iter().map(event).collect()
    }
}
