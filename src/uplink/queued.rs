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
