//! Keeps a repeating fault from flooding the log.

use crate::host::clock::hub_time;
use crate::signal::{HubTime, Span};

const QUIET_FOR: Span = Span::from_secs(600);
const AT_MOST: usize = 8;

#[derive(Default)]
pub struct Complaints {
    recent: Vec<(String, HubTime)>,
}

impl Complaints {
    /// Logs each text once in ten minutes, and few different ones. Returns whether it did.
    pub fn warn(&mut self, text: String) -> bool {
        let now = hub_time();
        self.recent.retain(|(_, time)| now - *time < QUIET_FOR);
        let is_due =
            self.recent.len() < AT_MOST && self.recent.iter().all(|(said, _)| *said != text);
        if is_due {
            log::warn!("{text}");
            self.recent.push((text, now));
        }
        is_due
    }
}
