//! How the gateway is doing: the answer to `status`, and the source of the MQTT heartbeat.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use strum::Display;

use crate::signal::{AlertKind, Body, ChannelQuality, Level, Origin, Severity};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Status {
    pub hub: String,
    /// Absent between a `stop` and the next `start`.
    pub session: Option<SessionStatus>,
    pub modules: Vec<ModuleStatus>,
    /// The latest verdict.
    pub workload: Option<WorkloadStatus>,
    /// Those raised and not yet cleared.
    pub alerts: Vec<ActiveAlert>,
    pub storage: StorageStatus,
    /// Absent when the config has no `[mqtt]`.
    pub uplink: Option<UplinkStatus>,
}

impl Status {
    pub fn idle(hub: &str) -> Self {
        Self {
            hub: hub.to_owned(),
            session: None,
            modules: Vec::new(),
            workload: None,
            alerts: Vec::new(),
            storage: StorageStatus::default(),
            uplink: None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SessionStatus {
    pub id: String,
    pub wearer: Option<String>,
    pub origin: Origin,
    pub time_s: f64,
    pub clock_synchronised: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ModuleStatus {
    pub name: String,
    pub link: LinkState,
    /// Why the link is not streaming, with the cure if there is one. It may name paths and addresses.
    pub problem: Option<String>,
    pub battery: Battery,
    pub battery_percent: Option<f64>,
    pub streams: Vec<StreamStatus>,
    /// The measured sample rate against the nominal one.
    pub clock_rate_error_ppm: Option<f64>,
    pub clock_uncertainty_ms: Option<f64>,
    pub undecoded_bytes: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum LinkState {
    Connecting,
    /// Connected, but no sample has come yet.
    Starting,
    Streaming,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Battery {
    Unknown,
    /// By its gauge, or because it streams and has given no warning.
    Ok,
    Warning,
    Low,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StreamStatus {
    pub name: String,
    /// Measured, not nominal.
    pub rate_hz: Option<f64>,
    pub samples: u64,
    pub lost: u64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct WorkloadStatus {
    pub time_s: f64,
    pub probability: Option<f64>,
    pub level: Level,
    pub reason: Option<String>,
    pub models: Vec<String>,
    pub quality: Vec<ChannelQuality>,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ActiveAlert {
    pub kind: AlertKind,
    pub module: Option<String>,
    pub severity: Severity,
    pub cause: String,
    /// When it was raised, on the session's axis.
    pub since_s: f64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StorageStatus {
    /// The file that is being written.
    pub file: Option<PathBuf>,
    pub free_bytes: Option<u64>,
    /// How long the free space lasts at the present rate.
    pub hours_left: Option<f64>,
    /// Free space is below the configured warning level.
    pub low: bool,
    /// Why writing fails or stalls. It leaves the hub, so it holds no path.
    pub problem: Option<String>,
    /// Samples that arrived and could not be written.
    pub lost_samples: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct UplinkStatus {
    pub connected: bool,
    /// Why it is not connected, with the cure if there is one.
    pub problem: Option<String>,
    /// Messages that the broker has not yet acknowledged.
    pub backlog: u64,
    /// Messages that the broker refused.
    pub refused: u64,
}
