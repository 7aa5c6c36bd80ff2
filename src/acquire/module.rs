//! One module: its driver, its clock, and the deadline on its data.

use super::attention::Attention;
use super::diagnosis::Diagnosis;
use super::dialogue::{Dialogue, Phase};
use super::health::Health;
use crate::clock::{Partner, Timeline};
use crate::config::module::{Endpoint, ModuleSettings, Role};
use crate::device::{self, Driver, Item};
use crate::signal::{EventKind, Record, SessionTime, Span, Stream, StreamId};
use crate::status::{LinkState, ModuleStatus};
use crate::text::printable;

/// Long enough to sit out a stall, short enough to reconnect and configure within 10 s.
const DEADLINE: Span = Span::from_secs(4);
/// A module that sent samples this recently is running.
const RECENTLY: Span = Span::from_secs(1);
/// A module that is on answers its first commands within this, if it answers at all.
const ANSWER: Span = Span::from_millis(500);
/// Reopening a port can lose bytes, so one that has never spoken is reopened only every so many tries.
const TRIES_PER_OPENING: u32 = 3;

/// What a slave needs to know of its master.
pub struct Master {
    name: String,
    is_running: bool,
}

pub struct Module {
    pub role: Role,
    pub dialogue: Dialogue,
    pub health: Health,
    pub timeline: Timeline,
    attention: Attention,
    diagnosis: Diagnosis,
    driver: Box<dyn Driver>,
    items: Vec<Item>,
    /// A serial port is open whether or not the module is on.
    is_serial: bool,
    /// The deadline on data runs from here, or from the start command.
    excused_until: SessionTime,
    /// When the present round of configuration began.
    configuring_since: SessionTime,
    /// Samples came before the configuration was complete.
    had_early_samples: bool,
    /// It was off at the last try, and may have come on halfway through its settings.
    may_be_half_set: bool,
    uncommanded_runs: u64,
    /// Of what is wrong although samples come, on this link.
    has_told: bool,
    /// The link will report its closing, and that must not hide why we asked for it.
    pub awaits_closing: bool,
}

impl Module {
    /// It is one of so many `modules`.
    pub fn new(
        settings: &ModuleSettings,
        streams: &[Stream],
        first: StreamId,
        modules: usize,
    ) -> Self {
        let driver = device::driver(settings);
        let timeline = Timeline::new(streams, first, driver.as_ref());
        Self {
            role: settings.role,
            dialogue: Dialogue::new(driver.commands()),
            health: Health::new(&settings.name, driver.warns_of_battery()),
            attention: Attention::new(timeline.packet_period_s(), modules),
            diagnosis: Diagnosis::new(streams),
            timeline,
            driver,
            items: Vec::new(),
            is_serial: matches!(settings.endpoint(), Endpoint::Serial { .. }),
            excused_until: SessionTime::ZERO,
            configuring_since: SessionTime::ZERO,
            had_early_samples: false,
            may_be_half_set: false,
            uncommanded_runs: 0,
            has_told: false,
            awaits_closing: false,
        }
    }

    pub fn opened(&mut self, now: SessionTime, records: &mut Vec<Record>) {
        self.health.connected(now, records);
        self.dialogue.opened(now);
        self.has_told = false;
        self.configuring_since = now;
    }

    pub fn closed(&mut self, reason: &str, now: SessionTime, records: &mut Vec<Record>) {
        self.dialogue.closed();
        self.timeline.link_broke();
        if !std::mem::take(&mut self.awaits_closing) && !self.dialogue.is_ending() {
            self.health.troubled(reason, now, records);
        }
    }

    pub fn received(&mut self, bytes: &[u8], now: SessionTime, records: &mut Vec<Record>) {
        if now - self.configuring_since < ANSWER {
            self.may_be_half_set = false;
        }
        self.attention.read(bytes.len(), now);
        self.driver.decode(bytes, &mut self.items);
        if self.take_items(now, records) && self.dialogue.phase() != Phase::Closed {
            self.had_early_samples |= self.dialogue.is_setting_up();
            self.dialogue.samples_came(now);
            self.health.samples_came(now, records);
        }
    }

    pub fn release(
        &mut self,
        now: SessionTime,
        is_last: bool,
        partner: Option<Partner>,
        records: &mut Vec<Record>,
    ) {
        if is_last {
            self.driver.flush(&mut self.items);
            self.take_items(now, records);
        }
        self.timeline.release(Some(now), is_last, partner, records);
    }

    pub fn needs_watching(&self, now: SessionTime) -> bool {
        let is_steady = self.dialogue.phase() == Phase::Started && self.timeline.is_settled();
        !is_steady || self.attention.is_due(now)
    }

    pub fn is_sending(&self, now: SessionTime) -> bool {
        let last = self.health.last_samples();
        last.is_some_and(|last| now - last < RECENTLY)
    }

    /// Makes it ready for another start. If it is silent it may have rebooted unnoticed, and lost its settings.
    pub fn halt(&mut self, now: SessionTime) {
        if self.is_sending(now) {
            self.dialogue.halt();
        } else {
            self.configure(now);
        }
    }

