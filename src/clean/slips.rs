//! Corrects the steps and spikes of an optode that slips.
//!
//! A change far faster than the channel's pulse and noise starts a slip. The
//! level from before it is held until the channel is calm again, and what is then
//! left of the change is taken off from there on.

use std::collections::VecDeque;

use super::grid::Join;

/// A change is measured over this long.
pub const CHANGE_S: f64 = 0.12;
/// Levels are means over about a heartbeat, and a slip is over after so much calm.
const LEVEL_S: f64 = 1.0;
/// The start of a slip, which may precede its detection by this much, is not part of the level before.
const ONSET_S: f64 = 0.5;
/// A disturbance that lasts longer is no slip, and is left to the quality checks.
const MAX_SLIP_S: f64 = 8.0;
/// A channel's usual changes are known after this long.
const LEARNING_S: f64 = 3.0;
/// A step that is half undone within this long was an optode creeping back, not a step.
const TRIAL_S: f64 = 30.0;
/// Its correction then fades with this time constant.
const FADING_S: f64 = 2.0;
/// In optical density.
pub const MIN_CHANGE: f64 = 0.005;

/// How sure a slip has to be.
#[derive(Clone, Copy)]
pub struct Caution {
    /// A slip's change, as a multiple of the largest recent one.
    over_usual: f64,
    usual_memory_s: f64,
    /// Whether it must reach that within one change.
    must_be_abrupt: bool,
    /// The share of all channels that may be disturbed at the same moment.
    max_share: f64,
    /// A channel that comes back from a gap this far from its level has been refitted.
    refitted: f64,
}

impl Caution {
    /// Whether so many of the live channels are few enough for a slip.
    pub fn allows(&self, disturbed: f64, live: f64) -> bool {
        // The two wavelengths of one pair always slip together.
        disturbed <= (self.max_share * live).max(2.0)
    }
}

/// For haemoglobin, where a step that is missed can pass for workload.
pub const EAGER: Caution = Caution {
    over_usual: 2.5,
    usual_memory_s: 10.0,
    must_be_abrupt: false,
    max_share: 1.0,
    refitted: 0.05,
};

/// For raw output, which is changed only where one optode has plainly slipped.
pub const WARY: Caution = Caution {
    over_usual: 5.0,
    usual_memory_s: 20.0,
    must_be_abrupt: true,
    max_share: 0.34,
    refitted: f64::INFINITY,
};

struct Slip {
    level_before: f64,
    samples: usize,
    calm_samples: usize,
    largest_change: f64,
}

/// The latest step, while it may yet be undone.
struct Trial {
    level_before: f64,
    step: f64,
    samples: usize,
}

#[derive(Default)]
struct Watch {
    /// Newest first.
    levels: VecDeque<f64>,
    level_before_gap: Option<f64>,
    usual_change: f64,
    samples_seen: usize,
    slip: Option<Slip>,
    trial: Option<Trial>,
    offset: f64,
    fading: f64,
}

/// The durations above, in samples.
#[derive(Clone, Copy, Default)]
struct Lengths {
    change: usize,
    level: usize,
    onset: usize,
    max_slip: usize,
    learning: usize,
    trial: usize,
    usual_kept: f64,
    fading_kept: f64,
}

impl Watch {
    fn change(&self, ago: usize, lengths: &Lengths) -> f64 {
        let ends = self
            .levels
            .get(ago)
            .zip(self.levels.get(ago + lengths.change));
        ends.map_or(0.0, |(later, earlier)| (later - earlier).abs())
    }

    /// NaN without any.
    fn mean_level(&self, ago: usize, lengths: &Lengths) -> f64 {
        let ago = ago.min(self.levels.len().saturating_sub(1));
        let levels = self.levels.iter().skip(ago).take(lengths.level);
        levels.clone().sum::<f64>() / levels.len() as f64
    }

