//! Says when a link is worth a wake-up for each of its bursts.
//!
//! The clock is fitted to times of arrival, and only a process that wakes for a burst learns its
//! time. Waking costs more than all else that the gateway does, so a link that runs steadily is
//! *watched* for a share of each second, and otherwise read once a tick.

use super::tick;
use crate::signal::{SessionTime, Span};

/// For how many packets of each second the hub watches, over all its modules.
/// With fewer, the skew between four modules would pass 0.5 ms.
const WATCHED_PACKETS: f64 = 222.0;
/// Faster packets do not arrive any more punctually.
const SHORTEST_PERIOD_S: f64 = 0.004;
/// Watching a link that has fallen silent costs nothing.
const SILENCE: Span = Span::from_millis(150);
/// With more in a second, a serial port's 4 kB could fill up between two ticks.
const MOST_BYTES: usize = 18_000;

pub struct Attention {
    /// In ticks.
    share: i64,
    last_read: SessionTime,
    /// In the second before the last read's, and in that one.
    bytes: [usize; 2],
}

impl Attention {
    /// `period_s` is the time between two packets of the module's fastest stream.
    pub fn new(period_s: f64, modules: usize) -> Self {
        let packets = WATCHED_PACKETS / modules as f64;
        let share_s = packets * period_s.max(SHORTEST_PERIOD_S);
        Self {
            share: (share_s / tick::LENGTH_S).round() as i64,
            last_read: SessionTime::ZERO,
            bytes: [0; 2],
        }
    }

    pub fn read(&mut self, bytes: usize, now: SessionTime) {
        let second = |time| tick::number_at(time) / tick::PER_SECOND;
        if second(now) != second(self.last_read) {
            self.bytes = [self.bytes[1], 0];
        }
        self.bytes[1] += bytes;
        self.last_read = now;
    }

    pub fn is_due(&self, now: SessionTime) -> bool {
        tick::number_at(now) % tick::PER_SECOND < self.share
            || now - self.last_read > SILENCE
            || self.bytes.iter().any(|bytes| *bytes > MOST_BYTES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// In how many of the fifth second's hundredths it watches a link that brings `bytes` in each.
    fn percent(period_s: f64, modules: usize, bytes: usize) -> usize {
        let mut attention = Attention::new(period_s, modules);
        let due = (0..500).map(|step| {
            let now = SessionTime::ZERO + Span::from_millis(10 * step + 5);
            if bytes > 0 {
                attention.read(bytes, now);
            }
            attention.is_due(now)
        });
        due.skip(400).filter(|due| *due).count()
    }

    #[test]
    fn slower_packets_and_fewer_modules_get_a_larger_share() {
        let shares = [(0.004, 4), (0.008, 4), (0.004, 2), (0.008, 1)];
        assert_eq!(shares.map(|(s, n)| percent(s, n, 80)), [22, 44, 44, 100]);
    }

    #[test]
    fn the_share_has_a_floor() {
        assert_eq!(percent(0.001, 4, 80), percent(0.004, 4, 80));
    }

    #[test]
    fn a_silent_link_and_a_crowded_one_are_always_watched() {
        assert_eq!([0, 300].map(|bytes| percent(0.004, 4, bytes)), [100, 100]);
    }
}
