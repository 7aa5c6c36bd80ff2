//! What the session is: its origin, files, models and settings.

use maud::{Markup, html};
use serde_json::Value;

use super::table::table;
use super::words;
use crate::signal::{AnalysisChange, Header, Origin, SessionTime, WallClock};
use crate::store::{Session, State};
use crate::text;

pub struct About {
    pub header: Header,
    pub state: State,
    pub omissions: Vec<String>,
    pub is_damaged: bool,
    software: String,
    files: Vec<String>,
    wall_clock: Option<WallClock>,
    /// From when, name, size and checksum.
    models: Vec<[String; 4]>,
    notes: Vec<String>,
}

impl About {
    /// Call it once the session has been read, because only reading finds damage.
    pub fn new(session: &Session, changes: &[AnalysisChange], notes: Vec<String>) -> Self {
        let mut rows = Vec::new();
        for change in changes {
            if let AnalysisChange::Models { time, models } = change {
                rows.extend(models.iter().map(|model| {
                    let (from, size) = (words::clock(time.secs()), model.onnx.len() as u64);
                    [from, model.name.clone(), text::size(size), model.sha256()]
                }));
            }
        }
        let names = session.paths().iter().filter_map(|path| path.file_name());
        Self {
            header: session.header().clone(),
            state: session.state(),
            omissions: session.omissions(),
            is_damaged: session.is_damaged(),
            software: session.software().into(),
            files: names.map(|name| name.to_string_lossy().into()).collect(),
            wall_clock: session.wall_clock(),
            models: rows,
            notes,
        }
    }

    pub fn is_incomplete(&self) -> bool {
        self.state == State::Interrupted || self.is_damaged || !self.omissions.is_empty()
    }

    /// When the session's axis was at zero.
    pub fn start(&self) -> String {
        let Some(reading) = self.wall_clock else {
            return "not known".into();
        };
        let utc = reading
            .utc_at(SessionTime::ZERO)
            .strftime("%Y-%m-%d %H:%M:%S");
        match (reading.synchronised, self.header.origin) {
            (true, _) => format!("{utc} UTC"),
            (false, Origin::Replay) => format!("{utc}, by an unchecked clock"),
            (false, _) => format!("{utc} UTC, by a clock that was never synchronised"),
        }
    }

    /// What a reader must know before trusting the page. Nothing for a live session.
    pub fn caveat(&self) -> Option<String> {
        let source = self
            .header
            .source
            .as_deref()
            .map(|name| words::excerpt(name, 200));
        match self.header.origin {
            Origin::Live => None,
            Origin::Simulated => {
                Some("Simulated: the simulator played the modules of this session.".into())
            }
            Origin::Replay => Some(format!(
                "Replayed from {}: verdicts and alerts were worked out afterwards.",
                source.unwrap_or("a file".into())
            )),
        }
    }

    pub fn section(&self) -> Markup {
        let mut settings = Vec::new();
        flatten(String::new(), &self.header.settings, &mut settings);
        let (analysis, others): (Vec<_>, Vec<_>) = (settings.into_iter())
            .partition(|[key, _]| key.starts_with("cleaning.") || key.starts_with("workload."));
        let facts = [
            ("Files", words::list(&self.files)),
            ("State", self.state.to_string()),
            ("Origin", self.header.origin.to_string()),
            ("Recorded by", self.software.clone()),
        ];
        html! {
            dl.facts { @for (term, words) in facts { div { dt { (term) } dd { (words::excerpt(&words, 400)) } } } }
            h3 { "Models" }
            @if self.models.is_empty() { p.remark { "The session holds no model." } }
            (table(["From>", "Name", "Size>", "SHA-256"], self.models.iter().cloned()))
            h3 { "Settings" }
            @if analysis.is_empty() && others.is_empty() { p.remark { "The session holds no settings." } }
            @for note in &self.notes { p.remark { "Note: " (words::excerpt(note, 400)) "." } }
            div.settings {
                (table(["Analysis", "Value"], analysis.into_iter()))
                (table(["Recording", "Value"], others.into_iter()))
            }
        }
    }
}

/// Keys as the config's error messages spell them. What is not set is left out.
fn flatten(key: String, value: &Value, rows: &mut Vec<[String; 2]>) {
    match value {
        Value::Null => {}
        Value::Object(fields) => {
            let dot = if key.is_empty() { "" } else { "." };
            for (name, value) in fields {
                flatten(format!("{key}{dot}{name}"), value, rows);
            }
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            for (index, item) in items.iter().enumerate() {
                flatten(format!("{key}[{index}]"), item, rows);
            }
        }
        Value::String(words) => rows.push([key, words.clone()]),
        other => rows.push([key, other.to_string().replace(',', ", ")]),
    }
}
