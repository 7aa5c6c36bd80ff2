//! A message in the outbox, and how old it is whatever the wall clock has done since.

use std::sync::LazyLock;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::message::{Message, rounded};
use crate::host::clock;
use crate::signal::{HubTime, Span};

const LATE_AFTER_S: f64 = 10.0;

/// A message's place in the order of queueing. What an earlier run left has keys up to 0.
pub type Key = i64;

/// Outboxes hold this as JSON, so a field that is added needs a default.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Queued {
    pub message: Message,
    pub since: Moment,
}

impl Queued {
    /// The message as it goes out now. `overtaken` says that a newer one has gone ahead of it.
    pub fn sent_at(&self, now: &Moment, overtaken: bool) -> Message {
        let age_s = now.seconds_since(&self.since);
        let mut message = self.message.clone();
        let envelope = message.envelope_mut();
        envelope.age_s = age_s.map(|age| rounded(age, 1));
        envelope.late = overtaken || age_s.is_none_or(|age| age > LATE_AFTER_S);
        message
    }
}

/// A reading of the hub's clocks that can be compared with one from another run.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    /// Tells one boot from another.
    pub boot: u32,
    pub uptime_ns: i64,
    /// Only from a synchronised clock.
    pub utc: Option<Timestamp>,
}

impl Moment {
    pub fn now() -> Self {
        static BOOT: LazyLock<u32> = LazyLock::new(|| {
            let id = std::fs::read("/proc/sys/kernel/random/boot_id");
            id.map_or_else(|_| rand::random(), |id| crc32fast::hash(&id))
        });
        Self {
            boot: *BOOT,
            uptime_ns: clock::hub_time().nanos(),
            utc: clock::is_synchronised().then(Timestamp::now),
        }
    }

    pub fn hub_time(&self) -> HubTime {
        HubTime::from_nanos(self.uptime_ns)
    }

    fn seconds_since(&self, earlier: &Self) -> Option<f64> {
        let seconds = if self.boot == earlier.boot {
            Span::secs(self.hub_time() - earlier.hub_time())
        } else {
            self.utc?.duration_since(earlier.utc?).as_secs_f64()
        };
        (seconds >= 0.0).then_some(seconds)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::uplink::fixtures::{moment, summary};

    fn lateness(
        queued: (u32, f64, Option<i64>),
        sent: (u32, f64, Option<i64>),
    ) -> (Option<f64>, bool) {
        let [since, now] = [queued, sent].map(|(boot, uptime_s, utc)| Moment {
            boot,
            utc: utc.map(|second| Timestamp::from_second(second).unwrap()),
            ..moment(uptime_s)
        });
        let message = summary(5.0);
        let sent = Queued { message, since }.sent_at(&now, false);
        (sent.envelope().age_s, sent.envelope().late)
    }

    #[test]
    fn a_step_of_the_wall_clock_changes_no_age() {
        assert_eq!(
            lateness((1, 50.0, Some(0)), (1, 52.0, Some(9000))),
            (Some(2.0), false)
        );
        assert_eq!(
            lateness((1, 50.0, Some(9000)), (1, 80.0, Some(0))),
            (Some(30.0), true)
        );
    }

    #[test]
    fn after_a_reboot_only_synchronised_clocks_give_an_age_and_without_one_it_is_late() {
        assert_eq!(
            lateness((1, 50.0, Some(100)), (2, 51.0, Some(700))),
            (Some(600.0), true)
        );
        assert_eq!(
            lateness((1, 50.0, None), (2, 51.0, Some(700))),
            (None, true)
        );
        assert_eq!(
            lateness((1, 50.0, Some(100)), (2, 51.0, None)),
            (None, true)
        );
        assert_eq!(
            lateness((1, 50.0, Some(700)), (2, 51.0, Some(100))),
            (None, true)
        );
    }
}
