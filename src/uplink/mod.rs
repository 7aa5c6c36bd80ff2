//! MQTT: the messages, their delivery from an outbox, remote commands, and a subscriber.

mod access;
mod beacon;
mod commands;
mod complaints;
mod connection;
mod delivery;
mod disk;
mod driver;
#[cfg(feature = "embedded-broker")]
pub mod embedded_broker;
mod fault;
#[cfg(test)]
pub mod fixtures;
pub mod message;
mod probe;
mod queued;
mod remote_control;
mod stock;
pub mod subscriber;

use std::collections::VecDeque;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Result, bail};
use tokio::sync::Notify;
use tokio::task::JoinHandle;

use crate::config::mqtt::{BrokerUrl, MqttSettings};
use crate::control::Controller;
use crate::host::clock::hub_time;
use crate::signal::{HubTime, Span};
use crate::status::{Status, UplinkStatus};
use beacon::Beacon;
pub use beacon::HEARTBEAT;
use delivery::{Delivery, Ticket};
use driver::Driver;
use message::{HubState, Message};
pub use message::{Notice, SessionTag};
pub use probe::{check_access, probe};
use queued::{Key, Moment};

/// How far a replay may run ahead of the disk, or of a connected broker.
const REPLAY_LEAD: usize = 128;
/// How long a replay waits for a broker that takes nothing, and for one that refuses what is left.
const PATIENCE: Span = Span::from_secs(120);
const PATIENCE_WITH_REFUSALS: Span = Span::from_secs(15);

type Callback = Box<dyn FnOnce() + Send>;

/// The gateway's way to the broker. Only the `async` methods ever wait.
pub struct Uplink {
    hub: String,
    url: BrokerUrl,
    shared: Arc<Shared>,
    driver: JoinHandle<()>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// Wakes the driver.
    work: Notify,
    /// Wakes whoever waits for the driver.
    progress: Notify,
}

#[derive(Default)]
struct State {
    delivery: Delivery,
    /// Each waits at most until the disk counts as stalled.
    callbacks: VecDeque<(Key, Callback)>,
    beacon: Beacon,
    reach: Reach,
    last_accepted: HubTime,
    closing: bool,
}

#[derive(Default, PartialEq)]
enum Reach {
    #[default]
    FirstAttempt,
    Connected,
    Lost(String),
}

impl Uplink {
    /// Call it inside a runtime. Trouble with the broker, the disk or a certificate file does not
    /// stop it: messages wait, and [`Self::status`] says why.
    pub fn start(
        settings: &MqttSettings,
        hub: &str,
        outbox: &Path,
        controller: Option<Controller>,
    ) -> Result<Self> {
        let shared = Arc::<Shared>::default();
        let driver = Driver::new(
            shared.clone(),
            hub,
            settings,
            disk::spawn(outbox)?,
            controller,
        );
        Ok(Self {
            hub: hub.to_owned(),
            url: settings.url.clone(),
            shared,
            driver: tokio::spawn(driver.run()),
        })
    }

    /// Calls `queued`, in the order of publishing, once the outbox or the broker has the
    /// message or the disk has been given up on.
    pub fn publish(&self, session: &SessionTag, notice: Notice, queued: Callback) {
        // Recording comes first, even if a bug has ended the driver.
        if self.driver.is_finished() {
            self.shared.release(|_, _| true);
            return queued();
        }
        let message = Message::new(&self.hub, session, notice);
        let mut state = self.shared.lock();
        let key = state.delivery.push(message, Moment::now());
        state.callbacks.push_back((key, queued));
        self.shared.work.notify_one();
    }

    /// News is published at once, and the rest with the next heartbeat.
    pub fn set_status(&self, status: &Status) {
        if self.shared.lock().beacon.update(HubState::of(status)) {
            self.shared.work.notify_one();
        }
    }

    pub fn status(&self) -> UplinkStatus {
        let state = self.shared.lock();
        UplinkStatus {
            connected: state.reach == Reach::Connected,
            problem: match &state.reach {
                Reach::Lost(problem) => Some(problem.clone()),
                Reach::FirstAttempt | Reach::Connected => None,
            },
            backlog: state.delivery.backlog() as u64,
            refused: state.delivery.refused_count() as u64,
        }
    }

    /// Holds a replay back, so that its messages go out in order and none is crowded out of memory.
    /// A broker that is down does not: the outbox takes the messages.
    pub async fn room(&self) {
        tokio::task::yield_now().await;
        self.wait_until(|state| {
            let (delivery, stock) = (&state.delivery, &state.delivery.stock);
            let broker_keeps_up = match state.reach {
                Reach::FirstAttempt => false,
                Reach::Connected => delivery.sendable() < REPLAY_LEAD,
                Reach::Lost(_) => true,
            };
            broker_keeps_up && (stock.unsaved() < REPLAY_LEAD || stock.is_disk_failing(hub_time()))
        })
        .await;
    }

    /// Waits until the broker has every message.
    pub async fn delivered(&self) -> Result<()> {
        let began = hub_time();
        self.wait_until(|state| {
            let (now, delivery) = (hub_time(), &state.delivery);
            let patience = match delivery.sendable() {
                0 if delivery.backlog() == 0 => return !delivery.stock.is_opening(now),
                0 => PATIENCE_WITH_REFUSALS,
                _ => PATIENCE,
            };
            now - state.last_accepted.max(began) > patience
        })
        .await;
        let (status, given_up) = (self.status(), self.shared.lock().delivery.given_up());
        let cause = match status.problem {
            _ if status.backlog + given_up == 0 => return Ok(()),
            _ if status.backlog == 0 => "they were dropped from the outbox; see the log".into(),
            Some(problem) if status.refused < status.backlog => problem,
            _ => "it refuses them; check its size limit and its ACL".into(),
        };
        let missing = status.backlog + given_up;
        bail!(
            "{missing} messages did not reach the broker at {}: {cause}",
            self.url
        )
    }

    /// Sends what it can, leaves an `offline` status and closes the outbox, within five seconds.
    pub async fn close(self) {
        self.shared.lock().closing = true;
        self.shared.work.notify_one();
        let _ = self.driver.await;
    }

    async fn wait_until(&self, holds: impl Fn(&State) -> bool) {
        loop {
            let progress = self.shared.progress.notified();
            if holds(&self.shared.lock()) || self.driver.is_finished() {
                return;
            }
            let _ = tokio::time::timeout(std::time::Duration::from_secs(1), progress).await;
        }
    }
}

impl State {
    fn refused(&mut self, ticket: Ticket, now: HubTime) {
        self.delivery.refused(ticket, now);
        if ticket == Ticket::Status {
            self.beacon.refused();
        }
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Calls the oldest callbacks while they are `ready`, with the lock released.
    fn release(&self, ready: impl Fn(&State, Key) -> bool) {
        let mut state = self.lock();
        let count = state
            .callbacks
            .iter()
            .take_while(|(key, _)| ready(&state, *key))
            .count();
        let due: Vec<_> = state.callbacks.drain(..count).collect();
        drop(state);
        due.into_iter().for_each(|(_, callback)| callback());
    }
}
