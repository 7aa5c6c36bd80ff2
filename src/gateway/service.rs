//! The main loop: one session after another, and the commands that steer them.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tokio_util::sync::CancellationToken;

use super::session::LiveSession;
use super::{Drill, models};
use crate::config::{Config, check_name};
use crate::control::socket::Server;
use crate::control::{Command, Controller, Reply, Request};
use crate::host::clock::Leash;
use crate::host::supervisor;
use crate::pipeline::Step;
use crate::signal::ModelFile;
use crate::status::Status;
use crate::store::DataDir;
use crate::uplink::Uplink;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Session seconds per real second.
    pub speed: f64,
    pub leash: Option<&'static Leash>,
    pub simulated: bool,
    pub drill: Option<Drill>,
}

/// Models that were loaded away from the main loop, for the session with this id.
struct Loaded {
    session: String,
    models: Result<Vec<ModelFile>>,
    answer: oneshot::Sender<Reply>,
}

pub struct Service {
    config: Config,
    options: Options,
    data_dir: DataDir,
    uplink: Option<Rc<Uplink>>,
    requests: mpsc::Receiver<Request>,
    socket: JoinSet<()>,
    session: Option<LiveSession>,
    loading: JoinSet<Loaded>,
}

impl Service {
    /// Takes the data directory and begins a session. What is not needed for recording may fail.
    pub fn start(config: Config, options: Options) -> Result<Self> {
        let data_dir = DataDir::open(&config.data_dir, &config.storage)?;
        let (controller, requests) = Controller::new();
        let mut socket = JoinSet::new();
        match Server::bind(&config.data_dir) {
            Ok(server) => drop(socket.spawn(server.serve(controller.clone()))),
            Err(error) => log::error!("recording without `status` and `mark`: {error:#}"),
        }
        let outbox = config.data_dir.join("outbox.db");
        let start = |mqtt| Uplink::start(mqtt, &config.hub, &outbox, Some(controller));
        let uplink = config.mqtt.as_ref().map(start).transpose()?.map(Rc::new);
        let mut service = Self {
            config,
            options,
            data_dir,
            uplink,
            requests,
            socket,
            session: None,
            loading: JoinSet::new(),
        };
        service.open_session(service.config.wearer.clone())?;
        Ok(service)
    }

    /// Runs until `stop`, and returns the files of the session that was running then.
    pub async fn run(mut self, stop: CancellationToken) -> Result<Vec<PathBuf>> {
        supervisor::ready();
        let mut every_second = tokio::time::interval(Duration::from_secs(1));
        every_second.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                () = stop.cancelled() => break,
                () = record(&mut self.session) => {}
                Some((command, answer)) = self.requests.recv() => self.obey(command, answer).await,
                Some(Ok(loaded)) = self.loading.join_next() => self.switch_models(loaded),
                _ = every_second.tick() => self.look_around(),
            }
        }
        supervisor::stopping();
        self.requests.close();
        let files = self.close_session().await;
        self.socket.shutdown().await;
        self.look_around();
        if let Some(uplink) = self.uplink.and_then(Rc::into_inner) {
            uplink.close().await;
        }
        files
    }

    fn look_around(&mut self) {
        if let Some(session) = &mut self.session {
            session.check_host();
        }
        // That this runs shows that samples are being taken in. A restart would not
        // cure a lost module or a full disk, but may cure a write that never returns.
        if !self
            .session
            .as_ref()
            .is_some_and(LiveSession::is_writing_stalled)
        {
            supervisor::alive();
        }
        if let Some(uplink) = &self.uplink {
            uplink.set_status(&self.status());
        }
    }

    fn status(&self) -> Status {
        let mut status = Status::idle(&self.config.hub);
        status.uplink = self.uplink.as_deref().map(Uplink::status);
        match &self.session {
            Some(session) => session.describe(&mut status),
            None => status.storage = self.data_dir.status(),
        }
        status
    }

    async fn obey(&mut self, command: Command, answer: oneshot::Sender<Reply>) {
        let outcome = match command {
            Command::Status => Ok(Reply::Status(Box::new(self.status()))),
            Command::Start { wearer } => self.start_session(wearer).await,
            Command::Stop => self.stop_session().await,
            Command::Mark { label, duration_s } => self.running().and_then(|session| {
                let time = session.mark(label, duration_s)?;
                Ok(Reply::done(&session.tag().id, time))
            }),
            Command::Baseline => self.running().and_then(|session| {
                session.analysis().change(Step::RetakeBaseline)?;
                Ok(done_now(session))
            }),
            Command::Model { paths } => return self.load_models(paths, answer),
        };
        send(answer, outcome);
    }

    fn running(&mut self) -> Result<&mut LiveSession> {
        self.session
            .as_mut()
            .context("no session is running; start one first")
    }

    async fn start_session(&mut self, wearer: Option<String>) -> Result<Reply> {
        if let Some(wearer) = &wearer {
            check_name(wearer).map_err(|problem| anyhow!("wearer: {problem}"))?;
        }
        if let Err(error) = self.close_session().await {
            log::error!("{error:#}");
        }
        self.open_session(wearer)?;
        self.look_around();
        Ok(done_now(self.running()?))
    }

    async fn stop_session(&mut self) -> Result<Reply> {
        let reply = done_now(self.running()?);
        let closed = self.close_session().await;
        self.look_around();
        if let Err(error) = closed {
            // The reply may leave the hub, and the error names paths.
            log::error!("{error:#}");
            bail!("recording has stopped, but the session's file could not be closed; see the log");
        }
        Ok(reply)
    }

    fn open_session(&mut self, wearer: Option<String>) -> Result<()> {
        let uplink = self.uplink.clone();
        let session =
            LiveSession::start(&self.config, self.options, wearer, &self.data_dir, uplink)?;
        self.session = Some(session);
        Ok(())
    }

    async fn close_session(&mut self) -> Result<Vec<PathBuf>> {
        match self.session.take() {
            Some(session) => session.close().await,
            None => Ok(Vec::new()),
        }
    }

    fn load_models(&mut self, paths: Vec<PathBuf>, answer: oneshot::Sender<Reply>) {
        if !self.loading.is_empty() {
            return send(
                answer,
                Err(anyhow!("other models are still loading; try again shortly")),
            );
        }
        let tag = match self.running() {
            Ok(session) => session.tag().clone(),
            Err(error) => return send(answer, Err(error)),
        };
        let config = self.config.clone();
        self.loading.spawn_blocking(move || Loaded {
            models: models::choose(&config, tag.wearer.as_deref(), &paths),
            session: tag.id,
            answer,
        });
    }

    fn switch_models(&mut self, loaded: Loaded) {
        let outcome = self.running().and_then(|session| {
            if session.tag().id != loaded.session {
                bail!("the session ended while the models were loading");
            }
            session.analysis().change(Step::UseModels(loaded.models?))?;
            Ok(done_now(session))
        });
        send(loaded.answer, outcome);
    }
}

async fn record(session: &mut Option<LiveSession>) {
    let Some(session) = session else {
        return std::future::pending().await;
    };
    loop {
        session.step().await;
    }
}

fn done_now(session: &LiveSession) -> Reply {
    Reply::done(&session.tag().id, session.now())
}

fn send(answer: oneshot::Sender<Reply>, outcome: Result<Reply>) {
    // Whoever asked may have gone.
    let _ = answer.send(outcome.unwrap_or_else(|error| Reply::Refused(format!("{error:#}"))));
}
