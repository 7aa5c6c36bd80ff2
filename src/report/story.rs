//! What happened: alerts, markers and the gateway's own log.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use maud::{Markup, html};

use super::axis::Axis;
use super::bins::length;
use super::figure::{Figure, STRIP_HEIGHT};
use super::table::table;
use super::words;
use crate::signal::{Alert, AlertKind, AlertState, AnalysisChange, Event, EventKind, Layout};

/// An alert from when it was raised to when it was cleared, at its highest severity.
struct Episode {
    alert: Alert,
    cleared_s: Option<f64>,
}

pub struct Story {
    span: Range<f64>,
    episodes: Vec<Episode>,
    /// For each kind and module, its episode that is not cleared.
    active: HashMap<(&'static str, Option<String>), usize>,
    markers: Vec<Event>,
    /// Time, where from, and text.
    log: Vec<[String; 3]>,
    /// A module answers every command, which would bury the log. So each of its
    /// texts has one row, with when it first came and how often.
    feedback: BTreeMap<(String, String), (f64, u64)>,
}

impl Story {
    pub fn new(span: &Range<f64>) -> Self {
        Self {
            span: span.clone(),
            episodes: Vec::new(),
            active: HashMap::new(),
            markers: Vec::new(),
            log: Vec::new(),
            feedback: BTreeMap::new(),
        }
    }

    pub fn add_alert(&mut self, alert: Alert) {
        let key = (name_of(alert.kind), alert.module.clone());
        match (alert.state, self.active.get(&key).copied()) {
            (AlertState::Raised, None) => {
                self.active.insert(key, self.episodes.len());
                let cleared_s = None;
                self.episodes.push(Episode { alert, cleared_s });
            }
            (AlertState::Raised, Some(index)) => {
                let first = &mut self.episodes[index].alert;
                if alert.severity > first.severity {
                    (first.severity, first.cause) = (alert.severity, alert.cause);
                }
            }
            (AlertState::Cleared, Some(index)) => {
                self.active.remove(&key);
                self.episodes[index].cleared_s = Some(alert.time.secs());
            }
            // It was raised in a part that is not here.
            (AlertState::Cleared, None) => {
                let text = format!("alert cleared: {}: {}", key.0.to_lowercase(), alert.cause);
                self.note(alert.time.secs(), alert.module, text);
            }
        }
    }

    pub fn add_event(&mut self, event: Event) {
        match event.kind {
            EventKind::Marker | EventKind::Trigger => self.markers.push(event),
            EventKind::Feedback => {
                let key = (event.module.unwrap_or_default(), event.text);
                self.feedback.entry(key).or_insert((event.time.secs(), 0)).1 += 1;
            }
            _ => self.note(event.time.secs(), event.module, event.text),
        }
    }

    pub fn add_change(&mut self, change: &AnalysisChange, layout: &Layout) {
        let (module, text) = match change {
            AnalysisChange::Skipped {
                time,
                until,
                stream,
            } => {
                let (stream, seconds) = (&layout[*stream], (*until - *time).secs());
                let what = format!("{} of {}", words::duration(seconds), stream.name);
                let text = format!("{what} were stored, but not analysed");
                (Some(stream.module.clone()), text)
            }
            AnalysisChange::Restarted { .. } => (None, "analysis started again".into()),
            AnalysisChange::BaselineRetaken { .. } => (None, "the baseline was retaken".into()),
            // They have a table of their own.
            AnalysisChange::Models { .. } => return,
        };
        self.note(change.time().secs(), module, text);
    }

    fn note(&mut self, time_s: f64, module: Option<String>, text: String) {
        let source = module.unwrap_or("gateway".into());
        self.log.push([words::clock(time_s), source, text]);
    }

    pub fn markers(&self) -> usize {
        self.markers.len()
    }

    /// Each kind of alert that was raised, in order of first appearance, with its stretches.
    pub fn alerts(&self) -> Vec<(&'static str, Vec<Range<f64>>)> {
        let mut kinds: Vec<(&str, Vec<_>)> = Vec::new();
        for episode in &self.episodes {
            let (name, stretch) = (name_of(episode.alert.kind), self.stretch_of(episode));
            match kinds.iter_mut().find(|(known, _)| *known == name) {
                Some((_, stretches)) => stretches.push(stretch),
                None => kinds.push((name, vec![stretch])),
            }
        }
        kinds
    }

