//! Hears the hubs on a broker: typed messages, each once, across lost connections.

use std::collections::{HashSet, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use anyhow::Result;
use rumqttc::v5::MqttOptions;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, Publish};
use serde::Deserialize;
use serde_json::Value;
use tokio::time::{Instant, sleep_until};

use super::access;
use super::complaints::Complaints;
use super::connection::{Backoff, Connection, Happening};
use super::fault::Fault;
use super::message::{AlertMessage, Presence, StatusMessage, Summary, Topic, VERSION};
use crate::config::check_name;
use crate::config::mqtt::{BrokerUrl, MqttSettings};

/// Short, so that a lost broker is noticed within twice this.
const KEEP_ALIVE: Duration = Duration::from_secs(5);
/// How long the broker keeps messages for a subscriber that has lost its connection.
const SESSION_EXPIRY_S: u32 = 600;
/// Ids remembered: three hours' worth from 200 hubs.
const REMEMBERED: usize = 450_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Heard {
    /// Subscribed: whatever is published from now on will be heard.
    Connected,
    /// With the cause and the cure. It keeps trying.
    Lost(String),
    Message(Box<Received>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Received {
    /// From the topic, which the broker's ACL vouches for.
    pub hub: String,
    pub content: Content,
    /// As it came, with any fields that this version does not know.
    pub json: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Status {
        presence: Presence,
        /// From the broker's memory: the hub may have died long ago.
        retained: bool,
    },
    Summary(Summary),
    Alert(AlertMessage),
    /// Someone removed the hub's retained status.
    Retired,
    /// Malformed, or from a newer version.
    Unreadable,
}

pub struct Subscriber {
    url: BrokerUrl,
    options: MqttOptions,
    /// A name, or `+` for all.
    hubs: String,
    connection: Option<Connection>,
    connect_at: Instant,
    backoff: Backoff,
    seen: Seen,
    complaints: Complaints,
}

impl Subscriber {
    /// Hears one hub, or with `None` all. It fails only on bad settings.
    pub fn new(settings: &MqttSettings, hub: Option<&str>) -> Result<Self> {
        let mut options = access::options(settings, &access::random_client_id("watch"))?;
        options
            .set_keep_alive(KEEP_ALIVE)
            .set_session_expiry_interval(Some(SESSION_EXPIRY_S));
        Ok(Self {
            url: settings.url.clone(),
            options,
            hubs: hub.unwrap_or("+").to_owned(),
            connection: None,
            connect_at: Instant::now(),
            backoff: Backoff::default(),
            seen: Seen::default(),
            complaints: Complaints::default(),
        })
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Heard {
        loop {
            let Some(connection) = &mut self.connection else {
                sleep_until(self.connect_at).await;
                self.connection = Some(Connection::open(self.options.clone()));
                continue;
            };
            match connection.next().await {
                Happening::Connected => {
                    let filter = |topic: Topic| Filter::new(topic.of(&self.hubs), QoS::AtLeastOnce);
                    connection.subscribe(
                        [Topic::Status, Topic::Alert, Topic::Summary]
                            .map(filter)
                            .into(),
                    );
                }
                Happening::Subscribed { granted: true } => {
                    self.backoff = Backoff::default();
                    // Not at first: what an earlier process left queued would pass for current.
                    self.options.set_clean_start(false);
                    return Heard::Connected;
                }
                Happening::Subscribed { granted: false } => {
                    return self.lose(Fault::subscription_denied(&format!("m3ba/{}/", self.hubs)));
                }
                Happening::Ended(fault) => return self.lose(fault),
                Happening::Received(publish) => {
                    if let Some(received) = self.read(&publish) {
                        return Heard::Message(Box::new(received));
                    }
                }
                Happening::Accepted(_) | Happening::Refused(..) => {}
            }
        }
    }

    fn lose(&mut self, fault: Fault) -> Heard {
        self.connection = None;
        self.connect_at = Instant::now() + self.backoff.after(&fault).to_duration();
        let problem = fault.at(&self.url);
        self.complaints.warn(problem.clone());
        Heard::Lost(problem)
    }

    fn read(&mut self, publish: &Publish) -> Option<Received> {
        let (hub, topic) = Topic::parse(str::from_utf8(&publish.topic).ok()?)?;
        check_name(hub).ok()?;
        let json: Value = serde_json::from_slice(&publish.payload).unwrap_or_default();
        let content = decode(hub, topic, publish, &json).unwrap_or_else(|problem| {
            let topic = topic.of(hub);
            self.complaints
                .warn(format!("cannot read a message on {topic}: {problem:.200}"));
            Content::Unreadable
        });
        let id = match &content {
            Content::Summary(summary) => Some(&summary.envelope.id),
            Content::Alert(alert) => Some(&alert.envelope.id),
            _ => None,
        };
        id.is_none_or(|id| self.seen.is_new(hub, id))
            .then(|| Received {
                hub: hub.to_owned(),
                content,
                json,
            })
    }
}

fn decode(hub: &str, topic: Topic, publish: &Publish, json: &Value) -> Result<Content, String> {
    if topic == Topic::Status && publish.payload.is_empty() {
        return Ok(Content::Retired);
    }
    if json["v"] != VERSION {
        return Err(format!(
            "it is not JSON with `v` = {VERSION}; if the hub is newer, upgrade"
        ));
    }
    if json["hub"] != hub {
        return Err("its `hub` is not the one in its topic".into());
    }
    // Hubs never retain these, and one that lay on the broker for days would pass for current.
    if publish.retain && topic != Topic::Status {
        return Err("it is retained, so its age is unknown".into());
    }
    let content = match topic {
        Topic::Summary => Summary::deserialize(json).map(Content::Summary),
        Topic::Alert => AlertMessage::deserialize(json).map(Content::Alert),
        _ => StatusMessage::deserialize(json).map(|status| Content::Status {
            presence: status.presence,
            retained: publish.retain,
        }),
    };
    content.map_err(|error| error.to_string())
}

/// The latest ids, as hashes under a secret key, so that their length costs nothing.
#[derive(Default)]
struct Seen {
    hasher: RandomState,
    hashes: HashSet<u64>,
    order: VecDeque<u64>,
}

impl Seen {
    fn is_new(&mut self, hub: &str, id: &str) -> bool {
        let hash = self.hasher.hash_one((hub, id));
        if !self.hashes.insert(hash) {
            return false;
        }
        self.order.push_back(hash);
        if self.order.len() > REMEMBERED
            && let Some(oldest) = self.order.pop_front()
        {
            self.hashes.remove(&oldest);
        }
        true
    }
}
