//! Runs a finished recording through the live analysis, into a new session.

use std::path::Path;

use anyhow::{Context, Result};

use super::analyser::Analyser;
use super::findings::Findings;
use super::{new_session_id, notice_of, status_of, tag_of};
use crate::config::Config;
use crate::host::clock::SessionClock;
use crate::pipeline::{Playback, Step};
use crate::signal::{
    AlertKind, AlertState, AnalysisChange, Header, Holes, Level, ModelFile, Origin, Record,
    Recording, SessionTime, WallClock,
};
use crate::status::Status;
use crate::store::SessionWriter;
use crate::uplink::{SessionTag, Uplink};
use crate::workload::load_models;

/// How to analyse a recording. What is not given is taken from the recording, if it is a session.
pub struct Plan {
    pub header: Header,
    config: Config,
    models: Vec<ModelFile>,
    changes: Vec<AnalysisChange>,
}

impl Plan {
    pub fn new(
        recording: &dyn Recording,
        source: &Path,
        mut config: Config,
        has_settings: bool,
    ) -> Result<Self> {
        let original = recording.header();
        let is_session = !original.id.is_empty();
        let mut changes = recording.analysis_changes().to_vec();
        let chooses_models =
            |change: &AnalysisChange| matches!(change, AnalysisChange::Models { .. });
        let first_choice = changes
            .iter()
            .position(chooses_models)
            .map(|index| changes.remove(index));
        let models = match first_choice {
            Some(AnalysisChange::Models { models, .. })
                if config.workload.models.is_empty() && !models.is_empty() =>
            {
                models
            }
            _ => load_models(&config.workload.models)?,
        };
        if !config.workload.models.is_empty() {
            changes.retain(|change| !chooses_models(change));
        }

        let mut settings = serde_json::to_value(&config)?;
        if original.settings.is_object() {
            let given = std::mem::replace(&mut settings, original.settings.clone());
            if has_settings {
                for section in ["cleaning", "workload"] {
                    settings[section] = given[section].clone();
                }
            } else {
                config.adopt_analysis_of(&settings).with_context(|| {
                    format!(
                        "the settings in {} cannot be used; pass --config",
                        source.display()
                    )
                })?;
            }
        }
        let header = Header {
            id: new_session_id(),
            hub: if is_session {
                original.hub.clone()
            } else {
                config.hub.clone()
            },
            wearer: if is_session {
                original.wearer.clone()
            } else {
                config.wearer.clone()
            },
            origin: if original.origin == Origin::Simulated {
                Origin::Simulated
            } else {
                Origin::Replay
            },
            source: source
                .file_name()
                .map(|name| name.to_string_lossy().into_owned()),
            settings,
            layout: original.layout.clone(),
        };
        Ok(Self {
            header,
            config,
            models,
            changes,
        })
    }
}

/// What a replay found.
#[derive(Default)]
pub struct Tally {
    pub end: SessionTime,
    pub samples: u64,
    pub undecoded_bytes: u64,
    pub low: u64,
    pub high: u64,
    pub unknown: u64,
    /// Why the latest unknown verdict was so.
    pub reason: Option<String>,
    pub workload_alerts: u64,
}

impl Tally {
    fn count(&mut self, record: &Record) {
        match record {
            Record::Block(block) => {
                self.samples += block.len() as u64;
                self.end = self.end.max(block.end());
            }
            Record::Undecoded(kept) => self.undecoded_bytes += kept.bytes.len() as u64,
            Record::Verdict(verdict) => match verdict.level {
                Level::Low => self.low += 1,
                Level::High => self.high += 1,
                Level::Unknown => {
                    self.unknown += 1;
                    self.reason.clone_from(&verdict.reason);
                }
            },
            Record::Alert(alert)
                if (alert.kind, alert.state) == (AlertKind::HighWorkload, AlertState::Raised) =>
            {
                self.workload_alerts += 1;
            }
            _ => {}
        }
    }
}

pub async fn replay(
    recording: Box<dyn Recording>,
    plan: Plan,
    writer: &mut SessionWriter,
    uplink: Option<&Uplink>,
    mut reached: impl FnMut(SessionTime),
) -> Result<Tally> {
    let Plan {
        header,
        config,
        models,
        changes,
    } = plan;
    let mut playback = Playback::with_changes(header.layout.streams.len(), &changes);
    // A file that does not say when it was recorded is published as if it began now.
    let unknown_start = WallClock {
        synchronised: false,
        ..SessionClock::start(1.0).wall_clock()
    };
    let mut sink = Sink {
        writer,
        uplink,
        hub: config.hub.clone(),
        tag: tag_of(&header, unknown_start),
        findings: Findings::default(),
        tally: Tally::default(),
        analyser: Analyser::new(header.layout, config, models.clone(), None),
    };
    let first_choice = AnalysisChange::Models {
        time: SessionTime::ZERO,
        models,
    };
    for change in std::iter::once(first_choice).chain(changes) {
        sink.put(Record::Analysis(change)).await?;
    }
    let mut holes = Holes::default();
    for record in recording {
        let record = record?;
        reached(record.time());
        for hole in holes.ended_by(&record) {
            sink.put(Record::Gap(hole)).await?;
        }
        let is_worked_out_anew = match &record {
            Record::Verdict(_) | Record::Analysis(_) => true,
            Record::Alert(alert) => alert.kind.is_from_analysis(),
            _ => false,
        };
        if !is_worked_out_anew {
            sink.take(record.clone()).await?;
        }
        sink.analyse(playback.feed(record)).await?;
    }
    sink.analyse(playback.finish()).await?;
    for record in sink.findings.close(sink.tally.end) {
        sink.put(record).await?;
    }
    Ok(sink.tally)
}

struct Sink<'a> {
    analyser: Analyser,
    writer: &'a mut SessionWriter,
    uplink: Option<&'a Uplink>,
    hub: String,
    tag: SessionTag,
    findings: Findings,
    tally: Tally,
}

impl Sink<'_> {
    async fn analyse(&mut self, steps: Vec<Step>) -> Result<()> {
        for step in steps {
            for record in self.analyser.apply(step) {
                self.take(record).await?;
            }
        }
        Ok(())
    }

    async fn take(&mut self, record: Record) -> Result<()> {
        for record in self.findings.note(record) {
            self.put(record).await?;
        }
        Ok(())
    }

    async fn put(&mut self, record: Record) -> Result<()> {
        self.tally.count(&record);
        if let Record::WallClock(reading) = record {
            self.tag.wall_clock = reading;
        }
        if let Some(uplink) = self.uplink
            && let Some(notice) = notice_of(&record)
        {
            uplink.room().await;
            uplink.publish(&self.tag, notice, Box::new(|| {}));
            uplink.set_status(&Status {
                session: Some(status_of(&self.tag, record.time())),
                workload: self.findings.workload(record.time()),
                alerts: self.findings.alerts(),
                ..Status::idle(&self.hub)
            });
            // The uplink shares this thread.
            tokio::task::yield_now().await;
        }
        self.writer.write(record)
    }
}
