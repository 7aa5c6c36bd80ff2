//! The task that joins [`Delivery`](super::delivery::Delivery) to the broker, the disk and the clock.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use rumqttc::v5::MqttOptions;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::LastWill;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::beacon::HEARTBEAT;
use super::complaints::Complaints;
use super::connection::{Backoff, Connection, Happening};
use super::delivery::Ticket;
use super::fault::{Fault, FaultKind};
use super::message::{
    Departure, Heartbeat, Presence, StatusMessage, Topic, to_json, to_the_millisecond,
};
use super::queued::Moment;
use super::remote_control::RemoteControl;
use super::stock::{Job, Outcome};
use super::{Reach, Shared, State, access};
use crate::config::mqtt::MqttSettings;
use crate::control::Controller;
use crate::host::clock::hub_time;
use crate::signal::HubTime;

/// The broker sends the last will after one and a half times this.
const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// The bounds on the steps of closing.
const LAST_MESSAGES: Duration = Duration::from_secs(2);
const FAREWELL: Duration = Duration::from_secs(1);
const LAST_WRITE: Duration = Duration::from_secs(2);

pub struct Driver {
    shared: Arc<Shared>,
    hub: String,
    settings: MqttSettings,
    /// Read again after a denial, so that a renewed certificate needs no restart.
    options: Option<MqttOptions>,
    reading_options: JoinSet<Result<MqttOptions>>,
    connection: Option<Connection>,
    connect_at: HubTime,
    backoff: Backoff,
    jobs: mpsc::Sender<Job>,
    outcomes: mpsc::Receiver<Outcome>,
    remote_control: RemoteControl,
    complaints: Complaints,
    announce_connection: bool,
    given_up: u64,
}

impl Driver {
    pub fn new(
        shared: Arc<Shared>,
        hub: &str,
        settings: &MqttSettings,
        (jobs, outcomes): (mpsc::Sender<Job>, mpsc::Receiver<Outcome>),
        controller: Option<Controller>,
    ) -> Self {
        Self {
            shared,
            hub: hub.to_owned(),
            settings: settings.clone(),
            options: None,
            reading_options: JoinSet::new(),
            connection: None,
            connect_at: HubTime::ZERO,
            backoff: Backoff::default(),
            jobs,
            outcomes,
            remote_control: RemoteControl::new(controller.filter(|_| settings.allow_commands)),
            complaints: Complaints::default(),
            announce_connection: true,
            given_up: 0,
        }
    }

    pub async fn run(mut self) {
        self.work_until(|state| state.closing).await;
        let all_sent = |state: &State| {
            let pending =
                state.delivery.sendable() > 0 || state.delivery.stock.is_opening(hub_time());
            matches!(state.reach, Reach::Lost(_)) || (state.reach == Reach::Connected && !pending)
        };
        let _ = timeout(LAST_MESSAGES, self.work_until(all_sent)).await;
        let _ = timeout(FAREWELL, self.say_farewell()).await;
        let shared = self.shared.clone();
        let _ = timeout(LAST_WRITE, self.close_outbox()).await;
        shared.release(|_, _| true);
    }

    async fn work_until(&mut self, done: impl Fn(&State) -> bool) {
        let shared = self.shared.clone();
        loop {
            let pause = self.act(&mut shared.lock(), &Moment::now());
            shared.release(|state, key| state.delivery.stock.is_settled(key, hub_time()));
            shared.progress.notify_waiters();
            if done(&shared.lock()) {
                return;
            }
            tokio::select! {
                happening = next_on(&mut self.connection) => self.handle(&mut shared.lock(), happening),
                Some(outcome) = self.outcomes.recv() => {
                    shared.lock().delivery.job_finished(outcome, hub_time());
                }
                Some(()) = self.remote_control.finish_one() => {}
                Some(Ok(read)) = self.reading_options.join_next() => match read {
                    Ok(options) => self.options = Some(options),
                    Err(error) => self.lose(&mut shared.lock(), Fault::unusable_file(&error)),
                },
                () = shared.work.notified() => {}
                () = sleep(pause) => {}
            }
        }
    }

