//! The `[module.lines]` table: how to read a sensor that sends lines of text.

use serde::{Deserialize, Serialize};
use strum::{EnumString, VariantNames};

use super::check::{Fault, check_label, check_light_path, require};
use super::in_any_case;
use crate::config::same_name;

const MAX_COLUMNS: usize = 256;
const MAX_MODULUS: i64 = 1 << 32;
/// A counter that wraps sooner cannot be told from a link's jitter.
const SHORTEST_WRAP_S: f64 = 0.25;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct LinesSettings {
    /// Whole samples a second.
    pub rate_hz: f64,
    /// Commands are sent as they are written, with any line ending that they need.
    pub start: String,
    pub stop: String,
    pub setup: Vec<String>,
    /// A space stands for any run of blanks.
    pub separator: String,
    pub columns: Vec<Column>,
    /// For a sensor that sends one channel a line.
    pub channels: Vec<Column>,
    pub sources_mm: Vec<[f64; 3]>,
    pub detectors_mm: Vec<[f64; 3]>,
}

impl Default for LinesSettings {
    fn default() -> Self {
        Self {
            rate_hz: 0.0,
            start: String::new(),
            stop: String::new(),
            setup: Vec::new(),
            separator: ",".into(),
            columns: Vec::new(),
            channels: Vec::new(),
            sources_mm: Vec::new(),
            detectors_mm: Vec::new(),
        }
    }
}

/// A column of a line, or a channel that has lines of its own.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Column {
    #[serde(deserialize_with = "in_any_case")]
    pub kind: Kind,
    pub label: Option<String>,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    pub rails: Option<[f64; 2]>,
    #[serde(default, deserialize_with = "in_any_case")]
    pub format: Format,
    /// Where a counter wraps to zero.
    pub modulus: Option<i64>,
    /// These two count from 1 in `sources_mm` and `detectors_mm`.
    pub source: Option<usize>,
    pub detector: Option<usize>,
    pub wavelength_nm: Option<f64>,
    /// What the `key` columns read on this channel's lines.
    #[serde(default)]
    pub key: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Eeg,
    Eog,
    Ecg,
    Emg,
    Intensity,
    Accel,
    Gyro,
    Other,
    Counter,
    Key,
    Value,
    Ignore,
}

