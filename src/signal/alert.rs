//! Conditions that need a person's attention.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

use super::SessionTime;

/// The start or the end of a condition. `kind` and `module` say which one.
#[derive(Clone, Debug, PartialEq)]
pub struct Alert {
    pub time: SessionTime,
    pub kind: AlertKind,
    pub module: Option<String>,
    pub state: AlertState,
    pub severity: Severity,
    /// In plain words. It leaves the hub, so it holds no path and no address.
    pub cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum AlertKind {
    HighWorkload,
    PoorSignal,
    ModuleLost,
    BatteryLow,
    StorageLow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum AlertState {
    /// Sent again when the severity of an active alert changes.
    Raised,
    Cleared,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Display, EnumString, Serialize, Deserialize,
)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Severity {
    Warning,
    Critical,
}

impl AlertKind {
    /// Whether the pipeline raises it, so that a replay works it out anew.
    pub fn is_from_analysis(self) -> bool {
        matches!(self, Self::HighWorkload | Self::PoorSignal)
    }
}
