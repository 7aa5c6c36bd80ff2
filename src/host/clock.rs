//! The only place that reads a clock on behalf of a session.

use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use jiff::Timestamp;
use rustix::time::{ClockId, clock_gettime};

use crate::signal::{HubTime, SessionTime, Span, WallClock};

pub fn hub_time() -> HubTime {
    let now = clock_gettime(ClockId::Boottime);
    HubTime::from_nanos(now.tv_nsec) + Span::from_secs(now.tv_sec)
}

/// A clock that waits for a simulator in the same process, so that a slow machine is not taken for a stalled link.
#[derive(Debug)]
pub struct Leash(Mutex<LeashState>);

#[derive(Debug)]
struct LeashState {
    read_at: HubTime,
    reading: HubTime,
    limit: HubTime,
}

impl Leash {
    /// It lasts as long as the process, which keeps clocks `Copy`.
    #[cfg(feature = "embedded-broker")]
    pub fn new() -> &'static Self {
        let now = hub_time();
        let state = LeashState {
            read_at: now,
            reading: now,
            limit: now,
        };
        Box::leak(Box::new(Self(Mutex::new(state))))
    }

    fn state(&self) -> MutexGuard<'_, LeashState> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self) -> HubTime {
        let (mut state, now) = (self.state(), hub_time());
        let unleashed = state.reading + (now - state.read_at);
        state.reading = unleashed.min(state.limit).max(state.reading);
        state.read_at = now.max(state.read_at);
        state.reading
    }
}

/// Reads session time.
#[derive(Clone, Copy, Debug)]
pub struct SessionClock {
    origin: HubTime,
    /// Session seconds per real second. Only simulated modules can keep up with more than 1.
    speed: f64,
    leash: Option<&'static Leash>,
}

impl SessionClock {
    pub fn start(speed: f64) -> Self {
        Self {
            origin: hub_time(),
            speed,
            leash: None,
        }
    }

    /// Starts from zero, and runs no further than [`Self::allow`] on any clock with this leash.
    pub fn on_leash(self, leash: Option<&'static Leash>) -> Self {
        let origin = leash.map_or(self.origin, Leash::read);
        Self {
            origin,
            leash,
            ..self
        }
    }

    pub fn allow(&self, until: SessionTime) {
        if let Some(leash) = self.leash {
            leash.state().limit = self.origin + Span::from_secs_f64(until.secs() / self.speed);
        }
    }

    pub fn now(&self) -> SessionTime {
        let now = self.leash.map_or_else(hub_time, Leash::read);
        SessionTime::from_secs_f64((now - self.origin).secs() * self.speed)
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