    fn interrupt(&mut self, lengths: &Lengths) {
        if !self.levels.is_empty() {
            let level = self.slip.take().map(|slip| slip.level_before);
            self.level_before_gap = Some(level.unwrap_or(self.mean_level(lengths.onset, lengths)));
            self.levels.clear();
        }
    }

    fn review_step(&mut self, lengths: &Lengths) {
        self.fading *= lengths.fading_kept;
        if self.fading.abs() < 1e-9 {
            self.fading = 0.0;
        }
        let Some(mut trial) = self.trial.take() else {
            return;
        };
        trial.samples += 1;
        if (self.mean_level(0, lengths) - trial.level_before) / trial.step < 0.5 {
            self.offset -= trial.step;
            self.fading += trial.step;
        } else if trial.samples < lengths.trial {
            self.trial = Some(trial);
        }
    }

    fn begin(&mut self, level_before: f64) {
        self.trial = None;
        self.slip = Some(Slip {
            level_before,
            samples: 0,
            calm_samples: 0,
            largest_change: 0.0,
        });
    }

    /// Judges the newest level, and returns its artifact without what is fading.
    fn step(&mut self, caution: &Caution, lengths: &Lengths, may_slip: bool) -> f64 {
        let (level, change) = (self.levels[0], self.change(0, lengths));
        let threshold = MIN_CHANGE.max(caution.over_usual * self.usual_change);
        self.samples_seen += 1;
        if let Some(before) = self.level_before_gap.take() {
            if (level - before).abs() > caution.refitted {
                self.begin(before);
            }
        } else if self.slip.is_none()
            && may_slip
            && self.samples_seen > lengths.learning
            && change > threshold
        {
            self.begin(self.mean_level(lengths.onset, lengths));
        }
        self.review_step(lengths);
        let Some(mut slip) = self.slip.take() else {
            let ago = if caution.must_be_abrupt {
                0
            } else {
                lengths.onset
            };
            let change = self.change(ago, lengths);
            self.usual_change = change.max(self.usual_change * lengths.usual_kept);
            return self.offset;
        };
        slip.samples += 1;
        slip.largest_change = slip.largest_change.max(change);
        let is_calm = change < threshold / caution.over_usual.sqrt();
        slip.calm_samples = if is_calm { slip.calm_samples + 1 } else { 0 };
        if slip.calm_samples >= lengths.level {
            let step = self.mean_level(0, lengths) - slip.level_before;
            // After a spike, what is left is the signal's own change.
            if step.abs() > threshold / 2.0 {
                self.offset += step;
                self.trial = Some(Trial {
                    level_before: slip.level_before,
                    step,
                    samples: 0,
                });
            }
            self.levels.truncate(lengths.level);
        } else if slip.samples > lengths.max_slip {
            self.usual_change = slip.largest_change;
        } else {
            let held = level - slip.level_before + self.offset;
            self.slip = Some(slip);
            return held;
        }
        self.offset
    }
}

pub struct Slips {
    caution: Caution,
    lengths: Lengths,
    /// `None` for a channel that is not in optical density.
    watches: Vec<Option<Watch>>,
}

impl Slips {
    pub fn new(caution: Caution, are_light: impl Iterator<Item = bool>) -> Self {
        Self {
            caution,
            lengths: Lengths::default(),
            watches: are_light.map(|light| light.then(Watch::default)).collect(),
        }
    }

    /// For a break in the stream.
    pub fn join(&mut self, join: Join) {
        for watch in self.watches.iter_mut().flatten() {
            watch.interrupt(&self.lengths);
        }
        if let Join::AtNewRate(hz) = join {
            let samples = |seconds: f64| ((seconds * hz).round() as usize).max(1);
            self.lengths = Lengths {
                change: samples(CHANGE_S),
                level: samples(LEVEL_S),
                onset: samples(ONSET_S),
                max_slip: samples(MAX_SLIP_S),
                learning: samples(LEARNING_S).max(10),
                trial: samples(TRIAL_S),
                fading_kept: (-1.0 / (FADING_S * hz)).exp(),
                usual_kept: (-1.0 / (self.caution.usual_memory_s * hz)).exp(),
            };
        }
    }

