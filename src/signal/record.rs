//! Everything that a session consists of.

use std::sync::Arc;

use strum::{Display, EnumString};

use super::{Alert, Block, Gap, Layout, SessionTime, Span, StreamId, Verdict, WallClock};

/// What is known of a session before its first sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    /// Unique across hubs; safe in file names and topics. Empty for a file that is no session.
    pub id: String,
    pub hub: String,
    /// A pseudonym.
    pub wearer: Option<String>,
    pub origin: Origin,
    /// The name of the file that was replayed.
    pub source: Option<String>,
    /// The config in force, without secrets.
    pub settings: serde_json::Value,
    pub layout: Layout,
}

impl Header {
    /// The header of a file in another program's format.
    pub fn of_file(layout: Layout) -> Self {
        Self {
            id: String::new(),
            hub: String::new(),
            wearer: None,
            origin: Origin::Replay,
            source: None,
            settings: serde_json::Value::Null,
            layout,
        }
    }
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, serde::Serialize, serde::Deserialize,
)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Live,
    Simulated,
    Replay,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Record {
    Block(Block),
    Gap(Gap),
    Event(Event),
    Undecoded(Undecoded),
    Arrival(Arrival),
    ClockFit(ClockFit),
    WallClock(WallClock),
    Analysis(AnalysisChange),
    Verdict(Verdict),
    Alert(Alert),
}

impl Record {
    /// When it begins.
    pub fn time(&self) -> SessionTime {
        match self {
            Self::Block(block) => block.start,
            Self::Gap(gap) => gap.start,
            Self::Event(event) => event.time,
            Self::Undecoded(undecoded) => undecoded.time,
            Self::Arrival(arrival) => arrival.time,
            Self::ClockFit(fit) => fit.time,
            Self::WallClock(reading) => reading.time,
            Self::Analysis(change) => change.time(),
            Self::Verdict(verdict) => verdict.time,
            Self::Alert(alert) => alert.time,
        }
    }
}

/// A session or another file, read from start to end.
///
/// Records come in order of [`Record::time`], and a block spans a few seconds
/// at most, so that a reader's memory does not grow with the recording.
pub trait Recording: Iterator<Item = anyhow::Result<Record>> {
    fn header(&self) -> &Header;

    /// Where the recording ends, if that is known ahead. For showing progress.
    fn end(&self) -> Option<SessionTime>;

    /// The [`Record::Analysis`] records, ahead of the samples that they affect.
    fn analysis_changes(&self) -> &[AnalysisChange] {
        &[]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub time: SessionTime,
    /// Zero for a moment.
    pub duration: Span,
    pub kind: EventKind,
    pub module: Option<String>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString)]
#[strum(serialize_all = "snake_case")]
pub enum EventKind {
    /// A person's label, or a file's annotation or stimulus.
    Marker,
    /// A trigger input, or a code on a file's trigger channel.
    Trigger,
    Battery,
    /// A module connected, started or was lost.
    Link,
    /// Any other text from a module.
    Feedback,
    /// A remark of the gateway's own, about storage, analysis or the clock.
    Note,
}

/// Bytes from a module that are not samples, kept for a better decoder.
#[derive(Clone, Debug, PartialEq)]
pub struct Undecoded {
    pub time: SessionTime,
    pub module: String,
    pub reason: String,
    pub bytes: Vec<u8>,
}

/// When a sample reached the hub: the evidence for fitting a clock again later.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Arrival {
    pub time: SessionTime,
    pub stream: StreamId,
    pub sample: u64,
}

/// A stream's sample clock as it was estimated at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockFit {
    /// When `sample` was taken, going by this fit.
    pub time: SessionTime,
    pub stream: StreamId,
    pub sample: u64,
    pub rate_hz: f64,
    pub uncertainty: Span,
}

/// What, beside samples and settings, decided the verdicts. A replay needs it to give the same ones.
#[derive(Clone, Debug, PartialEq)]
pub enum AnalysisChange {
    /// The stream's samples in `time..until` are stored, but came too late or too fast for analysis.
    Skipped {
        time: SessionTime,
        until: SessionTime,
        stream: StreamId,
    },
    /// Analysis failed and began again from nothing.
    Restarted {
        time: SessionTime,
    },
    BaselineRetaken {
        time: SessionTime,
    },
    /// The models in use from here on.
    Models {
        time: SessionTime,
        models: Vec<ModelFile>,
    },
}

impl AnalysisChange {
    pub fn time(&self) -> SessionTime {
        match self {
            Self::Skipped { time, .. }
            | Self::Restarted { time }
            | Self::BaselineRetaken { time }
            | Self::Models { time, .. } => *time,
        }
    }
}

/// An ONNX model, whole, so that a session can be replayed without its hub.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelFile {
    pub name: String,
    pub onnx: Arc<[u8]>,
}

impl ModelFile {
    pub fn sha256(&self) -> String {
        use sha2::Digest;
        crate::text::hex(&sha2::Sha256::digest(&self.onnx))
    }
}