    /// Does all that is due, and returns how long nothing else will be.
    fn act(&mut self, state: &mut State, moment: &Moment) -> Duration {
        let now = moment.hub_time();
        if state.delivery.is_half_open(now) {
            self.lose(state, Fault::silence());
        }
        if self.connection.is_none() && self.connect_at <= now {
            self.connect();
        }
        if state.delivery.has_room() && state.beacon.due() <= now {
            self.send_status(state, moment);
        }
        while let Some((ticket, mut message)) = state.delivery.next(moment) {
            // An outbox may outlive a change of the hub's name.
            message.envelope_mut().hub.clone_from(&self.hub);
            self.send(state, ticket, message.topic(), to_json(&message));
        }
        while state.delivery.has_room()
            && let Some(reply) = self.remote_control.next_reply()
        {
            state.delivery.sent(Ticket::Reply, now);
            self.send(state, Ticket::Reply, Topic::Reply, to_json(&reply));
        }
        if let Some(job) = state.delivery.next_job(now) {
            let _ = self.jobs.try_send(job);
        }
        if std::mem::replace(&mut self.given_up, state.delivery.given_up()) < self.given_up {
            let words = "a message was dropped from the outbox, which is full or damaged, or \
                         whose broker refused it; the session file still holds it";
            self.complaints.warn(words.into());
        }
        let own = match self.connection {
            Some(_) => state.beacon.due(),
            None => self.connect_at,
        };
        let deadlines = state.delivery.deadline(now).into_iter().chain([own]);
        let next = deadlines.filter(|time| *time > now).min();
        next.map_or(HEARTBEAT, |time| time - now).to_duration()
    }

    fn connect(&mut self) {
        if let Some(options) = &self.options {
            self.connection = Some(Connection::open(options.clone()));
        } else if self.reading_options.is_empty() {
            let (settings, hub) = (self.settings.clone(), self.hub.clone());
            self.reading_options
                .spawn_blocking(move || options(&settings, &hub));
        }
    }

    fn send_status(&mut self, state: &mut State, moment: &Moment) {
        let now = moment.hub_time();
        let heartbeat = Heartbeat {
            time: to_the_millisecond(Timestamp::now()),
            clock_synchronised: moment.utc.is_some(),
            heartbeat_s: HEARTBEAT.secs(),
            hub: state.beacon.take(now),
            backlog: state.delivery.backlog() as u64,
            command_token: self.remote_control.issue_token(now),
        };
        let status = StatusMessage::new(&self.hub, Presence::Online(Box::new(heartbeat)));
        state.delivery.sent(Ticket::Status, now);
        self.send(state, Ticket::Status, Topic::Status, to_json(&status));
    }

    fn send(&mut self, state: &mut State, ticket: Ticket, topic: Topic, json: String) {
        if let Some(connection) = &mut self.connection
            && connection
                .publish(ticket, topic.of(&self.hub), json)
                .is_err()
        {
            self.refused(state, ticket, "too large");
        }
    }

    fn handle(&mut self, state: &mut State, happening: Happening) {
        let now = hub_time();
        match happening {
            Happening::Connected => self.connected(state),
            Happening::Subscribed { granted: true } => {}
            Happening::Subscribed { granted: false } => {
                let fault = Fault::subscription_denied(&Topic::Command.of(&self.hub));
                self.complaints.warn(fault.explanation);
            }
            Happening::Accepted(ticket) => {
                state.delivery.accepted(ticket, now);
                if let Ticket::Queued(_) = ticket {
                    state.last_accepted = now;
                    self.backoff = Backoff::default();
                }
            }
            Happening::Refused(ticket, reason) => {
                self.refused(state, ticket, &format!("{reason:?}"))
            }
            Happening::Received(publish) => self.remote_control.receive(&publish, now),
            Happening::Ended(fault) => self.lose(state, fault),
        }
    }

