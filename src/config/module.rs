//! The `[[module]]` sections.

mod check;
pub mod lines;
#[cfg(test)]
mod tests;

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer, ser};
use strum::{EnumString, VariantNames};

use self::lines::LinesSettings;

pub(super) use check::settle;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct ModuleSettings {
    pub name: String,
    #[serde(deserialize_with = "in_any_case")]
    pub device: Device,
    pub address: Option<String>,
    pub port: Option<PathBuf>,
    pub baud: u32,
    #[serde(rename = "eeg")]
    given_labels: Option<Vec<String>>,
    /// The labels of the first inputs, given or not. The others are switched off.
    #[serde(skip)]
    pub eeg: Vec<String>,
    /// Read it with [`Self::eeg_rate_hz`].
    eeg_rate: Option<u32>,
    /// Once settled, one for each label.
    #[serde(deserialize_with = "one_or_many")]
    pub eeg_gain: Vec<u32>,
    #[serde(deserialize_with = "in_any_case")]
    pub eeg_input: EegInput,
    pub nirs: bool,
    pub nirs_gain: u32,
    pub nirs_led_ma: u32,
    /// In the order in which the module sends them.
    pub nirs_wavelengths_nm: Vec<f64>,
    #[serde(deserialize_with = "in_any_case")]
    pub nirs_order: NirsOrder,
    pub nirs_warm_up_s: f64,
    pub nirs_distance_mm: f64,
    pub nirs_positions_mm: Option<Optodes>,
    pub accel: bool,
    pub accel_rate: f64,
    pub accel_range_g: u32,
    /// The name of the module whose sample clock this one gets by cable.
    pub slave_of: Option<String>,
    pub lines: LinesSettings,
    /// Its place in the config. This and the rest follow from the other sections.
    #[serde(skip)]
    pub index: usize,
    #[serde(skip)]
    pub role: Role,
    /// Sources and detectors are numbered on from those of earlier modules.
    #[serde(skip)]
    pub optodes_before: usize,
}

impl<'de> Deserialize<'de> for ModuleSettings {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::deserialize(deserializer)
    }
}

/// Only the keys that its kind of device has.
impl Serialize for ModuleSettings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut values = self.values().map_err(ser::Error::custom)?;
        values.retain(|key, _| self.device.has_key(key));
        values.serialize(serializer)
    }
}

impl Default for ModuleSettings {
    fn default() -> Self {
        Self {
            name: String::new(),
            device: Device::M3ba,
            address: None,
            port: None,
            baud: 230_400,
            given_labels: None,
            eeg: numbered_labels(0),
            eeg_rate: None,
            eeg_gain: vec![24],
            eeg_input: EegInput::Electrodes,
            nirs: true,
            nirs_gain: 12,
            nirs_led_ma: 90,
            nirs_wavelengths_nm: vec![750.0, 850.0],
            nirs_order: NirsOrder::Channel,
            nirs_warm_up_s: 300.0,
            nirs_distance_mm: 30.0,
            nirs_positions_mm: None,
            accel: true,
            accel_rate: 50.0,
            accel_range_g: 2,
            slave_of: None,
            lines: LinesSettings::default(),
            index: 0,
            optodes_before: 0,
            role: Role::Alone,
        }
    }
}

impl ModuleSettings {
    pub fn endpoint(&self) -> Endpoint {
        match self.address.as_deref().and_then(parse_address) {
            Some(address) => Endpoint::Bluetooth(address),
            None => Endpoint::Serial {
                port: self.port.clone().unwrap_or_default(),
                baud: self.baud,
            },
        }
    }

    /// Unless it is set, the highest that the number of channels allows.
    pub fn eeg_rate_hz(&self) -> u32 {
        let highest = if self.has_extra_inputs() { 250 } else { 500 };
        self.eeg_rate.unwrap_or(highest)
    }

    /// Whether inputs 5 and 6 are needed.
    pub fn has_extra_inputs(&self) -> bool {
        self.eeg.len() > 4
    }

    /// The gain of each label in `eeg`.
    pub fn eeg_gains(&self) -> impl Iterator<Item = u32> {
        self.eeg_gain.iter().copied().cycle().take(self.eeg.len())
    }

    /// Every key with its value.
    fn values(&self) -> serde_json::Result<serde_json::Map<String, serde_json::Value>> {
        serde_json::from_value(Self::serialize(self, serde_json::value::Serializer)?)
    }

