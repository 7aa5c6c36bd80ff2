//! Figures of merit for held-out verdicts.

use serde::Serialize;

use super::by_class;
use super::evaluation::{Outcome, Outcomes};
use crate::config::workload::WorkloadSettings;
use crate::dsp::stats::{mean, median};
use crate::signal::{Level, SessionTime, VERDICT_STEP};
use crate::workload::alerts::AlertRules;

const CALIBRATION_BINS: usize = 5;

#[derive(Debug, Serialize)]
pub struct Accuracy {
    /// The mean over both levels, and over the groups, of the share of windows that were right.
    pub balanced: f64,
    /// 95 %, from the spread between groups.
    pub interval: [f64; 2],
}

impl Accuracy {
    pub fn of(outcomes: &Outcomes) -> Self {
        let recalls: Vec<_> = outcomes
            .iter()
            .map(|group| Confusion::of(group).recalls())
            .collect();
        let of_class = |class: usize| Vec::from_iter(recalls.iter().filter_map(|both| both[class]));
        let classes = [of_class(0), of_class(1)];
        let means = [mean(&classes[0]), mean(&classes[1])];
        let balanced = (means[0] + means[1]) / 2.0;
        // How much each group pulls on the result; it may have only one of the levels.
        let pull = |both: &[Option<f64>; 2]| {
            let part =
                |class: usize| Some((both[class]? - means[class]) / classes[class].len() as f64);
            (0..2).filter_map(part).sum::<f64>() / 2.0
        };
        let groups = recalls.len() as f64;
        let variance =
            recalls.iter().map(|both| pull(both).powi(2)).sum::<f64>() * groups / (groups - 1.0);
        let margin = if recalls.len() < 2 {
            1.0
        } else {
            student_t(recalls.len() - 1) * variance.sqrt()
        };
        // A few periods that are all right have no spread, and still prove little.
        let most_provable = 0.025_f64.powf(1.0 / outcomes.iter().flatten().count() as f64);
        Self {
            balanced,
            interval: [
                (balanced - margin).clamp(0.0, most_provable),
                (balanced + margin).min(1.0),
            ],
        }
    }

    pub fn beats_chance(&self) -> bool {
        self.interval[0] > 0.5
    }
}

impl std::fmt::Display for Accuracy {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let [balanced, from, to] =
            [self.balanced, self.interval[0], self.interval[1]].map(|x| 100.0 * x);
        write!(out, "{balanced:.1} % (95 % interval {from:.1} to {to:.1})")
    }
}

/// The 97.5th percentile, within 0.5 %.
fn student_t(freedom: usize) -> f64 {
    let series = |n: f64| 1.96 + 2.372 / n + 2.823 / n.powi(2) + 2.556 / n.powi(3);
    [12.706, 4.303, 3.182]
        .get(freedom - 1)
        .copied()
        .unwrap_or(series(freedom as f64))
}

/// Numbers of windows by their verdict.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Counts {
    pub low: usize,
    pub high: usize,
    pub unknown: usize,
}

/// By the true level.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Confusion {
    pub low: Counts,
    pub high: Counts,
}

impl Confusion {
    pub fn of<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Self {
        let mut confusion = Self::default();
        for outcome in outcomes {
            let counts = if outcome.is_high {
                &mut confusion.high
            } else {
                &mut confusion.low
            };
            for (_, estimate) in &outcome.scored {
                match estimate.level() {
                    Level::Low => counts.low += 1,
                    Level::High => counts.high += 1,
                    Level::Unknown => counts.unknown += 1,
                }
            }
        }
        confusion
    }

    /// `unknown` counts as wrong.
    fn recalls(&self) -> [Option<f64>; 2] {
        [(self.low.low, self.low), (self.high.high, self.high)].map(|(right, counts)| {
            let all = counts.low + counts.high + counts.unknown;
            (all > 0).then(|| right as f64 / all as f64)
        })
    }
}

/// Windows are weighted as if both levels were equally common, which is what the probabilities assume.
#[derive(Debug, Serialize)]
pub struct Reliability {
    pub brier_score: f64,
    /// The mean distance between `predicted` and `observed`.
    pub expected_error: f64,
    pub bins: Vec<Bin>,
}

