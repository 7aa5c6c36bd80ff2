//! A Unicorn Hybrid Black: it obeys the two commands and sends the maker's frames.

use super::module::Module;
use super::oscillator::{Oscillator, Ticks};
use super::{Feed, counting};
use crate::signal::SessionTime;

const START: [u8; 3] = [0x61, 0x7c, 0x87];
const STOP: [u8; 3] = [0x63, 0x5c, 0xc5];
const COUNTS_PER_MICROVOLT: f64 = 50_331_642.0 / 4_500_000.0;
const COUNTS_PER_G: f64 = 4096.0;
/// In fifteenths.
const CHARGE: u8 = 12;

pub struct SimUnicorn {
    feed: Feed,
    oscillator: Oscillator,
    /// The last bytes from the host.
    heard: [u8; 3],
    /// While it runs: its clock, and the ticks so far. It samples on every second one.
    run: Option<(Ticks, u64)>,
    unsent: Vec<u8>,
}

impl SimUnicorn {
    pub fn new(feed: Feed, oscillator: Oscillator) -> Self {
        Self {
            feed,
            oscillator,
            heard: [0; 3],
            run: None,
            unsent: Vec::new(),
        }
    }

    fn sample_until(&mut self, now: SessionTime) {
        while let Some((ticks, count)) = &mut self.run
            && let Some(time) = ticks.next_by(now)
        {
            *count += 1;
            if count.is_multiple_of(2) {
                self.unsent
                    .extend(frame(&self.feed, *count / 2 - 1, time.secs()));
            }
        }
    }
}

impl Module for SimUnicorn {
    fn receive(&mut self, bytes: &[u8], now: SessionTime) {
        self.sample_until(now);
        for &byte in bytes {
            self.heard = [self.heard[1], self.heard[2], byte];
            match self.heard {
                START => self.run = self.run.or(Some((self.oscillator.ticks_from(now), 0))),
                STOP => self.run = None,
                _ => continue,
            }
            self.unsent.extend([0; 3]);
        }
    }

    fn send(&mut self, now: SessionTime, emit: &mut dyn FnMut(&[u8])) {
        self.sample_until(now);
        emit(&std::mem::take(&mut self.unsent));
    }
}

fn frame(feed: &Feed, number: u64, time_s: f64) -> Vec<u8> {
    let mut frame = vec![0xc0, 0x00, CHARGE];
    for channel in 0..8 {
        let count = match feed {
            Feed::Counting => counting(number, channel, 23).into(),
            Feed::Sensors(sensors) => sensors.electrode_uv(channel, time_s) * COUNTS_PER_MICROVOLT,
        };
        let count = count.round().clamp(-8_388_608.0, 8_388_607.0) as i32;
        frame.extend(&count.to_be_bytes()[1..]);
    }
    let axes = [0, 1, 2].map(|axis| f64::from(counting(number, axis, 15)));
    let motion = match feed {
        Feed::Counting => [axes, axes],
        // The simulated wearer's head does not turn.
        Feed::Sensors(sensors) => [
            sensors.acceleration_g(time_s).map(|g| g * COUNTS_PER_G),
            [0.0; 3],
        ],
    };
    frame.extend(
        motion
            .as_flattened()
            .iter()
            .flat_map(|count| (count.round() as i16).to_le_bytes()),
    );
    frame.extend((number as u32).wrapping_add(1).to_le_bytes());
    frame.extend(b"\r\n");
    frame
}
