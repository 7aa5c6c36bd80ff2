//! The task that joins [`Delivery`](super::delivery::Delivery) to the broker, the disk and the clock.

use std::collections::VecDeque;
use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use futures::future::BoxFuture;
use futures::stream::{FuturesOrdered, StreamExt};
use jiff::Timestamp;
use rumqttc::v5::MqttOptions;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, LastWill, Publish, RetainForwardRule};
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use super::commands::{Decision, Gate, ReplyMessage};
use super::complaints::Complaints;
use super::connection::{Backoff, Connection, Happening};
use super::delivery::Ticket;
use super::fault::{Fault, FaultKind};
use super::message::{
    Departure, Heartbeat, Presence, StatusMessage, Topic, to_json, to_the_millisecond,
};
use super::queued::Moment;
use super::stock::{Job, Outcome};
use super::{Reach, Shared, State, access};
use crate::config::mqtt::MqttSettings;
use crate::control::{Controller, Reply};
use crate::host::clock::hub_time;
use crate::signal::{HubTime, Span};

const HEARTBEAT: Span = Span::from_secs(20);
/// The broker sends the last will after one and a half times this.
const KEEP_ALIVE: Duration = Duration::from_secs(20);
/// A status with news waits this long after the one before.
const STATUS_GAP: Span = Span::from_millis(500);
/// Past this the oldest reply is dropped; repeating a command gets its reply again.
const MAX_REPLIES: usize = 64;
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
    last_status: HubTime,
    heartbeat_at: HubTime,
    /// A refused status waits for the next heartbeat, so that it cannot end every connection.
    status_refused: bool,
    /// Absent when commands are off.
    controller: Option<Controller>,
    gate: Gate,
    running: FuturesOrdered<BoxFuture<'static, (String, Reply)>>,
    replies: VecDeque<ReplyMessage>,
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
            last_status: HubTime::ZERO,
            heartbeat_at: HubTime::ZERO,
            status_refused: false,
            controller: controller.filter(|_| settings.allow_commands),
            gate: Gate::default(),
            running: FuturesOrdered::new(),
            replies: VecDeque::new(),
            complaints: Complaints::default(),
            announce_connection: true,
            given_up: 0,
        }
    }

    pub async fn run(mut self) {
        self.work_until(|state| state.closing).await;
        let all_sent = |state: &State| {
            let sendable = state.delivery.backlog() - state.delivery.refused_count();
            let pending = sendable > 0 || state.delivery.stock.is_opening(hub_time());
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
                Some((id, outcome)) = self.running.next() => {
                    let reply = self.gate.carried_out(id, outcome);
                    self.reply(reply);
                }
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
        if state.delivery.has_room() && self.status_due(state) <= now {
            self.send_status(state, moment);
        }
        while let Some((ticket, mut message)) = state.delivery.next(moment) {
            // An outbox may outlive a change of the hub's name.
            message.envelope_mut().hub.clone_from(&self.hub);
            self.send(state, ticket, message.topic(), to_json(&message));
        }
        while state.delivery.has_room()
            && let Some(reply) = self.replies.pop_front()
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
            Some(_) => self.status_due(state),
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

    fn status_due(&self, state: &State) -> HubTime {
        if state.has_news && !self.status_refused {
            self.heartbeat_at.min(self.last_status + STATUS_GAP)
        } else {
            self.heartbeat_at
        }
    }

    fn send_status(&mut self, state: &mut State, moment: &Moment) {
        let now = moment.hub_time();
        let heartbeat = Heartbeat {
            time: to_the_millisecond(Timestamp::now()),
            clock_synchronised: moment.utc.is_some(),
            heartbeat_s: HEARTBEAT.secs(),
            hub: state.hub.clone(),
            backlog: state.delivery.backlog() as u64,
            command_token: (self.controller.as_ref())
                .map(|_| self.gate.issue_token(rand::random(), now)),
        };
        (self.last_status, self.heartbeat_at) = (now, now + HEARTBEAT);
        (state.has_news, self.status_refused) = (false, false);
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
            Happening::Received(publish) => self.receive(&publish),
            Happening::Ended(fault) => self.lose(state, fault),
        }
    }

    fn connected(&mut self, state: &mut State) {
        if std::mem::take(&mut self.announce_connection) {
            log::info!("connected to the broker at {}", self.settings.url);
        }
        state.reach = Reach::Connected;
        state.delivery.connected(hub_time());
        if !self.status_refused {
            self.heartbeat_at = HubTime::ZERO;
        }
        if let (Some(connection), Some(_)) = (&self.connection, &self.controller) {
            connection.subscribe(vec![Filter {
                // Without this, a retained command looks like any other while we are connected.
                preserve_retain: true,
                retain_forward_rule: RetainForwardRule::Never,
                ..Filter::new(Topic::Command.of(&self.hub), QoS::AtLeastOnce)
            }]);
        }
    }

    fn refused(&mut self, state: &mut State, ticket: Ticket, reason: &str) {
        state.delivery.refused(ticket, hub_time());
        self.status_refused |= ticket == Ticket::Status;
        self.complaints.warn(format!(
            "the broker refused a message ({reason}); check its size limit, and that its ACL \
             lets this user write to m3ba/{}/",
            self.hub
        ));
    }

    fn lose(&mut self, state: &mut State, fault: Fault) {
        let now = hub_time();
        let oldest = state.delivery.in_flight().next();
        if let (FaultKind::Objection, Some(ticket)) = (fault.kind, oldest) {
            state.delivery.refused(ticket, now);
            self.status_refused |= ticket == Ticket::Status;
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

    fn receive(&mut self, publish: &Publish) {
        // An empty payload is how a retained message is removed.
        let (Some(controller), false) = (self.controller.clone(), publish.payload.is_empty())
        else {
            return;
        };
        match self
            .gate
            .decide(&publish.payload, publish.retain, hub_time())
        {
            Decision::CarryOut { id, command } => {
                let outcome = async move { (id, controller.ask(command).await) };
                self.running.push_back(Box::pin(outcome));
            }
            Decision::Reply(reply) => self.reply(reply),
            Decision::Ignore => {}
        }
    }

    fn reply(&mut self, reply: ReplyMessage) {
        if self.replies.len() >= MAX_REPLIES {
            self.replies.pop_front();
        }
        self.replies.push_back(reply);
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
        while self.shared.lock().delivery.in_flight().next().is_some() {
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
