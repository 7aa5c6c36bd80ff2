//! The part of the pipeline that needs no model, and which training therefore shares.

use super::Step;
use crate::clean::{Assessment, Cleaner};
use crate::config::cleaning::CleaningSettings;
use crate::signal::{Layout, SessionTime};
use crate::workload::window::{Tracker, Window};

pub struct Windows {
    layout: Layout,
    settings: CleaningSettings,
    cleaner: Cleaner,
    tracker: Tracker,
    now: SessionTime,
}

impl Windows {
    pub fn new(layout: &Layout, settings: &CleaningSettings) -> Self {
        let cleaner = Cleaner::new(layout, settings);
        Self {
            layout: layout.clone(),
            settings: settings.clone(),
            tracker: Tracker::new(cleaner.montage()),
            cleaner,
            now: SessionTime::ZERO,
        }
    }

    pub fn cleaner(&self) -> &Cleaner {
        &self.cleaner
    }

    /// The time of the last `Advance`.
    pub fn now(&self) -> SessionTime {
        self.now
    }

    pub fn apply(&mut self, step: Step, mut on_window: impl FnMut(Window, Assessment)) {
        match step {
            Step::Samples(block) => self.cleaner.push(block),
            Step::Advance(until) => {
                self.now = until;
                for epoch in self.cleaner.advance(until) {
                    self.tracker.push(&epoch);
                    if let Some(assessment) = epoch.assessment {
                        on_window(self.tracker.window(epoch.end, &assessment), assessment);
                    }
                }
            }
            Step::Restart => {
                self.cleaner = Cleaner::new(&self.layout, &self.settings).starting_at(self.now);
                self.tracker = Tracker::new(self.cleaner.montage());
            }
            Step::RetakeBaseline => self.tracker.retake_baseline(),
            Step::UseModels(_) => {}
        }
    }
}
