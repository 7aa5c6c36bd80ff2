//! The simulated counterpart of each kind of device.

use super::Feed;
use super::lines::SimLines;
use super::m3ba::{Cable, SimModule};
use super::oscillator::Oscillator;
use super::unicorn::SimUnicorn;
use crate::config::module::{Device, ModuleSettings};
use crate::signal::SessionTime;

pub trait Module {
    /// Bytes from the host.
    fn receive(&mut self, bytes: &[u8], now: SessionTime);

    /// Emits each packet that is complete by `now`.
    fn send(&mut self, now: SessionTime, emit: &mut dyn FnMut(&[u8]));

    /// Whether the host has asked it to drop the connection since the last call.
    fn take_disconnect(&mut self) -> bool {
        false
    }
}

pub fn new(
    settings: &ModuleSettings,
    feed: Feed,
    oscillator: Oscillator,
    cable: Cable,
) -> Box<dyn Module> {
    match settings.device {
        Device::M3ba => Box::new(SimModule::new(feed, oscillator, cable)),
        Device::Unicorn => Box::new(SimUnicorn::new(feed, oscillator)),
        Device::Lines => Box::new(SimLines::new(&settings.lines, feed, oscillator)),
    }
}

impl Module for SimModule {
    fn receive(&mut self, bytes: &[u8], now: SessionTime) {
        SimModule::receive(self, bytes, now);
    }

    fn send(&mut self, now: SessionTime, emit: &mut dyn FnMut(&[u8])) {
        self.poll(now, |_, packet| emit(packet));
    }

    fn take_disconnect(&mut self) -> bool {
        SimModule::take_disconnect(self)
    }
}
