//! Tells people how a module is doing: link events, log lines and alerts.

use crate::signal::{
    Alert, AlertKind, AlertState, Event, EventKind, Record, SessionTime, Severity, Span,
};
use crate::status::Battery;
use crate::text::printable;

/// A module that reconnects by itself is back within this, and nobody need be called.
pub const LOST_AFTER: Span = Span::from_secs(10);
/// Finding a module for the first time takes longer.
const FIRST_CONNECTION: Span = Span::from_secs(5);
/// A module without a gauge never says that its battery is good.
/// One that was switched off and then gives no warning for this long has a new one.
const BATTERY_PROBATION: Span = Span::from_secs(30);
/// Of the problems during one absence, only this many different ones are told.
const MAX_PROBLEMS: usize = 8;

pub struct Health {
    name: String,
    is_streaming: bool,
    last_samples: Option<SessionTime>,
    is_lost: bool,
    problem: Option<String>,
    told: Vec<String>,
    battery: Battery,
    warns_of_battery: bool,
    battery_percent: Option<f64>,
    /// When the module came back after being switched off, if it has not warned since.
    probation: Option<SessionTime>,
}

impl Health {
    pub fn new(name: &str, warns_of_battery: bool) -> Self {
        Self {
            name: name.into(),
            is_streaming: false,
            last_samples: None,
            is_lost: false,
            problem: None,
            told: Vec::new(),
            battery: Battery::Unknown,
            warns_of_battery,
            battery_percent: None,
            probation: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_streaming(&self) -> bool {
        self.is_streaming
    }

    pub fn last_samples(&self) -> Option<SessionTime> {
        self.last_samples
    }

    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    pub fn battery(&self) -> Battery {
        self.battery
    }

    pub fn battery_percent(&self) -> Option<f64> {
        self.battery_percent
    }

    pub fn connected(&mut self, now: SessionTime, records: &mut Vec<Record>) {
        self.tell_once(log::Level::Info, "connected", now, records);
    }

    pub fn samples_came(&mut self, now: SessionTime, records: &mut Vec<Record>) {
        self.last_samples = Some(now);
        if self.is_streaming {
            return;
        }
        (self.is_streaming, self.problem) = (true, None);
        self.told.clear();
        self.tell_once(log::Level::Info, "streaming", now, records);
        if self.warns_of_battery && self.battery == Battery::Unknown {
            self.battery = Battery::Ok;
        }
        if std::mem::take(&mut self.is_lost) {
            let cleared = (AlertState::Cleared, Severity::Critical);
            records.push(self.alert(
                AlertKind::ModuleLost,
                cleared,
                "is sending samples again",
                now,
            ));
        }
    }

    /// It is not streaming, for this reason.
    pub fn troubled(&mut self, problem: &str, now: SessionTime, records: &mut Vec<Record>) {
        if std::mem::take(&mut self.is_streaming) {
            self.tell_once(log::Level::Warn, &format!("lost: {problem}"), now, records);
            self.told.push(problem.into());
        }
        self.warn(problem, now, records);
        self.problem = Some(problem.into());
    }

    pub fn warn(&mut self, problem: &str, now: SessionTime, records: &mut Vec<Record>) {
        self.tell_once(log::Level::Warn, problem, now, records);
    }

    /// It is being started from rest, as after a change of battery.
    pub fn started_afresh(&mut self, now: SessionTime) {
        self.probation = self.warns_of_battery.then_some(now);
    }

    pub fn battery_read(
        &mut self,
        level: Battery,
        percent: Option<f64>,
        now: SessionTime,
        records: &mut Vec<Record>,
    ) {
        self.battery_percent = percent;
        // Voltage moves with the load, so a low battery may warn again without having recovered.
        let may_be_new = self.probation.take().is_some() || percent.is_some();
        if may_be_new || self.battery != Battery::Low {
            self.set_battery(level, now, records);
        }
    }

    fn set_battery(&mut self, level: Battery, now: SessionTime, records: &mut Vec<Record>) {
        use AlertState::{Cleared, Raised};
        let (state, cause) = match (std::mem::replace(&mut self.battery, level), level) {
            (before, _) if before == level => return,
            (_, Battery::Low) => ((Raised, Severity::Critical), "is almost empty"),
            (_, Battery::Warning) => ((Raised, Severity::Warning), "is running down"),
            (Battery::Low, _) => ((Cleared, Severity::Critical), "is no longer low"),
            (Battery::Warning, _) => ((Cleared, Severity::Warning), "is no longer low"),
            _ => return,
        };
        let cause = format!("has a battery that {cause}");
        log::warn!("module {} {cause}", self.name);
        records.push(self.alert(AlertKind::BatteryLow, state, &cause, now));
    }

    pub fn check(&mut self, now: SessionTime, records: &mut Vec<Record>) {
        let last = self
            .last_samples
            .unwrap_or(SessionTime::ZERO + FIRST_CONNECTION);
        if !self.is_lost && now - last >= LOST_AFTER {
            (self.is_lost, self.is_streaming) = (true, false);
            let cause = match self.last_samples {
                Some(_) => "has stopped sending samples",
                None => "has sent no samples since the session began",
            };
            let raised = (AlertState::Raised, Severity::Critical);
            records.push(self.alert(AlertKind::ModuleLost, raised, cause, now));
        }
        let has_passed = |since: &mut SessionTime| last - *since >= BATTERY_PROBATION;
        if self.probation.take_if(has_passed).is_some() {
            self.set_battery(Battery::Ok, now, records);
        }
    }

    pub fn event(&self, kind: EventKind, text: &str, time: SessionTime) -> Record {
        Record::Event(Event {
            time,
            duration: Span::ZERO,
            kind,
            module: Some(self.name.clone()),
            text: text.into(),
        })
    }

    /// A link that keeps failing in the same ways says so once.
    fn tell_once(
        &mut self,
        level: log::Level,
        text: &str,
        now: SessionTime,
        records: &mut Vec<Record>,
    ) {
        if self.told.len() < MAX_PROBLEMS && !self.told.iter().any(|told| told == text) {
            self.told.push(text.into());
            log::log!(level, module = self.name.as_str(); "module {}: {}", self.name, printable(text));
            records.push(self.event(EventKind::Link, text, now));
        }
    }

    fn alert(
        &self,
        kind: AlertKind,
        (state, severity): (AlertState, Severity),
        cause: &str,
        time: SessionTime,
    ) -> Record {
        Record::Alert(Alert {
            time,
            kind,
            module: Some(self.name.clone()),
            state,
            severity,
            cause: format!("module {} {cause}", self.name),
        })
    }
}
