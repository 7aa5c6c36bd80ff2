//! One self-contained page on how a session went.
//!
//! The session is read once. Each topic sums up its records in a bounded number of bins,
//! and draws its own section.

mod about;
mod answer;
mod axis;
mod bins;
mod body;
mod drift;
mod figure;
mod haemoglobin;
mod loss;
mod page;
mod quality;
mod reclean;
mod spectra;
mod story;
mod table;
mod words;
mod workload;

#[cfg(test)]
mod tests;

use std::ops::Range;

use anyhow::Result;

use crate::config::Config;
use crate::config::workload::WorkloadSettings;
use crate::signal::{Record, Recording, SessionTime, VERDICT_STEP};
use crate::store::Session;
use about::About;
use body::BodySignals;
use drift::Drift;
use haemoglobin::Haemoglobin;
use loss::Loss;
use quality::Quality;
use reclean::Reclean;
use spectra::Spectra;
use story::Story;
use workload::Workload;

pub struct Report {
    /// Seconds on the session's axis. Never empty.
    span: Range<f64>,
    about: About,
    /// Absent if the session does not tell them.
    alert_rules: Option<WorkloadSettings>,
    workload: Workload,
    story: Story,
    quality: Quality,
    body: BodySignals,
    loss: Loss,
    drift: Drift,
    haemoglobin: Haemoglobin,
    spectra: Spectra,
}

impl Report {
    /// `progress` is told how much of the session has been read, from 0 to 1.
    pub fn of(session: &Session, mut progress: impl FnMut(f64)) -> Result<Self> {
        let (header, span) = (session.header(), span_of(session)?);
        let (layout, recording) = (&header.layout, session.recording()?);
        let changes = recording.analysis_changes().to_vec();
        let (mut config, mut notes) = (Config::default(), Vec::new());
        if let Err(error) = config.adopt_analysis_of(&header.settings) {
            notes.push(format!(
                "the stored settings cannot be used ({error:#}), so haemoglobin and spectra are cleaned with the defaults"
            ));
            config = Config::default();
        }
        let knows_rules = notes.is_empty() && header.settings.get("workload").is_some();

        let (mut workload, mut story) = (Workload::new(&span), Story::new(&span));
        let (mut quality, mut body) = (Quality::new(&span), BodySignals::new(&span));
        let (mut loss, mut drift) = (Loss::new(layout, &span), Drift::new(layout, &span));
        let mut reclean = Reclean::new(&recording, config.cleaning, &span);
        notes.extend_from_slice(reclean.notes());
        for record in recording {
            let record = record?;
            progress((record.time().secs() - span.start) / bins::length(&span));
            loss.add(&record);
            match &record {
                Record::ClockFit(fit) => drift.add(fit),
                Record::Event(event) => story.add_event(event.clone()),
                Record::Alert(alert) => story.add_alert(alert.clone()),
                Record::Analysis(change) => story.add_change(change, layout),
                Record::Verdict(verdict) => {
                    let step = step_before(verdict.time);
                    workload.add(&step, verdict);
                    quality.add(&step, &verdict.quality);
                    body.add(&step, &verdict.body);
                }
                _ => {}
            }
            reclean.add(record);
        }
        loss.finish();
        let cleaned = reclean.finish();
        // What the session says it saw is shown, and worked out anew only if it says nothing.
        if quality.is_empty() {
            (quality, body) = (cleaned.quality, cleaned.body);
        }
        quality.finish(|module, channel| loss.recorded_s(module, channel));
        Ok(Self {
            about: About::new(session, &changes, notes),
            alert_rules: knows_rules.then_some(config.workload),
            haemoglobin: cleaned.haemoglobin,
            spectra: cleaned.spectra,
            span,
            workload,
            story,
            quality,
            body,
            loss,
            drift,
        })
    }
}

/// Verdicts begin with the session even if no module does, and a part that stands alone begins late.
fn span_of(session: &Session) -> Result<Range<f64>> {
    let samples = session.span();
    let mut start = samples.start.secs();
    for record in session.recording()? {
        match record? {
            Record::Verdict(verdict) => start = start.min(step_before(verdict.time).start),
            Record::Block(_) => {}
            _ => continue,
        }
        break;
    }
    if start < VERDICT_STEP.secs() {
        start = 0.0;
    }
    Ok(start..samples.end.secs().max(start + 1e-3))
}

/// The time that a verdict stands for.
fn step_before(time: SessionTime) -> Range<f64> {
    (time - VERDICT_STEP).secs()..time.secs()
}
