//! What each column of a SNIRF file's optical data measures, and where.

use std::collections::BTreeSet;

use anyhow::{Context, Result, bail, ensure};

use super::hdf5::{Node, transpose};
use crate::formats::import::check_channels;
use crate::formats::labels;
use crate::signal::{Channel, ChannelKind, Optical, Optode, Unit};
use crate::text::UniqueNames;

pub const INTENSITY: i32 = 1;
pub const PROCESSED: i32 = 99999;

/// One entry of the measurement list. Many writers store its indices as floats.
pub struct Measurement {
    source: f64,
    detector: f64,
    wavelength: f64,
    data_type: f64,
    label: String,
    unit: String,
}

impl Measurement {
    /// From a group for each column, or from one group of arrays.
    pub fn list(data: &Node) -> Result<Vec<Self>> {
        let mut names = data.numbered("measurementList");
        if names.is_empty() {
            let found = data.has_group("measurementLists");
            ensure!(found, data.missing("measurementList1"));
            names.push("measurementLists");
        }
        let mut list = Vec::new();
        for name in names {
            let node = data.child(name)?;
            let numbers = |name| node.required(name)?.numbers();
            let (sources, detectors) = (numbers("sourceIndex")?, numbers("detectorIndex")?);
            let (wavelengths, types) = (node.numbers("wavelengthIndex")?, numbers("dataType")?);
            let (labels, units) = (node.texts("dataTypeLabel")?, node.texts("dataUnit")?);
            check_channels(list.len() + sources.len())?;
            for (index, &source) in sources.iter().enumerate() {
                let number = |all: &[f64]| all.get(index).copied().unwrap_or(f64::NAN);
                let text = |all: &[String]| all.get(index).map_or("", |it| it.trim()).to_owned();
                list.push(Self {
                    source,
                    detector: number(&detectors),
                    wavelength: number(&wavelengths),
                    data_type: number(&types),
                    label: text(&labels),
                    unit: text(&units),
                });
            }
        }
        Ok(list)
    }

    /// The kind, or the name of a kind that analysis cannot use.
    fn kind(&self) -> Result<ChannelKind, String> {
        let name = match (self.data_type as i32, self.label.to_lowercase().as_str()) {
            (INTENSITY | PROCESSED, "dod" | "od") => return Ok(ChannelKind::OpticalDensity),
            (INTENSITY | PROCESSED, "hbo" | "o2hb" | "hbo2") => return Ok(ChannelKind::Hbo),
            (INTENSITY | PROCESSED, "hbr" | "hhb") => return Ok(ChannelKind::Hbr),
            (INTENSITY, _) => return Ok(ChannelKind::Intensity),
            (PROCESSED, _) => &format!("processed data labelled {:?}", self.label),
            (2..=100, _) => "continuous-wave fluorescence",
            (101..=200, _) => "frequency-domain data",
            (201..=300, _) => "gated time-domain data",
            (301..=400, _) => "time-domain moments",
            (401..=500, _) => "diffuse correlation spectroscopy",
            _ => "an unknown kind of data",
        };
        Err(format!("{name} (dataType {})", self.data_type))
    }
}

/// Refuses a list in which nothing can be used, naming what it holds.
pub fn check_usable(list: &[Measurement], notes: &mut Vec<String>) -> Result<()> {
    let unusable: BTreeSet<_> = list.iter().filter_map(|it| it.kind().err()).collect();
    let unusable = Vec::from_iter(unusable.into_iter().take(5)).join(", ");
    ensure!(!list.is_empty(), "it lists no channels; export it again");
    ensure!(
        list.iter().any(|it| it.kind().is_ok()),
        "it holds {unusable}, which cannot be used; \
         export continuous-wave intensity, optical density (dOD), or HbO and HbR"
    );
    if !unusable.is_empty() {
        notes.push(format!("stored, but not analysed: {unusable}"));
    }
    Ok(())
}

pub struct Probe {
    path: String,
    wavelengths_nm: Vec<f64>,
    sources: Vec<[f64; 3]>,
    detectors: Vec<[f64; 3]>,
}

impl Probe {
    pub fn read(probe: &Node) -> Result<Self> {
        let both = |form| -> Result<_> {
            let sources = positions(probe, &format!("sourcePos{form}"))?;
            Ok((sources, positions(probe, &format!("detectorPos{form}"))?))
        };
        let (mut sources, mut detectors) = both("3D")?;
        // Some writers fill the form that they do not have with zeros. Drafts of the format had one form.
        for form in ["2D", ""] {
            let placed = |all: &[[f64; 3]]| all.as_flattened().iter().any(|it| it.abs() > 0.0);
            if !(placed(&sources) || placed(&detectors)) || sources.is_empty() {
                let other = both(form)?;
                if !other.0.is_empty() {
                    (sources, detectors) = other;
                }
            }
        }
        ensure!(
            !sources.is_empty(),
            probe.missing("sourcePos3D or sourcePos2D")
        );
        Ok(Self {
            path: probe.path.clone(),
            wavelengths_nm: probe.numbers("wavelengths")?,
            sources,
            detectors,
        })
    }

