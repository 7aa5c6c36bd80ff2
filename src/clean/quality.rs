//! From a channel's faults second by second to its quality over a window.

use super::window::{Recent, WINDOW_S};
use crate::signal::{ChannelQuality, Fault};

/// A loss of contact that has lasted this long is reported at once.
const LOST_CONTACT_SECONDS: usize = 5;

pub struct FaultLog {
    module: String,
    channel: String,
    seconds: Recent<Option<Fault>>,
}

impl FaultLog {
    pub fn new(module: &str, channel: &str) -> Self {
        Self {
            module: module.into(),
            channel: channel.into(),
            seconds: Recent::new(WINDOW_S),
        }
    }

    pub fn push(&mut self, fault: Option<Fault>) {
        self.seconds.push(fault);
    }

    pub fn quality(&self) -> ChannelQuality {
        ChannelQuality {
            module: self.module.clone(),
            channel: self.channel.clone(),
            fault: self.lost_contact().or_else(|| self.prevailing()),
        }
    }

    fn lost_contact(&self) -> Option<Fault> {
        let mut latest = self.seconds.iter().rev().take(LOST_CONTACT_SECONDS);
        let fault = latest.next()??;
        let passes = matches!(fault, Fault::Movement | Fault::Noisy);
        (!passes && latest.all(|earlier| earlier == Some(fault))).then_some(fault)
    }

    /// The commonest fault, if more than half of the window has one.
    fn prevailing(&self) -> Option<Fault> {
        let faults = self.seconds.iter().flatten();
        if 2 * faults.clone().count() <= self.seconds.len() {
            return None;
        }
        let count = |fault: &Fault| faults.clone().filter(|other| other == fault).count();
        faults.clone().max_by_key(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(stretches: &[(usize, Option<Fault>)]) -> Option<Fault> {
        let mut log = FaultLog::new("left", "Fz");
        for &(seconds, fault) in stretches {
            (0..seconds).for_each(|_| log.push(fault));
        }
        log.quality().fault
    }

    #[test]
    fn a_passing_artifact_counts_only_when_it_fills_most_of_the_window() {
        let moving = Some(Fault::Movement);
        assert_eq!(after(&[(30, None), (15, moving)]), None);
        assert_eq!(after(&[(30, None), (16, moving)]), moving);
        assert_eq!(after(&[(30, moving), (15, None)]), None);
    }

    #[test]
    fn an_electrode_that_comes_off_is_reported_within_five_seconds() {
        let railed = Some(Fault::Railed);
        assert_eq!(after(&[(30, None), (4, railed)]), None);
        assert_eq!(after(&[(30, None), (5, railed)]), railed);
    }
}
