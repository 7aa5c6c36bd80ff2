//! One hub as it is shown.

use serde::Serialize;
use strum::Display;

use crate::signal::{Origin, Severity};
use crate::uplink::message::{ModuleState, StandingAlert};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, Serialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum HubCondition {
    /// The broker lost it.
    Offline,
    /// It is said to be online, but nothing recent shows that.
    Stale,
    /// It was shut down.
    Stopped,
    /// It runs, without a session.
    Idle,
    Unknown,
    High,
    Low,
}

#[derive(Debug, Serialize)]
pub struct Card {
    pub hub: String,
    pub wearer: Option<String>,
    pub origin: Option<Origin>,
    pub condition: HubCondition,
    /// Why there is no level.
    pub detail: Option<String>,
    /// Only while the data is current.
    pub reading: Option<Reading>,
    pub data_age_s: Option<f64>,
    /// The most severe first.
    pub alerts: Vec<StandingAlert>,
    pub modules: Vec<ModuleState>,
    pub plot: Vec<Run>,
    /// Counts since the monitor started.
    pub summaries: u64,
    pub unreadable: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Reading {
    pub probability: Option<f64>,
    pub heart_rate_bpm: Option<f64>,
    pub channels: usize,
    pub good_channels: usize,
    /// Such as `flat: left/Fz`.
    pub faults: String,
}

/// Summaries that follow each other without a gap.
#[derive(Debug, PartialEq, Serialize)]
pub struct Run {
    /// Of the first.
    pub age_s: f64,
    /// Absent where the level was unknown.
    pub percent: Vec<Option<u8>>,
}

impl Card {
    /// The lower, the sooner someone should look.
    pub fn urgency(&self) -> u8 {
        let worst = self.alerts.iter().map(|alert| alert.severity).max();
        match (self.condition, worst) {
            (_, Some(Severity::Critical)) => 0,
            (HubCondition::Offline, _) => 1,
            (HubCondition::Stale, _) => 2,
            (_, Some(Severity::Warning)) => 3,
            (HubCondition::High, None) => 4,
            (HubCondition::Unknown, None) => 5,
            (HubCondition::Stopped | HubCondition::Idle, None) => 6,
            (HubCondition::Low, None) => 7,
        }
    }
}

/// Bounds the text that a publisher can make the monitor hold.
pub fn clipped(text: &str) -> String {
    const MAX_CHARS: usize = 240;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
