//! One live session: from connecting to the modules to a closed file.

use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::analyser::Analyser;
use super::analysis::Analysis;
use super::gate::Gate;
use super::outlet::Outlet;
use super::{Options, models, new_session_id, status_of};
use crate::acquire::{self, Acquisition, Output};
use crate::config::Config;
use crate::host::alarm::Alarm;
use crate::host::clock::SessionClock;
use crate::link::{LinkChange, LinkEvent, Links};
use crate::signal::{Event, EventKind, Header, Origin, Record, SessionTime, Span};
use crate::status::Status;
use crate::store::{DataDir, Recorder};
use crate::uplink::{SessionTag, Uplink};

/// How long a verdict waits for a stalled link, in real seconds.
const STALL_PATIENCE_S: f64 = 1.2;
const STOP_PATIENCE: Duration = Duration::from_secs(3);
const MAX_LABEL_CHARS: usize = 256;
const MAX_MARK_S: f64 = 86_400.0;

pub struct LiveSession {
    clock: SessionClock,
    links: Links,
    link_events: mpsc::Receiver<LinkEvent>,
    recorder: Recorder,
    alarm: Alarm,
    intake: Intake,
}

/// What outlives the links when a session closes.
struct Intake {
    acquisition: Acquisition,
    analysis: Analysis,
    outlet: Outlet,
}

impl LiveSession {
    pub fn start(
        config: &Config,
        options: Options,
        wearer: Option<String>,
        data_dir: &DataDir,
        uplink: Option<Rc<Uplink>>,
    ) -> Result<Self> {
        let alarm = Alarm::new().context("cannot make a timer")?;
        let header = Header {
            id: new_session_id(),
            hub: config.hub.clone(),
            wearer,
            origin: if options.simulated {
                Origin::Simulated
            } else {
                Origin::Live
            },
            source: None,
            settings: serde_json::to_value(config)?,
            layout: acquire::layout(&config.modules),
        };
        log::info!(session = header.id.as_str(); "session {} begins", header.id);
        let clock = SessionClock::start(options.speed).on_leash(options.leash);
        let wall_clock = clock.wall_clock();
        let recorder = Recorder::start(data_dir, header.clone(), wall_clock, clock);
        let outlet = Outlet::new(&header, wall_clock, recorder.sender(), uplink);

        let patience = Span::from_secs_f64(STALL_PATIENCE_S * options.speed);
        let gate = Gate::new(header.layout.streams.len(), patience);
        let own_config = config.clone();
        let analysis = Analysis::start(gate, recorder.sender(), move || {
            let models = models::at_start(&own_config, header.wearer.as_deref());
            Analyser::new(header.layout, own_config, models, options.drill)
        });

        let endpoints = config
            .modules
            .iter()
            .map(|module| module.endpoint())
            .collect();
        let (links, link_events) = Links::start(endpoints, &config.bluetooth, clock);
        Ok(Self {
            clock,
            links,
            link_events,
            recorder,
            alarm,
            intake: Intake {
                acquisition: Acquisition::new(&config.modules),
                analysis,
                outlet,
            },
        })
    }

    pub fn tag(&self) -> &SessionTag {
        self.intake.outlet.tag()
    }

    pub fn now(&self) -> SessionTime {
        self.clock.now()
    }

    pub fn analysis(&mut self) -> &mut Analysis {
        &mut self.intake.analysis
    }

    /// Waits for something to happen and deals with it. Nothing is lost if it is cancelled.
    pub async fn step(&mut self) {
        let intake = &mut self.intake;
        let until_tick = intake.acquisition.next_tick() - self.clock.now();
        tokio::select! {
            biased;
            Some(record) = intake.analysis.next_result() => return intake.outlet.send(record),
            () = self.alarm.sleep(self.clock.real(until_tick)) => {}
        }
        // Reading comes first: if the whole process was held up, nobody must be thought silent.
        let watches = |module| intake.acquisition.watches(module, self.clock.now());
        self.links.read(watches).await;
        while let Ok(event) = self.link_events.try_recv() {
            intake.take(event);
        }
        let now = self.clock.now();
        intake.acquisition.tick(now);
        intake.route(Some(&self.links));
        intake.analysis.advance(now);
    }

