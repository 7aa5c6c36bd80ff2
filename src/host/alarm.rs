//! A timer that wakes the process once. Tokio's wakes it twice for most sleeps of 50 ms or more.

use std::io;
use std::os::fd::OwnedFd;
use std::time::Duration;

use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};

use super::readiness::Readiness;

/// Zero would switch the timer off, and little more would spin on a clock that is held back.
const SHORTEST: Duration = Duration::from_millis(1);

pub struct Alarm {
    timer: OwnedFd,
    ringing: Readiness,
}

impl Alarm {
    pub fn new() -> io::Result<Self> {
        let flags = TimerfdFlags::NONBLOCK | TimerfdFlags::CLOEXEC;
        let timer = timerfd_create(TimerfdClockId::Boottime, flags)?;
        let ringing = Readiness::of(&timer)?;
        Ok(Self { timer, ringing })
    }

    /// May end early, if an earlier sleep was cancelled as it ended.
    pub async fn sleep(&self, duration: Duration) {
        if self.ring_after(duration.max(SHORTEST)).await.is_err() {
            tokio::time::sleep(duration).await;
        }
    }

    async fn ring_after(&self, duration: Duration) -> io::Result<()> {
        let once = Itimerspec {
            it_interval: Timespec::default(),
            it_value: duration.try_into().map_err(io::Error::other)?,
        };
        timerfd_settime(&self.timer, TimerfdTimerFlags::empty(), &once)?;
        self.ringing.next().await
    }
}

#[cfg(test)]
mod tests {
    use std::time::Instant;

    use super::*;

    #[tokio::test]
    async fn every_sleep_ends_and_none_before_its_time() {
        let alarm = Alarm::new().unwrap();
        for duration in [20, 0, 30].map(Duration::from_millis) {
            let began = Instant::now();
            alarm.sleep(duration).await;
            assert!(began.elapsed() >= duration);
        }
    }
}
