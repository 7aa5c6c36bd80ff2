//! Predicts each optical channel's movement artifact from the accelerometers, causally.
//!
//! As in BLISSA²RD, delayed copies of the acceleration model the artifact, and a
//! threshold on correlation decides whether anything is removed. But what is removed
//! is the accelerometers' prediction, which holds nothing of the brain's signal.

use std::collections::VecDeque;

use super::grid::Join;
use crate::dsp::filter::Filter;
use crate::dsp::stats::dot;
use crate::dsp::tracker::Tracker;

pub const DELAYS: usize = 6;
pub const DELAY_STEP_S: f64 = 0.36;

/// Weights are learnt between these. Below, the brain's response could pass for
/// movement that comes with the task; above, the pulse is stronger than any artifact.
const LEARNING_BAND_HZ: (f64, f64) = (0.3, 1.0);
const LESSONS_PER_S: f64 = 4.0;
/// After a start, the filters and the delays take this long to hold real signal.
const SETTLING_S: f64 = 2.0;
/// RMS in the learning band below which an accelerometer shows only its own noise.
/// Nothing is then learnt or forgotten.
const STILL_G: f64 = 0.002;
/// The artifact counts from the mean posture over about this long.
const POSTURE_MEMORY_S: f64 = 1200.0;

/// Removal begins where the prediction explains the first share of the variance,
/// and is complete at the second.
const EXPLAINED: (f64, f64) = (0.1, 0.3);
const EVIDENCE_MEMORY_S: f64 = 30.0;
/// Evidence counts half when there is this much of it.
const SCANT_EVIDENCE_S: f64 = 3.0;
/// Weights are judged only by what comes at least this long after they were learnt.
const TRIAL_DELAY_S: f64 = 2.0;
const TARGET_POWER_MEMORY_S: f64 = 10.0;
const OPENING_S: f64 = 2.0;

fn learning_band(rate_hz: f64) -> Filter {
    let (low, high) = LEARNING_BAND_HZ;
    Filter::high_pass(1, low.min(rate_hz / 4.0), rate_hz).then(Filter::low_pass(1, high, rate_hz))
}

/// Decides how much of a prediction to remove, from how well it has foretold the signal.
#[derive(Default)]
struct Gate {
    /// The weights now on trial, and those that come next.
    trial: [Vec<f64>; 2],
    trial_s: f64,
    target_power: f64,
    total: f64,
    unexplained: f64,
    evidence_s: f64,
    opening: f64,
}

impl Gate {
    fn judge(&mut self, lesson: &Lesson, target: f64, weights: &[f64]) {
        let seconds = lesson.seconds;
        let approach = |value: &mut f64, goal: f64, within_s: f64| {
            *value += (goal - *value) * (seconds / within_s).min(1.0);
        };
        let powers = [target, target - dot(&self.trial[0], &lesson.inputs)].map(|x| x * x);
        // Each lesson has about one vote, so that a spike cannot outvote the rest.
        let vote = lesson.vigour / (self.target_power + powers[0] + powers[1]);
        if !vote.is_normal() {
            return;
        }
        approach(&mut self.target_power, powers[0], TARGET_POWER_MEMORY_S);
        let kept = (1.0 - lesson.vigour * seconds / EVIDENCE_MEMORY_S).max(0.0);
        self.total = kept * self.total + vote * powers[0];
        self.unexplained = kept * self.unexplained + vote * powers[1];
        self.evidence_s = kept * self.evidence_s + lesson.vigour * seconds;
        let explained = (1.0 - self.unexplained / self.total).max(0.0) * self.evidence_s
            / (self.evidence_s + SCANT_EVIDENCE_S);
        let goal = (explained - EXPLAINED.0) / (EXPLAINED.1 - EXPLAINED.0);
        approach(&mut self.opening, goal.clamp(0.0, 1.0), OPENING_S);
        if goal <= 0.0 && self.opening < 1e-4 {
            self.opening = 0.0;
        }
        self.trial_s += seconds;
        if self.trial_s >= TRIAL_DELAY_S {
            self.trial_s = 0.0;
            self.trial = [std::mem::take(&mut self.trial[1]), weights.to_vec()];
        }
    }
}

/// Delayed accelerations in the learning band.
struct Lesson {
    inputs: Vec<f64>,
    seconds: f64,
    /// 0 to 1, and a half for the wearer's usual movement.
    vigour: f64,
}

struct ChannelModel {
    band: Filter,
    settled_s: f64,
    tracker: Tracker,
    gate: Gate,
}

