//! Keeps modules streaming, and turns their bytes into records.
//!
//! It does no I/O and reads no clock: events and the time go in, [`Output`]s come out.

mod attention;
mod diagnosis;
mod dialogue;
mod health;
mod module;
#[cfg(test)]
pub mod tests;
mod tick;

use self::dialogue::Phase;
use self::module::Module;
use crate::clock::Partner;
use crate::config::module::{ModuleSettings, Role};
use crate::device;
use crate::signal::{Layout, Record, SessionTime, Span, StreamId};
use crate::status::ModuleStatus;

/// The longest wait for a tick while samples are held back or a module starts.
const BUSY_TICK: Span = Span::from_millis(50);
/// Lets the slave's start command cross its link before the master's clock begins.
const HEAD_START: Span = Span::from_millis(200);
/// How long one of a pair waits for the other to be configured.
const PARTNER_PATIENCE: Span = Span::from_secs(5);

pub fn layout(modules: &[ModuleSettings]) -> Layout {
    Layout {
        streams: modules.iter().flat_map(device::streams).collect(),
    }
}

/// `module` is the index in the config.
#[derive(Clone, Debug, PartialEq)]
pub enum Output {
    Send {
        module: usize,
        bytes: Vec<u8>,
    },
    /// The link counts as closed until it is reported open again.
    Reconnect {
        module: usize,
    },
    Record(Record),
}

pub struct Acquisition {
    modules: Vec<Module>,
    outputs: Vec<Output>,
    records: Vec<Record>,
    ticked: SessionTime,
}

impl Acquisition {
    pub fn new(settings: &[ModuleSettings]) -> Self {
        let mut first = StreamId(0);
        let module = |own| {
            let streams = device::streams(own);
            let module = Module::new(own, &streams, first, settings.len());
            first.0 += streams.len();
            module
        };
        Self {
            modules: settings.iter().map(module).collect(),
            outputs: Vec::new(),
            records: Vec::new(),
            ticked: SessionTime::ZERO,
        }
    }

    pub fn opened(&mut self, module: usize, now: SessionTime) {
        self.release(module, now, true);
        self.modules[module].opened(now, &mut self.records);
        self.steer(now);
    }

    pub fn received(&mut self, module: usize, bytes: &[u8], now: SessionTime) {
        self.modules[module].received(bytes, now, &mut self.records);
        self.release(module, now, false);
    }

    /// Also for an attempt to connect that failed.
    pub fn closed(&mut self, module: usize, reason: &str, now: SessionTime) {
        self.release(module, now, true);
        self.modules[module].closed(reason, now, &mut self.records);
    }

    pub fn tick(&mut self, now: SessionTime) {
        self.ticked = now;
        for index in 0..self.modules.len() {
            if self.modules[index].timeline.is_holding() {
                self.release(index, now, false);
            }
            let master = match self.modules[index].role {
                Role::Slave { master } => Some(self.modules[master].as_master(now)),
                _ => None,
            };
            if let Some(reason) = self.modules[index].watch(master, now, &mut self.records) {
                self.closed(index, &reason, now);
                self.modules[index].awaits_closing = true;
                self.outputs.push(Output::Reconnect { module: index });
            }
        }
        self.steer(now);
    }

    /// When [`Self::tick`] is next due. Any other call can bring that forward.
    pub fn next_tick(&self) -> SessionTime {
        let regular = tick::after(self.ticked);
        let sooner = |module: &Module| {
            let is_busy = module.timeline.is_holding() || module.dialogue.is_busy();
            let check = is_busy.then_some(self.ticked + BUSY_TICK);
            check.into_iter().chain(module.dialogue.next_command())
        };
        self.modules.iter().flat_map(sooner).fold(regular, Ord::min)
    }

    /// Whether, until the next tick, the module's bytes must be read as they arrive.
    /// Otherwise they can wait for that tick.
    pub fn watches(&self, module: usize, now: SessionTime) -> bool {
        self.modules[module].needs_watching(now)
    }

