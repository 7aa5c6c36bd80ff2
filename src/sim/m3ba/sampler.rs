//! Makes a running module's packets, tick by tick.

use super::registers::{Input, Registers};
use crate::signal::SessionTime;
use crate::sim::oscillator::TICK_HZ;
use crate::sim::{Feed, counting};

pub const TERMINATOR: [u8; 3] = [0x09, 0x0d, 0x0a];
const FULL_SCALE: i32 = 1 << 23;
const REFERENCE_V: f64 = 4.5;
const TEST_SIGNAL_V: f64 = 3.74e-3;

/// Counts from the `S` command.
#[derive(Default)]
pub struct Sampler {
    ticks: u64,
    /// Holds a packet's first sample until the second is taken.
    eeg: Vec<u8>,
    packet: Vec<u8>,
}

impl Sampler {
    pub fn tick(
        &mut self,
        time: SessionTime,
        registers: &Registers,
        feed: &Feed,
        emit: &mut impl FnMut(SessionTime, &[u8]),
    ) {
        self.ticks += 1;
        let ticks = self.ticks;
        // The number of the sample that this tick completes, for a stream that takes one every so many ticks.
        let completes = |every: u64| ticks.is_multiple_of(every).then(|| ticks / every - 1);
        let mut send = |packet: &mut Vec<u8>, number: u64| {
            packet.push(number as u8);
            packet.extend(TERMINATOR);
            emit(time, packet);
            packet.clear();
        };

        let accel = completes(40 >> (registers.accel_rate_code - 8)).filter(|_| registers.accel);
        // In the capture, a quarter of the `A` packets overtake the `E` packet of the same tick.
        let accel_first = accel.is_some_and(|number| number % 4 == 1);
        if let Some(number) = accel.filter(|_| accel_first) {
            push_accel(&mut self.packet, number, time, registers, feed);
            send(&mut self.packet, number);
        }
        if let Some(number) = completes(TICK_HZ / registers.eeg_hz).filter(|_| registers.eeg) {
            push_eeg(&mut self.eeg, number, time, registers, feed);
            if number % 2 == 1 {
                send(&mut self.eeg, number / 2);
            }
        }
        // A linked pair takes turns with its LEDs, at half the rate.
        if let Some(number) =
            completes(if registers.linked { 60 } else { 30 }).filter(|_| registers.nirs)
        {
            push_nirs(&mut self.packet, number, time, registers, feed);
            send(&mut self.packet, number);
        }
        if let Some(number) = accel.filter(|_| !accel_first) {
            push_accel(&mut self.packet, number, time, registers, feed);
            send(&mut self.packet, number);
        }
    }
}

fn push_eeg(
    packet: &mut Vec<u8>,
    number: u64,
    time: SessionTime,
    registers: &Registers,
    feed: &Feed,
) {
    if packet.is_empty() {
        packet.push(b'E');
    }
    for (channel, electrode) in registers.electrodes[..registers.eeg_channels()]
        .iter()
        .enumerate()
    {
        let count = match (feed, electrode.input) {
            _ if !electrode.on => 0,
            (_, Input::Shorted) => 0,
            (_, Input::TestSignal) if number % 512 < 256 => convert(TEST_SIGNAL_V, electrode.gain),
            (_, Input::TestSignal) => convert(-TEST_SIGNAL_V, electrode.gain),
            (Feed::Counting, Input::Sensor) => counting(number, channel, 23),
            (Feed::Sensors(sensors), Input::Sensor) => convert(
                sensors.electrode_uv(channel, time.secs()) * 1e-6,
                electrode.gain,
            ),
        };
        packet.extend(&count.to_be_bytes()[1..]);
    }
}

fn push_nirs(
    packet: &mut Vec<u8>,
    number: u64,
    time: SessionTime,
    registers: &Registers,
    feed: &Feed,
) {
    packet.push(b'N');
    let brightness = f64::from(registers.led) / 9.0;
    for channel in 0..if registers.drives_cable() { 10 } else { 8 } {
        let count = match feed {
            _ if registers.optical_on.get(channel / 2) == Some(&false) => 0,
            Feed::Counting => counting(number, channel, 23),
            Feed::Sensors(sensors) => convert(
                sensors.light_v(channel, time.secs()) * brightness,
                registers.nirs_gain,
            ),
        };
        packet.extend(&count.to_be_bytes()[1..]);
    }
}

fn push_accel(
    packet: &mut Vec<u8>,
    number: u64,
    time: SessionTime,
    registers: &Registers,
    feed: &Feed,
) {
    packet.push(b'A');
    let g_per_count = 0.0039 * f64::from(registers.accel_range_g) / 2.0;
    let counts = match feed {
        Feed::Counting => [0, 1, 2].map(|axis| counting(number, axis, 15) as i16),
        Feed::Sensors(sensors) => (sensors.acceleration_g(time.secs()))
            .map(|g| (g / g_per_count).round().clamp(-512.0, 511.0) as i16),
    };
    packet.extend(counts.into_iter().flat_map(i16::to_be_bytes));
}

fn convert(volts: f64, gain: u8) -> i32 {
    let count = volts * f64::from(gain) / REFERENCE_V * f64::from(FULL_SCALE);
    (count.round() as i32).clamp(-FULL_SCALE, FULL_SCALE - 1)
}
