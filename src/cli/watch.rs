//! `watch`

use std::collections::HashMap;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use jiff::tz::TimeZone;
use serde_json::{Map, Value};

use super::shared::{HubConfig, block_on, say, stop_signal};
use crate::config::check_name;
use crate::config::mqtt::{BrokerUrl, MqttSettings};
use crate::host::clock::hub_time;
use crate::monitor::{Card, Fleet, HubCondition};
use crate::signal::{AlertState, Origin};
use crate::text::{self, printable};
use crate::uplink::message::{AlertMessage, Envelope, Summary, Topic};
use crate::uplink::subscriber::{Content, Heard, Received, Subscriber};

/// Which broker to listen to.
#[derive(clap::Args)]
pub struct BrokerArgs {
    /// A broker that needs no login, as mqtts://HOST:PORT [default: the config's [mqtt] section]
    // Text, because clap would repeat a refused value, password and all.
    #[arg(long)]
    url: Option<String>,
    /// Permit an mqtt:// --url on another machine, although its traffic can be read and forged
    #[arg(long, requires = "url")]
    allow_plaintext: bool,
    #[command(flatten)]
    config: HubConfig,
}

impl BrokerArgs {
    pub fn settings(&self) -> Result<MqttSettings> {
        let Some(url) = &self.url else {
            let cure = "no broker is named; pass --url, or --config with an [mqtt] section";
            return self.config.load()?.mqtt.context(cure);
        };
        let url: BrokerUrl = url.parse().map_err(|problem| anyhow!("--url: {problem}"))?;
        ensure!(
            !url.is_exposed() || self.allow_plaintext,
            "--url: mqtt:// to another machine can be read and forged on the way; \
             use mqtts://, or on a network that you trust pass --allow-plaintext"
        );
        Ok(MqttSettings::anonymous(url))
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    broker: BrokerArgs,
    /// Only this hub [default: all]
    #[arg(long, value_name = "NAME")]
    hub: Option<String>,
    /// Print each message as a line of JSON, with its `type`: summary, alert or status
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<()> {
    if let Some(hub) = &args.hub {
        check_name(hub).map_err(|problem| anyhow!("--hub: {problem}"))?;
    }
    let settings = args.broker.settings()?;
    block_on(async {
        let stop = stop_signal()?;
        let mut subscriber = Subscriber::new(&settings, args.hub.as_deref())?;
        let mut narrator = Narrator::default();
        let mut second = tokio::time::interval(Duration::from_secs(1));
        loop {
            let lines = tokio::select! {
                heard = subscriber.next() => {
                    if heard == Heard::Connected {
                        log::info!("watching {}", settings.url);
                    }
                    if args.json { json_lines(heard) } else { narrator.hear(heard) }
                }
                _ = second.tick(), if !args.json => narrator.changes(),
                () = stop.cancelled() => return Ok(()),
            };
            for line in lines {
                say!("{}", printable(&line))?;
            }
        }
    })
}

fn json_lines(heard: Heard) -> Vec<String> {
    let Heard::Message(received) = heard else {
        return Vec::new();
    };
    let Received { content, json, .. } = *received;
    let (topic, retained) = match content {
        Content::Summary(_) => (Topic::Summary, None),
        Content::Alert(_) => (Topic::Alert, None),
        Content::Status { retained, .. } => (Topic::Status, Some(retained)),
        Content::Retired | Content::Unreadable => return Vec::new(),
    };
    let mut fields: Map<String, Value> = serde_json::from_value(json).unwrap_or_default();
    fields.shift_insert(0, "type".into(), topic.to_string().into());
    fields.extend(retained.map(|retained| ("retained".into(), retained.into())));
    // JSON leaves some characters unescaped that steer a terminal.
    let mut line = String::new();
    for c in Value::Object(fields).to_string().chars() {
        match printable(c.encode_utf8(&mut [0; 4])) {
            std::borrow::Cow::Borrowed(_) => line.push(c),
            std::borrow::Cow::Owned(_) => line += &format!("\\u{:04x}", u32::from(c)),
        }
    }
    vec![line]
}

/// Puts messages into words, and tells when a hub comes, goes or falls silent.
#[derive(Default)]
struct Narrator {
    fleet: Fleet,
    told: HashMap<String, String>,
}

impl Narrator {
    fn hear(&mut self, heard: Heard) -> Vec<String> {
        let line = match &heard {
            Heard::Message(received) => match &received.content {
                Content::Summary(summary) => Some(summary_line(summary)),
                Content::Alert(alert) => Some(alert_line(alert)),
                _ => None,
            },
            Heard::Connected | Heard::Lost(_) => None,
        };
        self.fleet.hear(heard, hub_time());
        line.into_iter().collect()
    }

    fn changes(&mut self) -> Vec<String> {
        let overview = self.fleet.overview(hub_time());
        let now = jiff::ZonedDateTime::now().strftime("%H:%M:%S").to_string();
        let mut earlier = std::mem::take(&mut self.told);
        let mut lines = Vec::new();
        for card in overview.hubs {
            let hub = &card.hub;
            let presence = match overview.connected {
                true => presence(&card),
                false => "NO CONTACT: the broker is lost".to_owned(),
            };
            let told = earlier.remove(hub);
            if told.as_ref() != Some(&presence) {
                lines.push(format!("{now}  {hub}  {presence}"));
            }
            // Whoever starts late has missed the messages that raised these.
            for alert in card.alerts.iter().filter(|_| told.is_none()) {
                let what = condition(&alert.kind, alert.module.as_deref());
                let (severity, cause) = (alert.severity, &alert.cause);
                lines.push(format!(
                    "{now}  {hub}  active alert: {what}, {severity}: {cause}"
                ));
            }
            self.told.insert(card.hub, presence);
        }
        lines
    }
}

fn presence(card: &Card) -> String {
    match card.condition {
        HubCondition::Low | HubCondition::High | HubCondition::Unknown => "online".into(),
        other => {
            let detail = card.detail.as_deref().unwrap_or_default();
            format!("{}: {detail}", other.to_string().to_uppercase())
        }
    }
}

fn summary_line(summary: &Summary) -> String {
    let mut facts = vec![match (summary.probability, &summary.reason) {
        (Some(probability), _) => format!("{:<4} {:>3.0} %", summary.level, probability * 100.0),
        (None, Some(reason)) => format!("unknown ({reason})"),
        (None, None) => "unknown".to_owned(),
    }];
    facts.extend(
        summary
            .body
            .heart_rate_bpm
            .map(|bpm| format!("heart {bpm:.0} bpm")),
    );
    facts.push(format!(
        "{}/{} channels good",
        summary.quality.good, summary.quality.channels
    ));
    line(&summary.envelope, &facts.join("  "))
}

fn alert_line(alert: &AlertMessage) -> String {
    let what = condition(&alert.kind, alert.module.as_deref());
    let words = match alert.state {
        AlertState::Raised => format!("ALERT {what}, {}: {}", alert.severity, alert.cause),
        AlertState::Cleared => format!("cleared {what}: {}", alert.cause),
    };
    line(&alert.envelope, &words)
}

fn condition(kind: &str, module: Option<&str>) -> String {
    let kind = kind.replace('_', " ");
    module.map_or(kind.clone(), |module| format!("{kind} ({module})"))
}

fn line(envelope: &Envelope, words: &str) -> String {
    let time = envelope.time.to_zoned_datetime(TimeZone::system());
    let doubt = if envelope.clock_synchronised {
        ' '
    } else {
        '?'
    };
    let wearer = envelope
        .wearer
        .as_ref()
        .map(|wearer| format!(" ({wearer})"));
    let origin = match envelope.origin {
        Origin::Live => String::new(),
        other => format!("  [{other}]"),
    };
    let lateness = match (envelope.late, envelope.age_s) {
        (false, _) => String::new(),
        (true, Some(age_s)) => format!("  [late by {}]", text::hms(age_s)),
        (true, None) => "  [late]".to_owned(),
    };
    format!(
        "{}{doubt} {}{}  at {}  {words}{origin}{lateness}",
        time.strftime("%H:%M:%S"),
        envelope.hub,
        wearer.unwrap_or_default(),
        text::hms(envelope.time_s),
    )
}