#[derive(Debug, Serialize)]
pub struct Bin {
    pub range: [f64; 2],
    pub windows: usize,
    pub predicted: f64,
    pub observed: f64,
}

impl Reliability {
    pub fn of(outcomes: &Outcomes) -> Self {
        let classes = by_class(outcomes.iter().flatten().flat_map(|outcome| {
            let known = outcome
                .scored
                .iter()
                .filter_map(|(_, estimate)| estimate.probability());
            known.map(|probability| (outcome.is_high, probability))
        }));
        let mut sums = [(0, 0.0, 0.0, 0.0); CALIBRATION_BINS];
        let mut brier_score = 0.0;
        for (probabilities, truth) in classes.iter().zip([0.0, 1.0]) {
            let weight = 0.5 / probabilities.len() as f64;
            for probability in probabilities {
                let bin = (probability * CALIBRATION_BINS as f64) as usize;
                let (windows, weights, predicted, observed) =
                    &mut sums[bin.min(CALIBRATION_BINS - 1)];
                *windows += 1;
                *weights += weight;
                *predicted += weight * probability;
                *observed += weight * truth;
                brier_score += weight * (probability - truth).powi(2);
            }
        }
        let bins = sums
            .iter()
            .enumerate()
            .filter(|(_, (windows, ..))| *windows > 0);
        let bins = bins.map(|(bin, &(windows, weights, predicted, observed))| Bin {
            range: [bin, bin + 1].map(|edge| edge as f64 / CALIBRATION_BINS as f64),
            windows,
            predicted: predicted / weights,
            observed: observed / weights,
        });
        Self {
            brier_score,
            expected_error: sums
                .iter()
                .map(|(.., predicted, observed)| (predicted - observed).abs())
                .sum(),
            bins: bins.collect(),
        }
    }
}

/// What one alert rule would have done.
#[derive(Debug, Default, PartialEq, Serialize)]
pub struct AlertScore {
    pub alert_above: f64,
    pub alert_after_s: f64,
    pub false_alerts: usize,
    /// The time at low load in which there were verdicts to raise one.
    pub low_hours: f64,
    pub false_alerts_per_hour: Option<f64>,
    pub high_periods: usize,
    /// Those during which an alert was raised. One that was already active does not count.
    pub high_periods_alerted: usize,
    /// From the start of the period.
    pub median_delay_s: Option<f64>,
}