    /// Tells the modules to stop. Keep calling the rest until [`Self::is_stopped`].
    pub fn stop(&mut self, now: SessionTime) {
        for module in &mut self.modules {
            module.dialogue.stop();
        }
        self.steer(now);
    }

    pub fn is_stopped(&self) -> bool {
        let stopped = |module: &Module| module.dialogue.phase() == Phase::Stopped;
        self.modules.iter().all(stopped)
    }

    /// Gives up whatever is still held, and records the gaps of modules that are lost.
    pub fn finish(&mut self, now: SessionTime) {
        for index in 0..self.modules.len() {
            self.release(index, now, true);
            let timeline = &mut self.modules[index].timeline;
            timeline.close_gaps(now, health::LOST_AFTER, &mut self.records);
        }
    }

    pub fn drain(&mut self) -> impl Iterator<Item = Output> {
        let records = self.records.drain(..).map(Output::Record);
        self.outputs.drain(..).chain(records)
    }

    pub fn status(&self) -> Vec<ModuleStatus> {
        self.modules.iter().map(Module::status).collect()
    }

    fn release(&mut self, index: usize, now: SessionTime, is_last: bool) {
        let partner = self.modules[index].role.partner();
        let records = &mut self.records;
        match partner.map(|partner| self.modules.get_disjoint_mut([index, partner])) {
            Some(Ok([module, other])) => {
                let partner = Partner {
                    timeline: &other.timeline,
                    is_master: matches!(other.role, Role::Master { .. }),
                };
                module.release(now, is_last, Some(partner), records);
            }
            _ => self.modules[index].release(now, is_last, None, records),
        }
    }

    /// Starts the modules that are ready, and sends the commands that are due.
    fn steer(&mut self, now: SessionTime) {
        for index in 0..self.modules.len() {
            match self.modules[index].role {
                Role::Alone => self.modules[index].dialogue.start_if_ready(now, false),
                Role::Master { slave, .. } => {
                    if let Ok(pair) = self.modules.get_disjoint_mut([index, slave]) {
                        steer_pair(pair, now);
                    }
                }
                Role::Slave { .. } => {}
            }
        }
        for (index, module) in self.modules.iter_mut().enumerate() {
            if let Some(bytes) = module.next_command(now, &mut self.records) {
                self.outputs.push(Output::Send {
                    module: index,
                    bytes,
                });
            }
        }
    }
}

/// A pair counts the same samples only if the slave is waiting when the master starts.
/// Each also runs without the other, because half a recording is better than none.
fn steer_pair([master, slave]: [&mut Module; 2], now: SessionTime) {
    if master.dialogue.ready_since().is_some() && slave.dialogue.ready_since().is_some() {
        slave.dialogue.start_if_ready(now, true);
        master.dialogue.start_if_ready(now + HEAD_START, true);
        return;
    }
    let runs =
        |module: &Module| module.dialogue.phase() == Phase::Started && module.health.is_streaming();
    let together = master.dialogue.started_in_pair() && slave.dialogue.started_in_pair();
    if runs(master) && runs(slave) && !together {
        master.halt(now);
        slave.halt(now);
        return;
    }
    start_with(master, slave, now);
    start_with(slave, master, now);
}

fn start_with(module: &mut Module, partner: &mut Module, now: SessionTime) {
    // Setting both up at once halves the time that the pair is out.
    let will_restart = module.dialogue.is_setting_up() && !module.dialogue.keeps_failing();
    if will_restart && partner.dialogue.phase() == Phase::Started && !partner.is_sending(now) {
        partner.halt(now);
    }
    let Some(since) = module.dialogue.ready_since() else {
        return;
    };
    // One that never delivers must not interrupt the other again and again.
    let worth_waiting = now - since < PARTNER_PATIENCE && !module.dialogue.keeps_failing();
    match partner.dialogue.phase() {
        Phase::Started if worth_waiting => partner.halt(now),
        Phase::Listening | Phase::Configuring | Phase::Starting if worth_waiting => {}
        _ => module.dialogue.start_if_ready(now, false),
    }
}
