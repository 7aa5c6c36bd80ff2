//! The only place that reads a clock on behalf of a session.

use std::path::Path;

use jiff::Timestamp;
use rustix::time::{ClockId, clock_gettime};

use crate::signal::{HubTime, SessionTime, Span, WallClock};

pub fn hub_time() -> HubTime {
    let now = clock_gettime(ClockId::Boottime);
    HubTime::from_nanos(now.tv_nsec) + Span::from_secs(now.tv_sec)
}

/// Reads session time.
#[derive(Clone, Copy, Debug)]
pub struct SessionClock {
    origin: HubTime,
    /// Session seconds per real second. Only simulated modules can keep up with more than 1.
    speed: f64,
}

impl SessionClock {
    pub fn start(speed: f64) -> Self {
        Self {
            origin: hub_time(),
            speed,
        }
    }

    pub fn now(&self) -> SessionTime {
        SessionTime::from_secs_f64((hub_time() - self.origin).secs() * self.speed)
    }

    pub fn is_real_time(&self) -> bool {
        self.speed == 1.0
    }

    /// How long a span of session time really takes.
    pub fn real(&self, span: Span) -> std::time::Duration {
        Span::from_secs_f64(span.secs() / self.speed).to_duration()
    }

    pub fn wall_clock(&self) -> WallClock {
        WallClock {
            time: self.now(),
            utc: Timestamp::now(),
            synchronised: is_synchronised(),
        }
    }
}

/// Whether a time service has set the wall clock since boot.
pub fn is_synchronised() -> bool {
    // The kernel's word holds for any NTP client, but a sandbox may forbid asking for it.
    kernel_says_synchronised() || Path::new("/run/systemd/timesync/synchronized").exists()
}

#[allow(unsafe_code)]
fn kernel_says_synchronised() -> bool {
    // SAFETY: all zeroes is a valid `timex`, and with `modes` zero the call only fills it in.
    let state = unsafe { libc::adjtimex(&mut std::mem::zeroed()) };
    state >= 0 && state != libc::TIME_ERROR
}