    pub fn as_master(&self, now: SessionTime) -> Master {
        Master {
            name: self.health.name().into(),
            is_running: self.is_sending(now),
        }
    }

    /// Checks the deadlines. Returns the reason if the link must be made anew.
    pub fn watch(
        &mut self,
        master: Option<Master>,
        now: SessionTime,
        records: &mut Vec<Record>,
    ) -> Option<String> {
        if self.dialogue.is_ending() {
            return None;
        }
        self.health.check(now, records);
        let runs = std::mem::replace(&mut self.uncommanded_runs, self.timeline.uncommanded_runs());
        let started = self.dialogue.started_since()?;
        let last = self.health.last_samples().filter(|last| *last >= started);
        if last.is_some() && (self.may_be_half_set || self.uncommanded_runs > runs) {
            self.may_be_half_set = false;
            self.configure(now);
            return None;
        }
        let silence = now - last.unwrap_or(started);
        if silence < RECENTLY {
            self.diagnose(started, now, records);
        }
        // A slave has no clock of its own, so its silence is its master's fault.
        if let Some(master) = master.filter(|master| !master.is_running) {
            self.excused_until = now;
            if silence >= DEADLINE {
                let problem = format!(
                    "waiting for the sample clock of its master, {}",
                    master.name
                );
                self.health.troubled(&problem, now, records);
            }
        }
        if silence.min(now - self.excused_until) < DEADLINE {
            return None;
        }
        if last.is_some() {
            return Some(format!("no samples for {} s", DEADLINE.secs()));
        }
        let problem = self.diagnosis.why_no_samples();
        self.may_be_half_set = self.is_serial;
        if self.is_serial
            && !self
                .dialogue
                .fruitless_starts()
                .is_multiple_of(TRIES_PER_OPENING)
        {
            self.health.troubled(&problem, now, records);
            self.configure(now);
            return None;
        }
        Some(problem)
    }

    pub fn next_command(&mut self, now: SessionTime, records: &mut Vec<Record>) -> Option<Vec<u8>> {
        let is_start = self.dialogue.phase() == Phase::Starting;
        let command = self.dialogue.advance(now)?;
        if is_start {
            self.driver.start_sent();
            self.timeline.start_sent(now);
            self.uncommanded_runs = self.timeline.uncommanded_runs();
            if !self.health.is_streaming() {
                self.health.started_afresh(now);
            }
            if std::mem::take(&mut self.had_early_samples) {
                let text = "configured while it was streaming: the samples just before this may have other gains";
                records.push(self.health.event(EventKind::Note, text, now));
            }
        }
        Some(command).filter(|command| !command.is_empty())
    }

    pub fn status(&self) -> ModuleStatus {
        let link = match self.dialogue.phase() {
            Phase::Closed | Phase::Stopped => LinkState::Connecting,
            _ if self.health.is_streaming() => LinkState::Streaming,
            _ => LinkState::Starting,
        };
        let problem = self.health.problem().map(str::to_owned);
        ModuleStatus {
            name: self.health.name().into(),
            link,
            problem: problem.or_else(|| self.problem_with_samples()),
            battery: self.health.battery(),
            battery_percent: self.health.battery_percent(),
            streams: self.timeline.streams(),
            clock_rate_error_ppm: self.timeline.rate_error_ppm(),
            clock_uncertainty_ms: self.timeline.uncertainty().map(|span| span.secs() * 1e3),
            undecoded_bytes: self.timeline.undecoded_bytes(),
        }
    }

    fn configure(&mut self, now: SessionTime) {
        self.dialogue.configure();
        self.configuring_since = now;
    }

    /// Hands the decoded items to the timeline. Returns whether there were samples among them.
    fn take_items(&mut self, now: SessionTime, records: &mut Vec<Record>) -> bool {
        let mut has_samples = false;
        for item in self.items.drain(..) {
            match &item {
                Item::Packet(_) => has_samples = true,
                Item::Battery { level, percent, .. } => {
                    self.health.battery_read(*level, *percent, now, records)
                }
                Item::Event(_, text) => {
                    log::debug!("module {} says: {}", self.health.name(), printable(text))
                }
                Item::Undecoded { .. } => {}
            }
            self.diagnosis.note(&item, now);
            self.timeline.push(item, Some(now));
        }
        has_samples
    }

    fn diagnose(&mut self, started: SessionTime, now: SessionTime, records: &mut Vec<Record>) {
        let is_too_long_ago = |last| now - started.max(last) > DEADLINE;
        let is_news = self.diagnosis.find_absent_stream(is_too_long_ago);
        if (is_news || !self.has_told)
            && let Some(problem) = self.problem_with_samples()
        {
            self.has_told = true;
            self.health.warn(&problem, now, records);
        }
    }

    fn problem_with_samples(&self) -> Option<String> {
        (self.diagnosis).problem(self.driver.as_ref(), self.timeline.rate_error_ppm())
    }
}