    fn stretch_of(&self, episode: &Episode) -> Range<f64> {
        let start = episode.alert.time.secs();
        start..episode.cleared_s.unwrap_or(self.span.end).max(start)
    }

    /// Adds lanes for markers and for each kind of alert. Returns whether there were any.
    pub fn draw(&self, figure: &mut Figure) -> bool {
        let flat = || Axis::without_ticks(0.0..1.0);
        let span = self.span.start..=self.span.end;
        let markers = self.markers.iter();
        let markers = markers.filter(|marker| span.contains(&marker.time.secs()));
        if !self.markers.is_empty() {
            let flags = markers.clone().map(|m| (m.time.secs(), m.text.as_str()));
            figure.flags(flags);
            let stretch =
                |marker: &Event| marker.time.secs()..(marker.time + marker.duration).secs();
            let mut lane = figure.plot(STRIP_HEIGHT, flat());
            lane.label(&["Markers"]);
            lane.note(&words::count(self.markers.len(), "marker"));
            lane.shade("lasting", markers.clone().map(stretch));
            lane.shade("moment", markers.map(|m| m.time.secs()..m.time.secs()));
        }
        for (name, stretches) in self.alerts() {
            let mut lane = figure.plot(STRIP_HEIGHT, flat());
            lane.label(&[name])
                .note(&words::count(stretches.len(), "alert"));
            lane.shade("bad", stretches.into_iter());
        }
        !self.markers.is_empty() || !self.episodes.is_empty()
    }

    pub fn section(&self) -> Markup {
        let alert = |episode: &Episode| {
            let Episode { alert, cleared_s } = episode;
            let lasted = words::duration(length(&self.stretch_of(episode)));
            let module = alert.module.as_ref().map(|module| format!(": {module}"));
            [
                words::clock(alert.time.secs()),
                cleared_s.map_or("never cleared".into(), |_| lasted),
                format!("{}{}", name_of(alert.kind), module.unwrap_or_default()),
                alert.severity.to_string(),
                alert.cause.clone(),
            ]
        };
        let marker = |marker: &Event| {
            let lasted = Some(marker.duration.secs()).filter(|seconds| *seconds > 0.0);
            let module = marker.module.as_ref().map(|module| format!(": {module}"));
            [
                words::clock(marker.time.secs()),
                lasted.map_or("–".into(), words::duration),
                format!("{}{}", marker.kind, module.unwrap_or_default()),
                marker.text.clone(),
            ]
        };
        let feedback = self
            .feedback
            .iter()
            .map(|((module, text), (first_s, count))| {
                [
                    words::clock(*first_s),
                    words::number(*count),
                    module.clone(),
                    text.clone(),
                ]
            });
        html! {
            h3 { "Alerts" }
            @if self.episodes.is_empty() { p.remark { "None was raised." } }
            (table(["Time>", "Lasted>", "Alert", "Severity", "Cause"], self.episodes.iter().map(alert)))
            h3 { "Markers" }
            @if self.markers.is_empty() { p.remark { "None was set." } }
            (table(["Time>", "Lasted>", "Kind", "Text"], self.markers.iter().map(marker)))
            @if !self.log.is_empty() {
                h3 { "Log" }
                (table(["Time>", "From", "Text"], self.log.iter().cloned()))
            }
            @if !self.feedback.is_empty() {
                h3 { "What the modules said" }
                (table(["First>", "Times>", "Module", "Text"], feedback))
            }
        }
    }
}

fn name_of(kind: AlertKind) -> &'static str {
    match kind {
        AlertKind::HighWorkload => "High workload",
        AlertKind::PoorSignal => "Poor signal",
        AlertKind::ModuleLost => "Module lost",
        AlertKind::BatteryLow => "Battery low",
        AlertKind::StorageLow => "Storage low",
    }
}