    /// The given positions, or else a square on a plane, clear of the other modules.
    pub fn optodes(&self) -> Optodes {
        let side = self.nirs_distance_mm;
        // A slave lies below its master, turned so that their first edges face each other.
        let (column, corner, turn) = match self.role {
            Role::Slave { master } => (master, [side, -side], -1.0),
            _ => (self.index, [0.0, 0.0], 1.0),
        };
        let left = corner[0] + 3.0 * side * column as f64;
        let at = |x: f64, y: f64| [left + turn * x * side, corner[1] + turn * y * side, 0.0];
        self.nirs_positions_mm.unwrap_or(Optodes {
            pd2: at(0.0, 0.0),
            led1: at(1.0, 0.0),
            pd1: at(1.0, 1.0),
            led2: at(0.0, 1.0),
        })
    }
}

/// Where a module is reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Endpoint {
    Bluetooth(bluer::Address),
    Serial { port: PathBuf, baud: u32 },
}

/// A module's part in a linked pair. Modules are named by their place in the config.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Role {
    #[default]
    Alone,
    Master {
        slave: usize,
        /// The number and position of the source of the shared optical channel.
        slave_led: (usize, [f64; 3]),
    },
    Slave {
        master: usize,
    },
}

impl Role {
    pub fn partner(self) -> Option<usize> {
        match self {
            Self::Alone => None,
            Self::Master { slave, .. } => Some(slave),
            Self::Slave { master } => Some(master),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Optodes {
    pub led1: [f64; 3],
    pub led2: [f64; 3],
    pub pd1: [f64; 3],
    pub pd2: [f64; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Device {
    M3ba,
    Unicorn,
    Lines,
}

impl Device {
    fn has_key(self, key: &str) -> bool {
        let own = match self {
            Self::M3ba => key != "lines",
            Self::Unicorn => matches!(key, "eeg" | "eeg_rate"),
            Self::Lines => matches!(key, "lines" | "nirs_warm_up_s"),
        };
        own || matches!(key, "name" | "device" | "address" | "port" | "baud")
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum EegInput {
    Electrodes,
    Shorted,
    /// The converter's own square wave.
    Test,
}

/// Which values of an optical packet lie together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum NirsOrder {
    /// Both wavelengths of channel 1, then both of channel 2.
    Channel,
    /// Every channel at the first wavelength, then every channel at the second.
    Wavelength,
}

/// For a key that stands on the wrong side of its module's `[module.lines]`.
pub(super) fn right_place(path: &str) -> Option<&'static str> {
    let (_, key) = path.strip_prefix("module[")?.split_once("].")?;
    let keys = ModuleSettings::default().values().ok()?;
    let (known, place) = match key.strip_prefix("lines.") {
        Some(key) => (keys.get(key), "above [module.lines]"),
        None => (keys.get("lines")?.get(key), "under [module.lines]"),
    };
    known.map(|_| place)
}

/// For the four inputs of the module with this place in the config, unlike those of any other.
fn numbered_labels(index: usize) -> Vec<String> {
    let label = |input| format!("EEG{}", 4 * index + input);
    (1..=4).map(label).collect()
}

/// Windows shows addresses with hyphens.
pub fn parse_address(text: &str) -> Option<bluer::Address> {
    text.trim().replace('-', ":").parse().ok()
}

fn in_any_case<'de, D, T>(deserializer: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: FromStr + VariantNames,
{
    let text = String::deserialize(deserializer)?;
    let known = text.trim().to_lowercase().parse();
    known.map_err(|_| de::Error::unknown_variant(&text, T::VARIANTS))
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u32>, D::Error> {
    struct Gains;

    impl<'de> de::Visitor<'de> for Gains {
        type Value = Vec<u32>;

        fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
            formatter.write_str("a gain such as 24, or a list with one for each channel")
        }

        fn visit_i64<E: de::Error>(self, gain: i64) -> Result<Self::Value, E> {
            self.visit_str(&gain.to_string())
        }

        fn visit_f64<E: de::Error>(self, gain: f64) -> Result<Self::Value, E> {
            self.visit_str(&gain.to_string())
        }

        // The environment has only text.
        fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
            let invalid = |_| E::invalid_value(de::Unexpected::Str(text), &self);
            Ok(vec![text.trim().parse().map_err(invalid)?])
        }

        fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
            Vec::deserialize(de::value::SeqAccessDeserializer::new(list))
        }
    }

    deserializer.deserialize_any(Gains)
}
