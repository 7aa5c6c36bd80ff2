//! What travels over MQTT. `docs/schemas/` describes the same for everyone else.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

use crate::signal::{
    Alert, AlertState, Body, Level, Origin, SessionTime, Severity, Verdict, WallClock,
};
use crate::status::{Battery, LinkState, Status};

pub const VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum Topic {
    Status,
    Summary,
    Alert,
    Command,
    Reply,
}

impl Topic {
    pub fn of(self, hub: &str) -> String {
        format!("m3ba/{hub}/{self}")
    }

    /// The hub, and which of its topics this is.
    pub fn parse(topic: &str) -> Option<(&str, Self)> {
        let (hub, last) = topic.strip_prefix("m3ba/")?.split_once('/')?;
        Some((hub, last.parse().ok()?))
    }
}

/// The session that a notice belongs to.
#[derive(Clone, Debug)]
pub struct SessionTag {
    pub id: String,
    pub wearer: Option<String>,
    pub origin: Origin,
    pub wall_clock: WallClock,
}

#[derive(Clone, Debug)]
pub enum Notice {
    Summary(Verdict),
    Alert(Alert),
}

/// What summaries and alerts have in common.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    pub v: u32,
    pub id: String,
    pub hub: String,
    pub session: String,
    pub wearer: Option<String>,
    pub origin: Origin,
    pub time: Timestamp,
    pub time_s: f64,
    pub clock_synchronised: bool,
    /// How long it waited on the hub. Unknown after a reboot without a synchronised clock.
    pub age_s: Option<f64>,
    pub late: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    #[serde(flatten)]
    pub envelope: Envelope,
    pub probability: Option<f64>,
    pub level: Level,
    pub reason: Option<String>,
    pub quality: Quality,
    #[serde(flatten)]
    pub body: Body,
}

/// Names only the bad channels, which keeps a summary small.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Quality {
    pub channels: usize,
    pub good: usize,
    /// For each fault, the `module/channel`s that have it.
    pub faults: BTreeMap<String, Vec<String>>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AlertMessage {
    #[serde(flatten)]
    pub envelope: Envelope,
    /// Text, because a later hub may know further kinds, and an older monitor must show them.
    pub kind: String,
    pub module: Option<String>,
    pub state: AlertState,
    pub severity: Severity,
    pub cause: String,
}

impl AlertMessage {
    pub fn is_same_condition(&self, other: &Self) -> bool {
        self.kind == other.kind && self.module == other.module
    }

    /// What clears this alert if the gateway dies, and `last` was its last message.
    pub fn cleared_after(&self, last: &Envelope) -> Self {
        Self {
            envelope: last.clone(),
            state: AlertState::Cleared,
            cause: "the session was interrupted while this alert was active".into(),
            ..self.clone()
        }
        .identified()
    }

    fn identified(mut self) -> Self {
        let module = self.module.as_deref().unwrap_or("-");
        let what = format!("{}/{module}/{}/{}", self.kind, self.state, self.severity);
        self.envelope.id = self.envelope.id_of(&what);
        self
    }
}

impl Envelope {
    fn id_of(&self, what: &str) -> String {
        let millis = SessionTime::from_secs_f64(self.time_s).nanos() / 1_000_000;
        format!("{}/{millis}/{what}", self.session)
    }
}

/// A message that the outbox keeps until the broker has it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Message {
    Summary(Summary),
    Alert(AlertMessage),
}

impl Message {
    pub fn new(hub: &str, session: &SessionTag, notice: Notice) -> Self {
        let envelope = |time: SessionTime| Envelope {
            v: VERSION,
            id: String::new(),
            hub: hub.to_owned(),
            session: session.id.clone(),
            wearer: session.wearer.clone(),
            origin: session.origin,
            time: to_the_millisecond(session.wall_clock.utc_at(time)),
            time_s: time.secs(),
            clock_synchronised: session.wall_clock.synchronised,
            age_s: Some(0.0),
            late: false,
        };
        match notice {
            Notice::Summary(verdict) => Self::Summary(summary(envelope(verdict.time), verdict)),
            Notice::Alert(alert) => {
                let message = AlertMessage {
                    envelope: envelope(alert.time),
                    kind: alert.kind.to_string(),
                    module: alert.module,
                    state: alert.state,
                    severity: alert.severity,
                    cause: alert.cause,
                };
                Self::Alert(message.identified())
            }
        }
    }

    pub fn topic(&self) -> Topic {
        match self {
            Self::Summary(_) => Topic::Summary,
            Self::Alert(_) => Topic::Alert,
        }
    }

    pub fn as_alert(&self) -> Option<&AlertMessage> {
        match self {
            Self::Summary(_) => None,
            Self::Alert(alert) => Some(alert),
        }
    }

    pub fn envelope(&self) -> &Envelope {
        match self {
            Self::Summary(summary) => &summary.envelope,
            Self::Alert(alert) => &alert.envelope,
        }
    }

