//! Spares cleaning the seconds of a long stretch without samples, which may last for years.

use crate::signal::{Block, SessionTime, Span};

/// By then every window is empty, and LEDs with the usual warm-up are cold.
const SETTLING: Span = Span::from_secs(600);

pub struct Silence {
    latest_sample: SessionTime,
}

impl Silence {
    pub fn since(start: SessionTime) -> Self {
        Self {
            latest_sample: start,
        }
    }

    pub fn break_with(&mut self, block: &Block) {
        self.latest_sample = self.latest_sample.max(block.end() - block.period);
    }

    /// From then until the next sample, cleaning has nothing to do.
    pub fn settled_at(&self) -> SessionTime {
        self.latest_sample + SETTLING
    }
}