#[derive(Clone, Default)]
struct Axis {
    band: Filter,
    /// The last known value stands while the accelerometer is lost.
    held: f64,
    mean: f64,
    known_s: f64,
}

pub struct Movement {
    axes: Vec<Axis>,
    channels: Vec<ChannelModel>,
    /// Newest first: each axis from its mean, and in the learning band.
    history: VecDeque<Vec<[f64; 2]>>,
    rate_hz: f64,
    since_lesson: usize,
    usual_power: f64,
}

impl Movement {
    /// For each channel, about the largest artifact that 1 g could make in it.
    pub fn new(axes: usize, largest_per_g: impl Iterator<Item = f64>) -> Self {
        let model = |largest| ChannelModel {
            band: Filter::default(),
            settled_s: 0.0,
            tracker: Tracker::new(axes * DELAYS, largest),
            gate: Gate::default(),
        };
        Self {
            axes: vec![Axis::default(); axes],
            channels: largest_per_g.map(model).collect(),
            history: VecDeque::new(),
            rate_hz: 1.0,
            since_lesson: 0,
            usual_power: 0.0,
        }
    }

    /// For a break in the optical stream. What has been learnt stays.
    pub fn join(&mut self, join: Join) {
        if let Join::AtNewRate(hz) = join {
            self.rate_hz = hz;
        }
        self.history.clear();
        let band = learning_band(self.rate_hz);
        self.axes
            .iter_mut()
            .for_each(|axis| axis.band = band.clone());
        for channel in &mut self.channels {
            (channel.band, channel.settled_s) = (band.clone(), 0.0);
        }
    }

    /// Takes one optical sample and the acceleration at its time, either with NaN
    /// for what is missing. Returns each channel's artifact.
    pub fn step(&mut self, levels: &[f64], acceleration: &[f64]) -> Vec<f64> {
        let period = 1.0 / self.rate_hz;
        let now = self.axes.iter_mut().zip(acceleration).map(|(axis, &g)| {
            let in_band = axis.band.step(g);
            if !in_band.is_finite() {
                return [axis.held, 0.0];
            }
            axis.known_s = (axis.known_s + period).min(POSTURE_MEMORY_S.max(period));
            axis.mean += (g - axis.mean) * period / axis.known_s;
            axis.held = g - axis.mean;
            [axis.held, in_band]
        });
        self.history.push_front(now.collect());
        self.history.truncate(self.delay_step() * (DELAYS - 1) + 1);
        let (posture, lesson) = (self.delayed(0), self.lesson());
        let artifact = |(channel, &level): (&mut ChannelModel, &f64)| {
            let target = channel.band.step(level);
            if !target.is_finite() {
                channel.settled_s = 0.0;
                return 0.0;
            }
            channel.settled_s += period;
            if let Some(lesson) = lesson.as_ref().filter(|_| channel.settled_s > SETTLING_S) {
                channel
                    .tracker
                    .learn(&lesson.inputs, target, lesson.seconds);
                channel
                    .gate
                    .judge(lesson, target, channel.tracker.weights());
            }
            channel.gate.opening * dot(channel.tracker.weights(), &posture)
        };
        self.channels.iter_mut().zip(levels).map(artifact).collect()
    }

    fn delay_step(&self) -> usize {
        ((DELAY_STEP_S * self.rate_hz).round() as usize).max(1)
    }

    fn delayed(&self, kind: usize) -> Vec<f64> {
        let (step, oldest) = (self.delay_step(), self.history.len() - 1);
        let mut values = Vec::with_capacity(DELAYS * self.axes.len());
        for delay in 0..DELAYS {
            values.extend(
                self.history[(delay * step).min(oldest)]
                    .iter()
                    .map(|axis| axis[kind]),
            );
        }
        values
    }

    fn lesson(&mut self) -> Option<Lesson> {
        self.since_lesson += 1;
        if (self.since_lesson as f64) < (self.rate_hz / LESSONS_PER_S).round() {
            return None;
        }
        let seconds = std::mem::take(&mut self.since_lesson) as f64 / self.rate_hz;
        let inputs = self.delayed(1);
        let power = dot(&inputs, &inputs);
        if !power.is_finite() || power < STILL_G.powi(2) * inputs.len() as f64 {
            return None;
        }
        self.usual_power += (power - self.usual_power) * (seconds / EVIDENCE_MEMORY_S).min(1.0);
        Some(Lesson {
            inputs,
            seconds,
            vigour: power / (power + self.usual_power),
        })
    }
}