    pub fn envelope_mut(&mut self) -> &mut Envelope {
        match self {
            Self::Summary(summary) => &mut summary.envelope,
            Self::Alert(alert) => &mut alert.envelope,
        }
    }
}

/// The names of the models stay on the hub: a personal one may be named after its wearer.
fn summary(mut envelope: Envelope, verdict: Verdict) -> Summary {
    envelope.id = envelope.id_of("summary");
    let mut quality = Quality {
        channels: verdict.quality.len(),
        ..Quality::default()
    };
    for channel in verdict.quality {
        match channel.fault {
            None => quality.good += 1,
            Some(fault) => {
                let bad = quality.faults.entry(fault.to_string()).or_default();
                bad.push(format!("{}/{}", channel.module, channel.channel));
            }
        }
    }
    Summary {
        envelope,
        probability: verdict.probability,
        level: verdict.level,
        reason: verdict.reason,
        quality,
        body: Body {
            heart_rate_bpm: verdict.body.heart_rate_bpm.map(|bpm| rounded(bpm, 1)),
            blinks_per_min: verdict.body.blinks_per_min.map(|rate| rounded(rate, 1)),
            movement_g: verdict.body.movement_g.map(|g| rounded(g, 3)),
        },
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StatusMessage {
    pub v: u32,
    pub hub: String,
    #[serde(flatten)]
    pub presence: Presence,
}

impl StatusMessage {
    pub fn new(hub: &str, presence: Presence) -> Self {
        Self {
            v: VERSION,
            hub: hub.to_owned(),
            presence,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "snake_case")]
pub enum Presence {
    Online(Box<Heartbeat>),
    Offline { reason: Departure },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Departure {
    Stopped,
    /// The last will.
    ConnectionLost,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Heartbeat {
    pub time: Timestamp,
    pub clock_synchronised: bool,
    /// The longest wait for the next one.
    pub heartbeat_s: f64,
    #[serde(flatten)]
    pub hub: HubState,
    pub backlog: u64,
    /// What a command must quote. Absent when commands are off.
    pub command_token: Option<String>,
}

/// The part of [`Status`] that may leave the hub.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct HubState {
    pub session: Option<String>,
    pub wearer: Option<String>,
    pub origin: Option<Origin>,
    pub time_s: Option<f64>,
    pub modules: Vec<ModuleState>,
    pub alerts: Vec<StandingAlert>,
    pub storage_hours_left: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModuleState {
    pub name: String,
    pub streaming: bool,
    pub battery: Battery,
    pub battery_percent: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StandingAlert {
    /// Text, as in [`AlertMessage`].
    pub kind: String,
    pub module: Option<String>,
    pub severity: Severity,
    pub cause: String,
    pub since_s: f64,
}

impl HubState {
    pub fn of(status: &Status) -> Self {
        let session = status.session.as_ref();
        let modules = status.modules.iter().map(|module| ModuleState {
            name: module.name.clone(),
            streaming: module.link == LinkState::Streaming,
            battery: module.battery,
            battery_percent: module.battery_percent.map(f64::round),
        });
        let alerts = status.alerts.iter().map(|alert| StandingAlert {
            kind: alert.kind.to_string(),
            module: alert.module.clone(),
            severity: alert.severity,
            cause: alert.cause.clone(),
            since_s: alert.since_s,
        });
        Self {
            session: session.map(|session| session.id.clone()),
            wearer: session.and_then(|session| session.wearer.clone()),
            origin: session.map(|session| session.origin),
            time_s: session.map(|session| session.time_s),
            modules: modules.collect(),
            alerts: alerts.collect(),
            storage_hours_left: status.storage.hours_left.map(|hours| rounded(hours, 1)),
        }
    }

    /// Whether it differs in more than the figures that creep, which can wait for a heartbeat.
    pub fn is_news_after(&self, earlier: &Self) -> bool {
        fn alert(alert: &StandingAlert) -> (&str, Option<&str>, Severity) {
            (&alert.kind, alert.module.as_deref(), alert.severity)
        }
        let module = |module: &ModuleState| (module.streaming, module.battery);
        let same = self.session == earlier.session
            && (self.modules.iter().map(module)).eq(earlier.modules.iter().map(module))
            && (self.alerts.iter().map(alert)).eq(earlier.alerts.iter().map(alert));
        !same
    }
}

/// None of these types can fail to serialise: every map has text for keys.
pub fn to_json(message: &impl Serialize) -> String {
    serde_json::to_string(message).unwrap_or_default()
}

pub fn to_the_millisecond(time: Timestamp) -> Timestamp {
    Timestamp::from_millisecond(time.as_millisecond()).unwrap_or(time)
}

pub fn rounded(value: f64, decimals: i32) -> f64 {
    let scale = 10_f64.powi(decimals);
    (value * scale).round() / scale
}
