//! Cleaning and workload as one value: blocks in, verdicts and alerts out.

mod labelled;
mod playback;
mod windows;

#[cfg(test)]
mod release_tests;
#[cfg(test)]
mod tests;

use anyhow::Result;

pub use labelled::{add_to_dataset, for_each_window, is_scored};
pub use playback::{Playback, Step};

use crate::config::cleaning::CleaningSettings;
use crate::config::workload::WorkloadSettings;
use crate::signal::{Layout, ModelFile, Record, Verdict};
use crate::workload::alerts::AlertRules;
use crate::workload::estimate::{Estimate, Estimator};
use windows::Windows;

pub struct Pipeline {
    windows: Windows,
    estimator: Estimator,
    alerts: AlertRules,
}

impl Pipeline {
    /// Fails only on a bad model.
    pub fn new(
        layout: &Layout,
        cleaning: &CleaningSettings,
        workload: &WorkloadSettings,
        models: &[ModelFile],
    ) -> Result<Self> {
        Ok(Self {
            windows: Windows::new(layout, cleaning),
            estimator: Estimator::new(models)?,
            alerts: AlertRules::new(workload),
        })
    }

    /// What the user should know about channels and models that go unused.
    pub fn notes(&self) -> Vec<String> {
        let cleaner = self.windows.cleaner();
        [cleaner.notes(), &self.estimator.notes(cleaner.montage())].concat()
    }

    /// Gives verdicts and alerts. Fails only on a bad model, and then changes nothing.
    pub fn apply(&mut self, step: Step) -> Result<Vec<Record>> {
        let now = self.windows.now();
        let withdrawn = match &step {
            Step::Restart => self.alerts.withdraw_all(now, "analysis has started again"),
            Step::RetakeBaseline => Vec::from_iter(
                self.alerts
                    .withdraw_workload(now, "the baseline is being taken again"),
            ),
            Step::UseModels(models) => {
                self.estimator = Estimator::new(models)?;
                Vec::new()
            }
            Step::Samples(_) | Step::Advance(_) => Vec::new(),
        };
        let mut records: Vec<_> = withdrawn.into_iter().map(Record::Alert).collect();
        self.windows.apply(step, |window, assessment| {
            let estimate = self.estimator.estimate(&window);
            let alerts = self.alerts.update(window.end, &estimate);
            let (probability, level) = (estimate.probability(), estimate.level());
            let (models, reason) = match estimate {
                Estimate::Known { models, .. } => (models, None),
                Estimate::Unknown(lack) => (Vec::new(), Some(lack.to_string())),
            };
            records.push(Record::Verdict(Verdict {
                time: window.end,
                probability,
                level,
                reason,
                models,
                quality: assessment.quality,
                body: assessment.body,
            }));
            records.extend(alerts.into_iter().map(Record::Alert));
        });
        Ok(records)
    }
}