impl AlertScore {
    pub fn of(outcomes: &Outcomes, settings: &WorkloadSettings) -> Self {
        let mut score = Self {
            alert_above: settings.alert_above,
            alert_after_s: settings.alert_after_s,
            ..Self::default()
        };
        let (mut rules, mut delays) = (AlertRules::new(settings), Vec::new());
        let mut due: Option<(usize, SessionTime)> = None;
        for outcome in outcomes.iter().flatten() {
            let mut raised = Vec::new();
            for (time, estimate) in outcome.lead_in.iter().chain(&outcome.scored) {
                if due.replace((outcome.subject, *time + VERDICT_STEP))
                    != Some((outcome.subject, *time))
                {
                    rules = AlertRules::new(settings);
                }
                let was_raised = rules.workload_is_raised();
                rules.update(*time, estimate);
                if rules.workload_is_raised() && !was_raised {
                    raised.push((*time - outcome.start).secs());
                }
                if !outcome.is_high && estimate.probability().is_some() {
                    score.low_hours += VERDICT_STEP.secs() / 3600.0;
                }
            }
            if outcome.is_high {
                score.high_periods += 1;
                delays.extend(raised.first().copied());
            } else {
                score.false_alerts += raised.len();
            }
        }
        Self {
            false_alerts_per_hour: (score.low_hours > 0.0)
                .then(|| score.false_alerts as f64 / score.low_hours),
            high_periods_alerted: delays.len(),
            median_delay_s: Some(median(delays)).filter(|delay| delay.is_finite()),
            ..score
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::estimate::Estimate;
    use crate::workload::window::Lack;

    /// Verdicts from 5 s after `start_s` on. NaN is unknown.
    fn period(subject: usize, start_s: f64, is_high: bool, probabilities: &[f64]) -> Outcome {
        let start = SessionTime::from_secs_f64(start_s);
        let verdict = |(probability, step): (&f64, i64)| {
            let estimate = match *probability {
                probability if probability.is_nan() => Estimate::Unknown(Lack::Signal),
                probability => Estimate::Known {
                    uses_eeg: true,
                    probability,
                    models: Vec::new(),
                },
            };
            (start + VERDICT_STEP * step, estimate)
        };
        let scored = probabilities.iter().zip(1..).map(verdict).collect();
        Outcome {
            subject,
            start,
            is_high,
            lead_in: Vec::new(),
            scored,
        }
    }

    #[test]
    fn unknown_is_wrong_and_a_common_level_weighs_no_more_than_a_rare_one() {
        let outcomes = vec![vec![
            period(0, 0.0, false, &[0.1; 100]),
            period(0, 500.0, true, &[0.9, f64::NAN]),
        ]];
        assert_eq!(Accuracy::of(&outcomes).balanced, 0.75);
        assert_eq!(
            Confusion::of(&outcomes[0]).high,
            Counts {
                low: 0,
                high: 1,
                unknown: 1
            }
        );
    }

    #[test]
    fn the_interval_is_students_over_subjects() {
        let subject = |index, high: &[f64]| {
            vec![
                period(index, 0.0, false, &[0.1]),
                period(index, 50.0, true, high),
            ]
        };
        let highs = [
            [0.9, 0.9],
            [0.9, 0.1],
            [0.1, 0.1],
            [0.9, 0.1],
            [0.9, 0.9],
            [0.1, 0.1],
        ];
        let outcomes = highs
            .iter()
            .enumerate()
            .map(|(index, high)| subject(index, high))
            .collect();
        // scipy.stats.t.interval(0.95, 5, 0.75, sem([1, 0.75, 0.5, 0.75, 1, 0.5]))
        let [from, to] = Accuracy::of(&outcomes).interval;
        assert!(
            (from - 0.5153).abs() < 1e-3 && (to - 0.9847).abs() < 1e-3,
            "{from} {to}"
        );
    }

    #[test]
    fn four_periods_that_are_all_right_do_not_beat_chance() {
        let block = |start_s| {
            vec![
                period(0, start_s, false, &[0.1; 9]),
                period(0, start_s + 100.0, true, &[0.9; 9]),
            ]
        };
        let accuracy = Accuracy::of(&vec![block(0.0), block(200.0)]);
        assert!(accuracy.balanced == 1.0 && !accuracy.beats_chance());
    }

    #[test]
    fn overconfidence_shows_in_the_calibration() {
        let outcomes = vec![vec![
            period(0, 0.0, false, &[0.9; 7]),
            period(0, 50.0, true, &[0.9]),
        ]];
        let reliability = Reliability::of(&outcomes);
        assert!((reliability.bins[0].observed - 0.5).abs() < 1e-9);
        assert!((reliability.expected_error - 0.4).abs() < 1e-9);
        assert!((reliability.brier_score - 0.41).abs() < 1e-9);
    }

    #[test]
    fn a_false_alert_that_lingers_is_no_detection() {
        let settings = WorkloadSettings {
            alert_above: 0.7,
            alert_after_s: 5.0,
            ..Default::default()
        };
        let outcomes = vec![
            vec![
                period(0, 0.0, false, &[0.9; 6]),
                period(0, 30.0, true, &[0.9; 6]),
            ],
            vec![
                period(1, 0.0, false, &[0.1; 6]),
                period(1, 30.0, true, &[0.1, 0.9, 0.9, 0.9]),
            ],
        ];
        let score = AlertScore::of(&outcomes, &settings);
        assert_eq!(
            (
                score.false_alerts,
                score.high_periods_alerted,
                score.high_periods
            ),
            (1, 1, 2)
        );
        assert!((score.false_alerts_per_hour.unwrap() - 60.0).abs() < 1e-9);
        assert_eq!(score.median_delay_s, Some(15.0));
    }
}
