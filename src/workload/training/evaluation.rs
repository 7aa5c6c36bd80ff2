//! Cross-validation: each group's verdicts come from a model that never saw it.

use anyhow::{Result, ensure};
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;

use super::{Case, Dataset, LeaveOut, Trainer, all_but, by_class};
use crate::signal::{ModelFile, SessionTime};
use crate::workload::estimate::{Estimate, Estimator};
use crate::workload::window::Window;

/// One is held out, and the model needs two more to calibrate itself.
const MIN_PERIODS: usize = 3;

/// The verdicts during one period.
pub struct Outcome {
    pub subject: usize,
    pub start: SessionTime,
    pub is_high: bool,
    pub lead_in: Vec<(SessionTime, Estimate)>,
    pub scored: Vec<(SessionTime, Estimate)>,
}

/// For each group that was held out, its periods in order.
pub type Outcomes = Vec<Vec<Outcome>>;

/// Each fold's model goes through ONNX and tract, as it would live. `progress` runs from 0 to 1.
/// `scored` has the trainer's periods, perhaps with fewer channels.
pub fn cross_validate(
    trainer: &Trainer,
    scored: &Dataset,
    cases: &[Case],
    leave_out: LeaveOut,
    progress: impl Fn(f64),
) -> Result<Outcomes> {
    let [low, high] =
        by_class(cases.iter().map(|case| (case.is_high, ()))).map(|class| class.len());
    ensure!(
        low.min(high) >= MIN_PERIODS,
        "there is too little data: {low} low and {high} high periods hold a window of 30 s after \
         the first minute; record at least {MIN_PERIODS} of each, 35 s or longer"
    );
    let groups = scored.groups(cases, leave_out);
    ensure!(
        groups.len() > 1,
        "the recordings are all of one subject, who cannot be left out; use --leave-out block"
    );
    let fold = |(index, held_out): (usize, &Vec<Case>)| {
        progress(index as f64 / groups.len() as f64);
        let onnx = trainer.fit(&all_but(&groups, index))?.to_onnx()?.into();
        let estimator = Estimator::new(&[ModelFile {
            name: "fold".into(),
            onnx,
        }])?;
        Ok(judge(scored, held_out, &estimator))
    };
    groups.iter().enumerate().map(fold).collect()
}

/// For models that are already trained. The groups serve only the interval.
pub fn apply(
    dataset: &Dataset,
    cases: &[Case],
    groups: LeaveOut,
    estimator: &Estimator,
) -> Outcomes {
    let groups = dataset.groups(cases, groups);
    groups
        .iter()
        .map(|group| judge(dataset, group, estimator))
        .collect()
}

fn judge(dataset: &Dataset, cases: &[Case], estimator: &Estimator) -> Vec<Outcome> {
    let verdicts = |windows: &[Window]| {
        windows
            .iter()
            .map(|window| (window.end, estimator.estimate(window)))
            .collect()
    };
    let outcome = |case: &Case| {
        let period = &dataset.periods[case.period];
        Outcome {
            subject: period.subject,
            start: period.start,
            is_high: case.is_high,
            lead_in: verdicts(&period.lead_in),
            scored: verdicts(&period.windows),
        }
    };
    cases.iter().map(outcome).collect()
}

/// Shuffles the labels among each subject's periods. Windows stay with their period.
pub fn permuted(dataset: &Dataset, seed: u64) -> Vec<Case> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut cases = Vec::new();
    for subject in dataset.groups(&dataset.cases(), LeaveOut::Subject) {
        let mut labels: Vec<_> = subject.iter().map(|case| case.is_high).collect();
        labels.shuffle(&mut random);
        cases.extend(
            subject
                .iter()
                .zip(labels)
                .map(|(case, is_high)| Case { is_high, ..*case }),
        );
    }
    cases
}
