//! Training and scoring of models on labelled windows.

mod csp;
pub mod evaluation;
pub mod labels;
mod lda;
mod onnx;
mod recipe;
pub mod score;
mod trainer;

#[cfg(test)]
mod tests;

use serde::Serialize;

pub use recipe::Method;
pub use trainer::{Trained, Trainer};

use super::window::Window;
use crate::signal::SessionTime;

/// The labelled part of some recordings.
#[derive(Default)]
pub struct Dataset {
    pub subjects: Vec<String>,
    /// For each recording in order of time.
    pub periods: Vec<LabelledPeriod>,
}

pub struct LabelledPeriod {
    pub subject: usize,
    pub start: SessionTime,
    pub is_high: bool,
    /// Those that end during the period and begin before it, or in the first baseline.
    /// Only alerts are run on them.
    pub lead_in: Vec<Window>,
    /// Those wholly inside, which are trained on and scored. Never empty.
    pub windows: Vec<Window>,
}

/// What is held out together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, clap::ValueEnum, Serialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum LeaveOut {
    /// One person at a time
    Subject,
    /// One block of neighbouring periods at a time, with both levels in it
    Block,
}

/// A period with the label that it is given, which is not its own when labels are permuted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Case {
    pub period: usize,
    pub is_high: bool,
}

#[derive(PartialEq, Serialize)]
pub struct Size {
    subjects: usize,
    low_periods: usize,
    high_periods: usize,
    windows: usize,
}

impl std::fmt::Display for Size {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self {
            subjects,
            low_periods,
            high_periods,
            windows,
        } = self;
        let plural = if *subjects == 1 { "" } else { "s" };
        write!(
            out,
            "{windows} windows in {low_periods} low and {high_periods} high periods of {subjects} subject{plural}"
        )
    }
}

impl Dataset {
    pub fn size(&self) -> Size {
        let high_periods = self.periods.iter().filter(|period| period.is_high).count();
        Size {
            subjects: self.subjects.len(),
            low_periods: self.periods.len() - high_periods,
            high_periods,
            windows: self.periods.iter().map(|period| period.windows.len()).sum(),
        }
    }

    pub fn cases(&self) -> Vec<Case> {
        let periods = self.periods.iter().enumerate();
        periods
            .map(|(period, labelled)| Case {
                period,
                is_high: labelled.is_high,
            })
            .collect()
    }

    /// Splits `cases` into groups that share no subject, or no period.
    fn groups(&self, cases: &[Case], leave_out: LeaveOut) -> Vec<Vec<Case>> {
        let mut groups = Vec::new();
        match leave_out {
            LeaveOut::Subject => {
                groups.resize(self.subjects.len(), Vec::new());
                for case in cases {
                    groups[self.periods[case.period].subject].push(*case);
                }
            }
            LeaveOut::Block => {
                let classes = by_class(cases.iter().map(|case| (case.is_high, *case)));
                let count = classes[0].len().min(classes[1].len()).max(1);
                groups.resize(count, Vec::new());
                for class in &classes {
                    for (index, case) in class.iter().enumerate() {
                        groups[index * count / class.len()].push(*case);
                    }
                }
                groups
                    .iter_mut()
                    .for_each(|group| group.sort_by_key(|case| case.period));
            }
        }
        groups.retain(|group| !group.is_empty());
        groups
    }
}

/// Low, then high.
fn by_class<T>(items: impl IntoIterator<Item = (bool, T)>) -> [Vec<T>; 2] {
    let mut classes = [Vec::new(), Vec::new()];
    for (is_high, item) in items {
        classes[usize::from(is_high)].push(item);
    }
    classes
}

fn all_but(groups: &[Vec<Case>], held_out: usize) -> Vec<Case> {
    [groups[..held_out].concat(), groups[held_out + 1..].concat()].concat()
}