    /// Looks at the disk and the wall clock; about once a second is enough.
    pub fn check_host(&mut self) {
        let outlet = &mut self.intake.outlet;
        if let Some(alert) = outlet
            .findings
            .storage_alert(&self.recorder.status(), self.clock.now())
        {
            outlet.send(Record::Alert(alert));
        }
        if self.clock.is_real_time() {
            outlet.check_wall_clock(self.clock.wall_clock());
        }
    }

    pub fn is_writing_stalled(&self) -> bool {
        self.recorder.is_stalled()
    }

    pub fn mark(&mut self, label: String, duration_s: f64) -> Result<SessionTime> {
        if label.trim().is_empty() || label.chars().count() > MAX_LABEL_CHARS {
            bail!("a label needs 1 to {MAX_LABEL_CHARS} characters");
        }
        if !(0.0..=MAX_MARK_S).contains(&duration_s) {
            bail!("a marker lasts from 0 to {MAX_MARK_S} s, not {duration_s}");
        }
        let time = self.now();
        self.intake.outlet.send(Record::Event(Event {
            time,
            duration: Span::from_secs_f64(duration_s),
            kind: EventKind::Marker,
            module: None,
            text: label,
        }));
        Ok(time)
    }

    pub fn describe(&self, status: &mut Status) {
        let (tag, findings) = (self.tag(), &self.intake.outlet.findings);
        status.session = Some(status_of(tag, self.now()));
        status.modules = self.intake.acquisition.status();
        status.workload = findings.workload(self.now());
        status.alerts = findings.alerts();
        status.storage = self.recorder.status();
    }

    /// Stops the modules, and returns the session's files once they are closed.
    pub async fn close(mut self) -> Result<Vec<PathBuf>> {
        self.intake.acquisition.stop(self.clock.now());
        self.intake.route(Some(&self.links));
        let stopping = async {
            while !self.intake.acquisition.is_stopped() {
                self.step().await;
            }
        };
        let _ = timeout(STOP_PATIENCE, stopping).await;

        let id = self.tag().id.clone();
        let mut intake = self.intake;
        self.links.close().await;
        while let Ok(event) = self.link_events.try_recv() {
            intake.take(event);
        }
        intake.acquisition.finish(self.clock.now());
        intake.route(None);
        intake.analysis.finish();
        let last_verdicts = async {
            while let Some(record) = intake.analysis.next_result().await {
                intake.outlet.send(record);
            }
        };
        let _ = timeout(STOP_PATIENCE, last_verdicts).await;
        intake.outlet.close(self.clock.now()).await;

        let recorder = self.recorder;
        let files = tokio::task::spawn_blocking(move || recorder.close()).await??;
        for file in &files {
            log::info!(session = id.as_str(), file:% = file.display(); "closed {}", file.display());
        }
        Ok(files)
    }
}

impl Intake {
    fn take(
        &mut self,
        LinkEvent {
            module,
            time,
            change,
        }: LinkEvent,
    ) {
        match change {
            LinkChange::Opened => self.acquisition.opened(module, time),
            LinkChange::Bytes(bytes) => self.acquisition.received(module, &bytes, time),
            LinkChange::Closed { reason } => self.acquisition.closed(module, &reason, time),
        }
    }

    fn route(&mut self, links: Option<&Links>) {
        for output in self.acquisition.drain() {
            match (output, links) {
                (Output::Record(record), _) => {
                    if let Record::Block(block) = &record {
                        self.analysis.push(block);
                    }
                    self.outlet.send(record);
                }
                (Output::Send { module, bytes }, Some(links)) => links.send(module, bytes),
                (Output::Reconnect { module }, Some(links)) => links.reconnect(module),
                (_, None) => {}
            }
        }
    }
}