    /// Takes each channel's level, or NaN, and returns its artifact.
    pub fn step(&mut self, levels: &[f64]) -> Vec<f64> {
        let lengths = &self.lengths;
        let (mut live, mut disturbed) = (0.0, 0.0);
        for (watch, &level) in self.watches.iter_mut().zip(levels) {
            match watch {
                Some(watch) if level.is_finite() => {
                    watch.levels.truncate(lengths.onset + lengths.level);
                    watch.levels.push_front(level);
                    live += 1.0;
                    disturbed += f64::from(watch.change(0, lengths) > watch.usual_change);
                }
                Some(watch) => watch.interrupt(lengths),
                None => {}
            }
        }
        let may_slip = self.caution.allows(disturbed, live);
        let artifact = |watch: &mut Option<Watch>| match watch {
            Some(watch) if !watch.levels.is_empty() => {
                watch.step(&self.caution, lengths, may_slip) + watch.fading
            }
            _ => 0.0,
        };
        self.watches.iter_mut().map(artifact).collect()
    }

    pub fn is_slipping(&self, channel: usize) -> bool {
        self.watches[channel]
            .as_ref()
            .is_some_and(|watch| watch.slip.is_some())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The error in the first of eight channels over a minute, with `fault` added to `faulty` of them.
    fn errors(caution: Caution, faulty: usize, fault: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut slips = Slips::new(caution, [true; 8].into_iter());
        slips.join(Join::AtNewRate(10.0));
        let errors = (0..600).map(|sample| {
            let time = f64::from(sample) / 10.0;
            let truth = 0.004 * (6.5 * time).sin() + 0.02 * (0.1 * time).sin();
            let mut levels = [truth; 8];
            levels[..faulty]
                .iter_mut()
                .for_each(|level| *level += fault(time));
            levels[0] - slips.step(&levels)[0] - truth
        });
        errors.collect()
    }

    fn error_left(caution: Caution, faulty: usize, fault: impl Fn(f64) -> f64) -> f64 {
        errors(caution, faulty, fault)
            .iter()
            .fold(0.0, |largest, error| error.abs().max(largest))
    }

    #[test]
    fn an_optode_that_creeps_back_leaves_no_offset() {
        let creeping = |time: f64| step_at_30(time) * ((30.0 - time) / 4.0).exp();
        for caution in [EAGER, WARY] {
            assert!(errors(caution, 2, creeping)[599].abs() < 1e-3);
        }
    }

    fn step_at_30(time: f64) -> f64 {
        if time >= 30.0 { 0.1 } else { 0.0 }
    }

    #[test]
    fn a_step_and_a_spike_in_one_pair_are_taken_out() {
        let spike = |time: f64| step_at_30(time) * 3.0 * (-4.0 * (time - 30.0).abs()).exp();
        for caution in [EAGER, WARY] {
            assert!(error_left(caution, 2, step_at_30) < 0.012);
            assert!(error_left(caution, 2, spike) < 0.012);
        }
    }

    #[test]
    fn pulse_and_slow_responses_pass_untouched() {
        assert_eq!(error_left(EAGER, 0, |_| 0.0), 0.0);
    }

    #[test]
    fn a_step_in_all_channels_is_taken_out_of_haemoglobin_only() {
        assert!(error_left(EAGER, 8, step_at_30) < 0.012);
        assert!(error_left(WARY, 8, step_at_30) > 0.099);
    }

    #[test]
    fn a_pair_that_is_refitted_goes_on_from_its_old_level() {
        let refitting = |time| match time {
            ..30.0 => 0.0,
            ..33.0 => f64::NAN,
            _ => 0.4,
        };
        assert!(error_left(EAGER, 2, refitting) < 0.015);
    }
}