impl Kind {
    /// The stream that holds a channel of this kind, if it is a channel.
    pub fn stream(self) -> Option<&'static str> {
        match self {
            Self::Eeg | Self::Eog | Self::Ecg | Self::Emg => Some("eeg"),
            Self::Intensity => Some("nirs"),
            Self::Accel => Some("accel"),
            Self::Gyro => Some("gyro"),
            Self::Other => Some("aux"),
            Self::Counter | Self::Key | Self::Value | Self::Ignore => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Format {
    #[default]
    Decimal,
    Hex,
    /// Two's complement, as wide as its digits.
    SignedHex,
}

impl LinesSettings {
    /// The channels of a sample, whichever way they are sent.
    pub fn measured(&self) -> impl Iterator<Item = &Column> {
        let all = self.columns.iter().chain(&self.channels);
        all.filter(|column| column.kind.stream().is_some())
    }

    /// Where the counter wraps to zero.
    pub fn modulus(&self) -> i64 {
        let given = self.columns_of(Kind::Counter).find_map(|c| c.modulus);
        given.unwrap_or(MAX_MODULUS)
    }

    fn columns_of(&self, kind: Kind) -> impl Iterator<Item = &Column> {
        self.columns
            .iter()
            .filter(move |column| column.kind == kind)
    }

    pub(super) fn check(&self) -> Result<(), Fault> {
        require(
            (1.0..=2000.0).contains(&self.rate_hz),
            "lines.rate_hz",
            "give how many whole samples the sensor sends in a second, from 1 to 2000",
        )?;
        self.check_escapes()?;
        let in_numbers = |c: char| c.is_ascii_alphanumeric() || "+-.\r\n".contains(c);
        require(
            !self.separator.is_empty() && !self.separator.contains(in_numbers),
            "lines.separator",
            "give text that no number contains, such as \",\" or \"\\t\"",
        )?;
        self.check_shape()?;
        for (list, columns) in [("columns", &self.columns), ("channels", &self.channels)] {
            for (index, column) in columns.iter().enumerate() {
                self.check_column(column, &columns[..index])
                    .map_err(|(key, problem)| (format!("lines.{list}[{index}].{key}"), problem))?;
            }
        }
        Ok(())
    }

    /// TOML reads escapes only in double quotes, and a sensor would wait for ever for its line ending.
    fn check_escapes(&self) -> Result<(), Fault> {
        let single = [
            ("start", &self.start),
            ("stop", &self.stop),
            ("separator", &self.separator),
        ];
        let setup = self.setup.iter().map(|command| ("setup", command));
        for (key, text) in single.into_iter().chain(setup) {
            require(
                ![r"\n", r"\r", r"\t"].iter().any(|end| text.ends_with(end)),
                &format!("lines.{key}"),
                "it ends in a backslash and a letter; for a line ending or a tab, use \"double quotes\"",
            )?;
        }
        Ok(())
    }

    fn check_shape(&self) -> Result<(), Fault> {
        let count = |kind| self.columns_of(kind).count();
        require(
            self.columns.len().max(self.channels.len()) <= MAX_COLUMNS,
            "lines.columns",
            format!("there are too many; list at most {MAX_COLUMNS} columns and as many channels"),
        )?;
        require(
            self.measured().next().is_some(),
            "lines.columns",
            "nothing is measured; add a column such as { kind = \"eeg\", label = \"Fz\" }",
        )?;
        require(
            count(Kind::Counter) <= 1,
            "lines.columns",
            "there are several counters; make the others kind = \"ignore\"",
        )?;
        let (keys, values) = (count(Kind::Key), count(Kind::Value));
        let is_keyed = keys > 0 && values == 1 && self.measured().count() == self.channels.len();
        require(
            if self.channels.is_empty() {
                keys + values == 0
            } else {
                is_keyed
            },
            "lines.columns",
            "for one channel a line, give `key` columns and one `value` column here, and what is measured in `channels`",
        )?;
        let is_channel =
            |channel: &Column| channel.kind.stream().is_some() && channel.key.len() == keys;
        require(
            self.channels.iter().all(is_channel),
            "lines.channels",
            format!(
                "give each a kind that is measured, and a `key` with {keys} entries, one for each `key` column"
            ),
        )
    }

    fn check_column(&self, column: &Column, earlier: &[Column]) -> Result<(), Fault> {
        let is_measured = column.kind.stream().is_some();
        let is_light = column.kind == Kind::Intensity;
        let is_number = matches!(column.kind, Kind::Counter | Kind::Value)
            || is_measured && self.channels.is_empty();
        for (key, is_given, applies) in [
            ("label", column.label.is_some(), is_measured),
            ("scale", column.scale.is_some(), is_measured),
            ("offset", column.offset.is_some(), is_measured),
            ("rails", column.rails.is_some(), is_measured),
            (
                "key",
                !column.key.is_empty(),
                is_measured && !self.channels.is_empty(),
            ),
            ("format", column.format != Format::Decimal, is_number),
            (
                "modulus",
                column.modulus.is_some(),
                column.kind == Kind::Counter,
            ),
            ("source", column.source.is_some(), is_light),
            ("detector", column.detector.is_some(), is_light),
            ("wavelength_nm", column.wavelength_nm.is_some(), is_light),
        ] {
            require(
                applies || !is_given,
                key,
                "it has no effect here; remove it",
            )?;
        }
        let least = (SHORTEST_WRAP_S * self.rate_hz).ceil().max(8.0) as i64;
        require(
            column
                .modulus
                .is_none_or(|modulus| (least..=MAX_MODULUS).contains(&modulus)),
            "modulus",
            format!(
                "give where the counter wraps to 0, from {least} to {MAX_MODULUS}, or make the column kind = \"ignore\""
            ),
        )?;
        require(
            column.scale.is_none_or(f64::is_normal),
            "scale",
            "give a number other than 0",
        )?;
        require(
            column.offset.is_none_or(f64::is_finite),
            "offset",
            "give a number",
        )?;
        require(
            column
                .rails
                .is_none_or(|[low, high]| low < high && (high - low).is_finite()),
            "rails",
            "give the converter's lowest and highest reading, such as [0, 65535]",
        )?;
        if is_light {
            self.check_light(column)?;
        }
        if let Some(label) = &column.label {
            check_label(label, "label")?;
        }
        require(
            column.label.is_some() || is_light || !is_measured,
            "label",
            "it is missing; name the channel, such as label = \"Fz\"",
        )?;
        let path = |c: &Column| (c.source, c.detector, c.wavelength_nm);
        for other in earlier
            .iter()
            .filter(|other| is_measured && other.kind.stream().is_some())
        {
            let labels = other.label.as_ref().zip(column.label.as_ref());
            let is_twin = labels.is_some_and(|(a, b)| same_name(a.trim(), b.trim()))
                || is_light && path(other) == path(column);
            require(
                !is_twin || other.kind.stream() != column.kind.stream(),
                "label",
                "an earlier channel has the same label or light; give each its own",
            )?;
            require(
                column.key.is_empty() || !same_name(&other.key.join("\n"), &column.key.join("\n")),
                "key",
                "an earlier channel has the same key; give each its own",
            )?;
        }
        Ok(())
    }

    fn check_light(&self, column: &Column) -> Result<(), Fault> {
        let position = |key: &str, number: Option<usize>, positions: &[[f64; 3]]| {
            let problem = format!("give its number in `{key}s_mm`, from 1, and its position there");
            let position = number.and_then(|number| positions.get(number.checked_sub(1)?));
            position.copied().ok_or((key.to_owned(), problem))
        };
        let source = position("source", column.source, &self.sources_mm)?;
        let detector = position("detector", column.detector, &self.detectors_mm)?;
        check_light_path(source, detector, "source")?;
        require(
            column
                .wavelength_nm
                .is_some_and(|nm| (600.0..=1000.0).contains(&nm)),
            "wavelength_nm",
            "give one from 600 to 1000 nm, such as 750",
        )
    }
}
