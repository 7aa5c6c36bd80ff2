//! An M3BA module: it obeys the real commands and speaks the real bytes.

mod registers;
mod sampler;
#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::registers::Registers;
use self::sampler::{Sampler, TERMINATOR};
use super::Feed;
use super::oscillator::{Oscillator, Ticks};
use crate::signal::SessionTime;

const MAX_COMMAND_BYTES: usize = 32;

/// Carries a master's sample clock to its slave.
#[derive(Clone, Default)]
pub struct Cable(Arc<Mutex<Option<MasterRun>>>);

#[derive(Clone, Copy)]
struct MasterRun {
    ticks: Ticks,
    stopped: SessionTime,
}

impl Cable {
    fn run(&self) -> MutexGuard<'_, Option<MasterRun>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

struct Run {
    started: SessionTime,
    /// A slave has none until its master runs.
    ticks: Option<Ticks>,
    sampler: Sampler,
}

pub struct SimModule {
    feed: Feed,
    oscillator: Oscillator,
    cable: Cable,
    registers: Registers,
    command: Vec<u8>,
    run: Option<Run>,
    /// Made and not yet collected by `poll`.
    made: Vec<(SessionTime, Vec<u8>)>,
    wants_disconnect: bool,
}

impl SimModule {
    /// The two modules of a linked pair get clones of one cable.
    pub fn new(feed: Feed, oscillator: Oscillator, cable: Cable) -> Self {
        Self {
            feed,
            oscillator,
            cable,
            registers: Registers::default(),
            command: Vec::new(),
            run: None,
            made: Vec::new(),
            wants_disconnect: false,
        }
    }

    /// Bytes from the host.
    pub fn receive(&mut self, bytes: &[u8], now: SessionTime) {
        for &byte in bytes {
            if byte == b'\r' {
                let command = String::from_utf8_lossy(&self.command).to_ascii_uppercase();
                self.command.clear();
                self.obey(&command, now);
            } else if self.command.len() < MAX_COMMAND_BYTES {
                self.command.push(byte);
            }
        }
    }

    /// Emits each packet that is complete by `now`, with the true time of its last sample.
    ///
    /// A module streams whether or not anyone is connected.
    pub fn poll(&mut self, now: SessionTime, mut emit: impl FnMut(SessionTime, &[u8])) {
        for (time, packet) in self.made.drain(..) {
            emit(time, &packet);
        }
        let Some(run) = &mut self.run else { return };
        let mut until = now;
        if self.registers.follows_cable() {
            let Some(master) = *self.cable.run() else {
                return;
            };
            if run
                .ticks
                .is_none_or(|ticks| ticks.start != master.ticks.start)
            {
                run.ticks = Some(master.ticks);
            }
            until = until.min(master.stopped);
        }
        while let Some(time) = run.ticks.as_mut().and_then(|ticks| ticks.next_by(until)) {
            if time >= run.started {
                run.sampler
                    .tick(time, &self.registers, &self.feed, &mut emit);
            }
        }
    }

    /// Sends `#<name>`, such as `TRG1` or `BATW`.
    #[cfg(test)]
    pub fn raise_event(&mut self, name: &str, now: SessionTime) {
        self.say(format!("#{name}").as_bytes(), now);
    }

    /// Whether a `D` command has come since the last call.
    pub fn take_disconnect(&mut self) -> bool {
        std::mem::take(&mut self.wants_disconnect)
    }

    /// Switches it off and on again: it stops and forgets its settings.
    #[cfg(test)]
    pub fn reboot(&mut self, now: SessionTime) {
        self.stop(now);
        self.registers = Registers::default();
        self.command.clear();
        self.made.clear();
    }

    fn obey(&mut self, command: &str, now: SessionTime) {
        self.catch_up(now);
        match command {
            "" => return,
            "S" if self.run.is_none() => self.start(now),
            "S" => {}
            "P" => self.stop(now),
            "D" => self.wants_disconnect = true,
            "I" => self.say(&[b"I".as_slice(), &[0; 48]].concat(), now),
            "Y" | "G" | "V" | "T" => return self.say(b"*simulated module", now),
            // What firmware does with a setting in mid-stream is unknown, so assume the worst.
            _ if self.run.is_some() => return self.feedback("ignored while running", now),
            _ if self.registers.set(command).is_none() => {
                return self.feedback("unknown command", now);
            }
            _ => {}
        }
        self.feedback("ok", now);
    }

    fn start(&mut self, now: SessionTime) {
        let ticks = self.oscillator.ticks_from(now);
        if self.registers.drives_cable() {
            let stopped = SessionTime::MAX;
            *self.cable.run() = Some(MasterRun { ticks, stopped });
        }
        self.run = Some(Run {
            started: now,
            ticks: (!self.registers.follows_cable()).then_some(ticks),
            sampler: Sampler::default(),
        });
    }

    fn stop(&mut self, now: SessionTime) {
        if self.run.take().is_some()
            && self.registers.drives_cable()
            && let Some(run) = self.cable.run().as_mut()
        {
            run.stopped = now;
        }
    }

    fn feedback(&mut self, text: &str, now: SessionTime) {
        if self.registers.feedback {
            self.say(format!("*{text}").as_bytes(), now);
        }
    }

    fn say(&mut self, packet: &[u8], now: SessionTime) {
        self.catch_up(now);
        self.made.push((now, [packet, &TERMINATOR].concat()));
    }

    fn catch_up(&mut self, now: SessionTime) {
        let mut made = Vec::new();
        self.poll(now, |time, packet| made.push((time, packet.to_vec())));
        self.made = made;
    }
}
