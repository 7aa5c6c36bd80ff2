//! When bytes cross a Bluetooth link. The figures are an assumption, not a measurement.

use super::noise::Noise;
use crate::signal::{SessionTime, Span};

pub const MINIMUM_DELAY: Span = Span::from_millis(10);
const MEAN_EXTRA_DELAY_S: f64 = 0.001;
const MEAN_TIME_BETWEEN_STALLS_S: f64 = 30.0;

/// Carries every packet that was made by `cutoff` and has not been sent yet.
#[derive(Clone, Copy, Debug)]
pub struct Burst {
    pub cutoff: SessionTime,
    pub arrival: SessionTime,
}

/// Bursts 5 to 25 ms apart, in order, with a stall of 0.1 to 0.8 s about every 30 s.
pub struct Radio {
    noise: Noise,
    draws: i64,
    last: Burst,
    next_stall: SessionTime,
}

impl Radio {
    pub fn new(seed: u64, start: SessionTime) -> Self {
        let mut radio = Self::without_stalls(seed, start);
        radio.next_stall = start + radio.exponential(MEAN_TIME_BETWEEN_STALLS_S);
        radio
    }

    pub fn without_stalls(seed: u64, start: SessionTime) -> Self {
        Self {
            noise: Noise::new(seed).named("radio"),
            draws: 0,
            last: Burst {
                cutoff: start,
                arrival: start,
            },
            next_stall: SessionTime::MAX,
        }
    }

    pub fn next_burst(&mut self) -> Burst {
        let mut cutoff = self.last.cutoff + self.between(0.005, 0.025);
        if cutoff >= self.next_stall {
            cutoff += self.between(0.1, 0.8);
            self.next_stall = cutoff + self.exponential(MEAN_TIME_BETWEEN_STALLS_S);
        }
        let arrival = cutoff + MINIMUM_DELAY + self.exponential(MEAN_EXTRA_DELAY_S);
        self.last = Burst {
            cutoff,
            arrival: arrival.max(self.last.arrival),
        };
        self.last
    }

    fn uniform(&mut self) -> f64 {
        self.draws += 1;
        self.noise.uniform(self.draws)
    }

    fn between(&mut self, least_s: f64, most_s: f64) -> Span {
        Span::from_secs_f64(least_s + (most_s - least_s) * self.uniform())
    }

    fn exponential(&mut self, mean_s: f64) -> Span {
        Span::from_secs_f64(-mean_s * (1.0 - self.uniform()).ln())
    }
}
