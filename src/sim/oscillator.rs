//! A module's sample clock, which is off by a constant, warms up and wanders.

use std::f64::consts::TAU;

use super::noise::Noise;
use crate::signal::SessionTime;

/// The fastest sample rate; every other rate is a whole fraction of it.
pub const TICK_HZ: u64 = 500;

/// Each term is a share of the nominal rate. The default is a perfect clock.
#[derive(Clone, Copy, Debug, Default)]
pub struct Oscillator {
    pub error: f64,
    /// Decays with a time constant of 300 s.
    pub warm_up: f64,
    /// The amplitude of a sine with a period of 600 s.
    pub wander: f64,
    pub wander_phase: f64,
}

impl Oscillator {
    /// Off by up to 0.5 %, with up to 200 ppm of warm-up and 20 ppm of wander.
    pub fn random(seed: u64) -> Self {
        let noise = Noise::new(seed).named("oscillator");
        let within = |limit: f64, index| limit * (2.0 * noise.uniform(index) - 1.0);
        Self {
            error: within(5e-3, 0),
            warm_up: within(200e-6, 1),
            wander: 20e-6,
            wander_phase: TAU * noise.uniform(2),
        }
    }

    pub fn rate_error(&self, time_s: f64) -> f64 {
        self.error
            + self.warm_up * (-time_s / 300.0).exp()
            + self.wander * (TAU * time_s / 600.0 + self.wander_phase).sin()
    }

    pub fn ticks_from(self, start: SessionTime) -> Ticks {
        Ticks {
            oscillator: self,
            start,
            count: 0,
            elapsed_s: 0.0,
            period_s: 0.0,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Ticks {
    oscillator: Oscillator,
    pub start: SessionTime,
    count: u64,
    elapsed_s: f64,
    period_s: f64,
}

impl Ticks {
    /// The time of the next tick, if it is due by `now`.
    pub fn next_by(&mut self, now: SessionTime) -> Option<SessionTime> {
        let time = SessionTime::from_nanos(self.start.nanos() + (self.elapsed_s * 1e9) as i64);
        if time > now {
            return None;
        }
        // The rate moves too slowly to be worth computing for every tick.
        if self.count.is_multiple_of(50) {
            self.period_s =
                1.0 / (TICK_HZ as f64 * (1.0 + self.oscillator.rate_error(time.secs())));
        }
        self.count += 1;
        self.elapsed_s += self.period_s;
        Some(time)
    }
}
