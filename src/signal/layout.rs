//! What a session measures: its streams and their channels.

use std::collections::{HashMap, HashSet};

use serde::{Deserialize, Serialize};
use strum::{Display, EnumString};

/// A stream's index in its [`Layout`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamId(pub usize);

/// Every stream of a session. It is fixed before the first sample.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub streams: Vec<Stream>,
}

impl Layout {
    pub fn iter(&self) -> impl Iterator<Item = (StreamId, &Stream)> {
        self.streams
            .iter()
            .enumerate()
            .map(|(index, stream)| (StreamId(index), stream))
    }

    /// The modules' names, in the order of their first streams.
    pub fn modules(&self) -> Vec<&str> {
        let mut names: Vec<&str> = Vec::new();
        for stream in &self.streams {
            if !names.contains(&stream.module.as_str()) {
                names.push(&stream.module);
            }
        }
        names
    }
}

impl std::ops::Index<StreamId> for Layout {
    type Output = Stream;
    fn index(&self, id: StreamId) -> &Stream {
        &self.streams[id.0]
    }
}

/// The labels that more than one module has, given each channel's module and label. Only their
/// module's name tells such channels apart.
pub fn shared_labels<'a>(channels: impl Iterator<Item = (&'a str, &'a str)>) -> HashSet<&'a str> {
    let mut first_owners = HashMap::new();
    channels
        .filter(|&(module, label)| *first_owners.entry(label).or_insert(module) != module)
        .map(|(_, label)| label)
        .collect()
}

/// Channels that are sampled together.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    pub module: String,
    /// Unique within the module: `eeg`, `nirs`, `accel`, …
    pub name: String,
    /// What was asked for. A block's period is what was measured, and an
    /// optical stream may turn out to run at half or twice this rate.
    pub nominal_rate_hz: f64,
    pub encoding: Encoding,
    /// Never empty.
    pub channels: Vec<Channel>,
}

/// The narrowest number type that holds every raw value of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Encoding {
    Int16,
    Int24,
    Int32,
    Float64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Unique within the stream. It is the user's or the file's text.
    pub label: String,
    pub kind: ChannelKind,
    pub unit: Unit,
    /// A value in `unit` is raw × `scale` + `offset`.
    pub scale: f64,
    pub offset: f64,
    /// The lowest and highest raw value that the converter can give, if known.
    pub rails: Option<(f64, f64)>,
    /// Present on every optical kind of channel.
    pub optical: Option<Optical>,
}

impl Channel {
    /// A channel in the usual unit of its kind.
    pub fn new(label: impl Into<String>, kind: ChannelKind, scale: f64) -> Self {
        Self {
            label: label.into(),
            kind,
            unit: kind.unit(),
            scale,
            offset: 0.0,
            rails: None,
            optical: None,
        }
    }

    pub fn physical(&self, raw: f64) -> f64 {
        raw * self.scale + self.offset
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, Serialize, Deserialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum ChannelKind {
    Eeg,
    Eog,
    Ecg,
    Emg,
    Intensity,
    OpticalDensity,
    Hbo,
    Hbr,
    Accel,
    Gyro,
    Other,
}

impl ChannelKind {
    /// Analysis relies on these units, so drivers and readers convert to them.
    /// Only `Intensity` and `Other` channels may have another.
    pub fn unit(self) -> Unit {
        match self {
            Self::Eeg | Self::Eog | Self::Ecg | Self::Emg => Unit::Microvolt,
            Self::Hbo | Self::Hbr => Unit::Micromolar,
            Self::Accel => Unit::Gravity,
            Self::Gyro => Unit::DegreesPerSecond,
            Self::Intensity | Self::OpticalDensity | Self::Other => Unit::Arbitrary,
        }
    }

    /// The kind of an electrode's channel: EEG, unless the label says otherwise.
    pub fn of_electrode(label: &str) -> Self {
        let label = label.to_ascii_uppercase();
        let says = |word| label.contains(word);
        if says("ECG") || says("EKG") {
            Self::Ecg
        } else if says("EOG") {
            Self::Eog
        } else if says("EMG") {
            Self::Emg
        } else {
            Self::Eeg
        }
    }

    pub fn is_electrical(self) -> bool {
        matches!(self, Self::Eeg | Self::Eog | Self::Ecg | Self::Emg)
    }

    pub fn is_optical(self) -> bool {
        matches!(
            self,
            Self::Intensity | Self::OpticalDensity | Self::Hbo | Self::Hbr
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Display, EnumString)]
pub enum Unit {
    #[strum(serialize = "uV")]
    Microvolt,
    #[strum(serialize = "V")]
    Volt,
    #[strum(serialize = "uM")]
    Micromolar,
    #[strum(serialize = "g")]
    Gravity,
    #[strum(serialize = "deg/s")]
    DegreesPerSecond,
    #[strum(serialize = "a.u.")]
    Arbitrary,
    /// As a file spelt it.
    #[strum(default)]
    Other(String),
}

/// The path of light that an optical channel measures.
#[derive(Clone, Debug, PartialEq)]
pub struct Optical {
    pub source: Optode,
    pub detector: Optode,
    /// Absent on haemoglobin channels.
    pub wavelength_nm: Option<f64>,
    /// How long after each start of the module its light is still drifting.
    pub warm_up_s: f64,
}

impl Optical {
    pub fn distance_mm(&self) -> f64 {
        let (from, to) = (self.source.position_mm, self.detector.position_mm);
        (0..3)
            .map(|axis| (from[axis] - to[axis]).powi(2))
            .sum::<f64>()
            .sqrt()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Optode {
    /// Unique among the session's sources, or among its detectors.
    pub label: String,
    pub position_mm: [f64; 3],
}