    fn entry<T: Copy>(&self, all: &[T], index: f64, what: &str) -> Result<T> {
        let entry = (index as usize).checked_sub(1).and_then(|it| all.get(it));
        let (path, len) = (&self.path, all.len());
        entry.copied().with_context(|| {
            format!("a channel uses {what} {index}, and {path} has 1 to {len}; export it again")
        })
    }

    /// Labelled as MNE labels them. `typical` is the usual size of a value in the file.
    pub fn channels(
        &self,
        list: &[Measurement],
        typical: f64,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Channel>> {
        let mut unique = UniqueNames::default();
        let mut guessed = None;
        let mut channels = Vec::new();
        for it in list {
            let (source, detector) = (format!("S{}", it.source), format!("D{}", it.detector));
            let kind = it.kind().unwrap_or(ChannelKind::Other);
            let wavelength_nm =
                matches!(kind, ChannelKind::Intensity | ChannelKind::OpticalDensity)
                    .then(|| self.entry(&self.wavelengths_nm, it.wavelength, "wavelength"))
                    .transpose()?;
            ensure!(
                wavelength_nm.is_none_or(f64::is_finite),
                "a wavelength in {} is no number; export it again",
                self.path
            );
            let what = match wavelength_nm {
                Some(nm) => nm.trunc().to_string(),
                None if kind.is_optical() => kind.to_string(),
                None if it.label.is_empty() => format!("type {}", it.data_type),
                None => it.label.to_lowercase(),
            };
            let label = unique.claim(&format!("{source}_{detector} {what}"));
            let mut channel = Channel::new(label, kind, 1.0);
            match kind {
                ChannelKind::Hbo | ChannelKind::Hbr => {
                    // Changes are around 1 µM, so the two usual units are far apart.
                    let guess = if typical < 1e-3 {
                        ("mol/L", 1e6)
                    } else {
                        ("µM", 1.0)
                    };
                    let stated = labels::unit_factor(kind, &it.unit);
                    channel.scale = stated.unwrap_or_else(|| guessed.insert(guess).1);
                }
                ChannelKind::Intensity | ChannelKind::Other if !it.unit.is_empty() => {
                    channel.unit = it.unit.parse().unwrap_or(Unit::Arbitrary);
                }
                _ => {}
            }
            if kind.is_optical() {
                channel.optical = Some(Optical {
                    source: Optode {
                        label: source,
                        position_mm: self.entry(&self.sources, it.source, "source")?,
                    },
                    detector: Optode {
                        label: detector,
                        position_mm: self.entry(&self.detectors, it.detector, "detector")?,
                    },
                    wavelength_nm,
                    warm_up_s: 0.0,
                });
            }
            channels.push(channel);
        }
        if let Some((unit, _)) = guessed {
            notes.push(format!(
                "haemoglobin has no known unit, and is taken to be in {unit}"
            ));
        }
        Ok(channels)
    }
}

fn positions(probe: &Node, name: &str) -> Result<Vec<[f64; 3]>> {
    let Some(array) = probe.array(name)?.filter(|array| array.len > 0) else {
        return Ok(Vec::new());
    };
    let (values, columns) = match array.matrix() {
        (0..=100_000, columns @ 2..=3) => (array.numbers()?, columns),
        (rows @ 2..=3, 0..=100_000) => (transpose(&array.numbers()?, rows as usize), rows),
        _ => bail!("{} is no list of positions; export it again", array.path),
    };
    let known = |value: &&f64| value.abs() < 1e9;
    let position = |row: &[f64]| [0, 1, 2].map(|axis| *row.get(axis).filter(known).unwrap_or(&0.0));
    Ok(values.chunks(columns as usize).map(position).collect())
}

/// Brings positions to millimetres. Homer3 writes `mm` over centimetres, so the unit must make sense.
pub fn scale_positions(channels: &mut [Channel], length_unit: &str, notes: &mut Vec<String>) {
    const UNITS: [(&str, f64); 4] = [("mm", 1.0), ("cm", 10.0), ("m", 1e3), ("um", 1e-3)];
    let pairs = channels.iter().filter_map(|it| it.optical.as_ref());
    let longest = pairs.map(Optical::distance_mm).fold(0.0, f64::max);
    let stated = UNITS
        .iter()
        .find(|it| length_unit.eq_ignore_ascii_case(it.0));
    let possible = stated.filter(|unit| (6.0..300.0).contains(&(longest * unit.1)));
    let likely = (UNITS.iter()).find(|unit| (10.0..100.0).contains(&(longest * unit.1)));
    let unit = possible.or(likely).or(stated).unwrap_or(&UNITS[0]);
    if Some(unit) != stated {
        notes.push(format!(
            "LengthUnit is {length_unit:?}, and no source is further than {longest:.3} from its \
             detector; positions are taken to be in {}",
            unit.0
        ));
    }
    for pair in channels.iter_mut().filter_map(|it| it.optical.as_mut()) {
        for optode in [&mut pair.source, &mut pair.detector] {
            optode.position_mm = optode.position_mm.map(|value| value * unit.1);
        }
    }
}
