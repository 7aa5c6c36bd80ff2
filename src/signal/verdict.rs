//! What analysis concludes about a window of signal.

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

use super::{SessionTime, Span};

/// Verdicts fall on every multiple of this on the session's axis.
pub const VERDICT_STEP: Span = Span::from_secs(5);
/// How far back a verdict looks.
pub const VERDICT_WINDOW: Span = Span::from_secs(30);

#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    /// The end of the window.
    pub time: SessionTime,
    /// Of high workload. Absent exactly when the level is unknown.
    pub probability: Option<f64>,
    pub level: Level,
    /// Why the level is unknown, in plain words.
    pub reason: Option<String>,
    /// The names of the models behind the probability.
    pub models: Vec<String>,
    /// One entry for each electrode and each source-detector pair, always in the same order.
    pub quality: Vec<ChannelQuality>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Level {
    Low,
    High,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ChannelQuality {
    pub module: String,
    /// An electrode's label, or an optical pair's as `<source>_<detector>`.
    pub channel: String,
    /// Absent when the channel is good.
    pub fault: Option<Fault>,
}

/// Why a channel is left out of a window. The same plain words appear everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Fault {
    #[strum(serialize = "no data")]
    #[serde(rename = "no data")]
    NoData,
    Flat,
    Railed,
    Mains,
    Noisy,
    Movement,
    Dark,
    Saturated,
    Unstable,
    #[strum(serialize = "poor scalp coupling")]
    #[serde(rename = "poor scalp coupling")]
    PoorScalpCoupling,
    #[strum(serialize = "warming up")]
    #[serde(rename = "warming up")]
    WarmingUp,
}

/// Each is absent when it cannot be measured with confidence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Body {
    pub heart_rate_bpm: Option<f64>,
    pub blinks_per_min: Option<f64>,
    /// RMS acceleration without gravity.
    pub movement_g: Option<f64>,
}
