//! Shows how far long work has come, on a terminal only.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: u64 = 1000;

/// The bar disappears when this is dropped.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn new(activity: &str) -> Self {
        let style = ProgressStyle::with_template("{msg} {bar:30} {percent:>3} %, {eta} left")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(
            ProgressBar::new(STEPS)
                .with_style(style)
                .with_message(crate::text::printable(activity).into_owned())
                .with_finish(ProgressFinish::AndClear),
        )
    }

    /// `done` runs from 0 to 1.
    pub fn show(&self, done: f64) {
        self.0
            .set_position((done.clamp(0.0, 1.0) * STEPS as f64) as u64);
    }
}
