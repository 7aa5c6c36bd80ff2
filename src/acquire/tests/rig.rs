//! Simulated modules, on simulated links that can be made to fail, feeding an [`Acquisition`].

use std::collections::VecDeque;

use super::ledger::Ledger;
use crate::acquire::{Acquisition, Output, layout};
use crate::config::Config;
use crate::config::module::ModuleSettings;
use crate::signal::{Record, SessionTime, Span};
use crate::sim::Feed;
use crate::sim::m3ba::{Cable, SimModule};
use crate::sim::oscillator::Oscillator;
use crate::sim::radio::{Burst, Radio};
use crate::sim::reader::Reader;

/// From a module being reachable to its link being open.
const CONNECTING: Span = Span::from_secs(1);

pub struct Remote {
    pub module: SimModule,
    /// Out of range or off until then.
    pub away_until: SessionTime,
    /// Packets queue up until then.
    pub stalled_until: SessionTime,
    /// The link stays open and carries nothing, until it is made anew.
    pub is_mute: bool,
    /// Commands do not reach the module.
    pub is_deaf: bool,
    /// This many of the next packets vanish.
    pub drops: usize,
    /// Goes in ahead of the next packet.
    pub garbage: Vec<u8>,
    pub commands: Vec<(SessionTime, String)>,
    pub reconnects: usize,
    /// `E` packets that reached the hub.
    pub delivered: u64,
    is_open: bool,
    closed_at: SessionTime,
    radio: Radio,
    burst: Burst,
    /// The time and length of each packet that is in `bytes`.
    packets: VecDeque<(SessionTime, usize)>,
    bytes: VecDeque<u8>,
}

pub struct Rig {
    pub settings: Vec<ModuleSettings>,
    pub acquisition: Acquisition,
    pub remotes: Vec<Remote>,
    pub ledger: Ledger,
    /// Takes the records in place of the ledger.
    pub sink: Option<Box<dyn FnMut(Record)>>,
    pub now: SessionTime,
    pub reader: Reader,
}

impl Rig {
    pub fn new(toml: &str, seed: u64) -> Self {
        let settings = Config::from_toml(toml).unwrap().modules;
        let cables: Vec<_> = settings.iter().map(|_| Cable::default()).collect();
        let remote = |module: &ModuleSettings| {
            let cable = &cables[module
                .index
                .min(module.role.partner().unwrap_or(usize::MAX))];
            let seed = 4 * seed + module.index as u64;
            let mut radio = Radio::new(seed, SessionTime::ZERO);
            Remote {
                module: SimModule::new(Feed::Counting, Oscillator::random(seed), cable.clone()),
                away_until: SessionTime::ZERO,
                stalled_until: SessionTime::ZERO,
                is_mute: false,
                is_deaf: false,
                drops: 0,
                garbage: Vec::new(),
                commands: Vec::new(),
                reconnects: 0,
                delivered: 0,
                is_open: false,
                closed_at: SessionTime::ZERO,
                burst: radio.next_burst(),
                radio,
                packets: VecDeque::new(),
                bytes: VecDeque::new(),
            }
        };
        Self {
            acquisition: Acquisition::new(&settings),
            remotes: settings.iter().map(remote).collect(),
            ledger: Ledger::new(layout(&settings)),
            reader: Reader::new(settings.len()),
            settings,
            sink: None,
            now: SessionTime::ZERO,
        }
    }

    pub fn after(&self, seconds: f64) -> SessionTime {
        self.now + Span::from_secs_f64(seconds)
    }

    pub fn run(&mut self, seconds: f64) {
        let end = self.after(seconds);
        loop {
            let arrivals = self.remotes.iter().map(|remote| remote.burst.arrival);
            let (arrival, index) = arrivals.zip(0..).min().unwrap();
            let tick = self.acquisition.next_tick().max(self.now);
            self.now = arrival.min(tick).min(end);
            if self.now == end {
                return;
            } else if tick < arrival {
                self.reader.tick(&mut self.acquisition, self.now);
            } else {
                self.carry(index);
            }
            self.obey();
        }
    }

    pub fn is_streaming(&self, index: usize) -> bool {
        self.acquisition.modules[index].health.is_streaming()
    }

    /// The link breaks, and the module goes on as it was.
    pub fn leave(&mut self, index: usize, seconds: f64) {
        self.remotes[index].away_until = self.after(seconds);
        self.close(index, "out of range");
    }

    pub fn power_cycle(&mut self, index: usize, seconds: f64) {
        self.remotes[index].module.reboot(self.now);
        self.leave(index, seconds);
    }

    pub fn stop(&mut self) {
        self.acquisition.stop(self.now);
        self.obey();
        while !self.acquisition.is_stopped() {
            self.run(0.01);
        }
        self.acquisition.finish(self.now);
        self.obey();
    }

    fn close(&mut self, index: usize, reason: &str) {
        let remote = &mut self.remotes[index];
        (remote.is_open, remote.is_mute, remote.closed_at) = (false, false, self.now);
        self.reader.read(&mut self.acquisition, index, self.now);
        self.acquisition.closed(index, reason, self.now);
    }

    fn carry(&mut self, index: usize) {
        let (remote, now) = (&mut self.remotes[index], self.now);
        let burst = std::mem::replace(&mut remote.burst, remote.radio.next_burst());
        remote.module.poll(now, |time, packet| {
            remote.packets.push_back((time, packet.len()));
            remote.bytes.extend(packet);
        });
        if !remote.is_open || remote.is_mute {
            remote.packets.clear();
            remote.bytes.clear();
            if !remote.is_open && now >= remote.away_until.max(remote.closed_at) + CONNECTING {
                remote.is_open = true;
                self.acquisition.opened(index, now);
            }
        } else if now >= remote.stalled_until {
            let mut sent = std::mem::take(&mut remote.garbage);
            while let Some((_, len)) = remote.packets.pop_front_if(|p| p.0 <= burst.cutoff) {
                if remote.drops > 0 {
                    remote.drops -= 1;
                } else {
                    remote.delivered += u64::from(remote.bytes[0] == b'E');
                    sent.extend_from_slice(&remote.bytes.make_contiguous()[..len]);
                }
                remote.bytes.drain(..len);
            }
            self.reader.arrive(&mut self.acquisition, index, &sent, now);
        }
    }

    fn obey(&mut self) {
        let mut reconnects = Vec::new();
        for output in self.acquisition.drain() {
            match (output, &mut self.sink) {
                (Output::Record(record), Some(sink)) => sink(record),
                (Output::Record(record), None) => self.ledger.enter(record),
                (Output::Reconnect { module }, _) => reconnects.push(module),
                (Output::Send { module, bytes }, _) => {
                    let remote = &mut self.remotes[module];
                    if remote.is_open && !remote.is_mute && !remote.is_deaf {
                        remote.module.receive(&bytes, self.now);
                        let text = String::from_utf8_lossy(bytes.trim_ascii()).into_owned();
                        remote.commands.push((self.now, text));
                    }
                }
            }
        }
        for module in reconnects {
            self.remotes[module].reconnects += 1;
            self.close(module, "closed on request");
        }
    }
}