    fn connected(&mut self, state: &mut State) {
        if std::mem::take(&mut self.announce_connection) {
            log::info!("connected to the broker at {}", self.settings.url);
        }
        state.reach = Reach::Connected;
        state.delivery.connected(hub_time());
        state.beacon.connected();
        let commands = self.remote_control.subscription(&self.hub);
        if let Some((connection, filter)) = self.connection.as_ref().zip(commands) {
            connection.subscribe(vec![filter]);
        }
    }

    fn refused(&mut self, state: &mut State, ticket: Ticket, reason: &str) {
        state.refused(ticket, hub_time());
        self.complaints.warn(format!(
            "the broker refused a message ({reason}); check its size limit, and that its ACL \
             lets this user write to m3ba/{}/",
            self.hub
        ));
    }

    fn lose(&mut self, state: &mut State, fault: Fault) {
        let now = hub_time();
        let oldest = state.delivery.oldest_in_flight();
        if let (FaultKind::Objection, Some(ticket)) = (fault.kind, oldest) {
            state.refused(ticket, now);
        }
        state.delivery.disconnected(now);
        self.connection = None;
        self.options.take_if(|_| fault.kind == FaultKind::Denied);
        // A connection that lasted shows a working broker even if nothing was queued.
        if state.reach == Reach::Connected && now - self.connect_at > HEARTBEAT {
            self.backoff = Backoff::default();
        }
        self.connect_at = now + self.backoff.after(&fault);
        self.announce_connection |= self.complaints.warn(fault.at(&self.settings.url));
        state.reach = Reach::Lost(fault.explanation);
    }

    /// If the broker does not take it, the connection just drops and the last will stands in.
    async fn say_farewell(&mut self) {
        let is_connected = self.shared.lock().reach == Reach::Connected;
        let Some(mut connection) = self.connection.take().filter(|_| is_connected) else {
            return;
        };
        let farewell = offline(&self.hub, Departure::Stopped);
        if connection
            .publish(Ticket::Status, Topic::Status.of(&self.hub), farewell)
            .is_err()
        {
            return;
        }
        self.shared.lock().delivery.sent(Ticket::Status, hub_time());
        while self.shared.lock().delivery.oldest_in_flight().is_some() {
            match connection.next().await {
                Happening::Accepted(ticket) => {
                    self.shared.lock().delivery.accepted(ticket, hub_time())
                }
                Happening::Refused(..) | Happening::Ended(_) => return,
                _ => {}
            }
        }
        connection.disconnect().await;
    }

    async fn close_outbox(mut self) {
        self.connection = None;
        self.shared.lock().delivery.disconnected(hub_time());
        // Twice, because the first job may be the one that opens the file.
        for _ in 0..2 {
            self.finish_job().await;
            let delivery = &mut self.shared.lock().delivery;
            delivery.stock.flush(hub_time());
            if let Some(job) = delivery.next_job(hub_time()) {
                let _ = self.jobs.try_send(job);
            }
        }
        drop(self.jobs);
        while self.outcomes.recv().await.is_some() {}
    }

    async fn finish_job(&mut self) {
        let is_idle = self.shared.lock().delivery.stock.is_idle();
        if !is_idle && let Some(outcome) = self.outcomes.recv().await {
            self.shared
                .lock()
                .delivery
                .job_finished(outcome, hub_time());
        }
    }
}

fn options(settings: &MqttSettings, hub: &str) -> Result<MqttOptions> {
    // Under a fixed id, a new connection ends a half-open one before its will can say otherwise.
    let mut options = access::options(settings, &format!("m3ba-{hub}"))?;
    let will = offline(hub, Departure::ConnectionLost);
    let will = LastWill::new(Topic::Status.of(hub), will, QoS::AtLeastOnce, true, None);
    options.set_keep_alive(KEEP_ALIVE).set_last_will(will);
    Ok(options)
}

async fn next_on(connection: &mut Option<Connection>) -> Happening {
    match connection {
        Some(connection) => connection.next().await,
        None => pending().await,
    }
}

fn offline(hub: &str, reason: Departure) -> String {
    to_json(&StatusMessage::new(hub, Presence::Offline { reason }))
}
