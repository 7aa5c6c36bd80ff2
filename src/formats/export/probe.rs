//! Numbers the sources, detectors and wavelengths of all modules as one probe.

use std::collections::{BTreeMap, HashMap};

use crate::signal::{Channel, ChannelKind, Optical, Optode};

const MAX_KEPT_NUMBER: usize = 5000;

pub struct Probe<'a> {
    pub sources: Optodes<'a>,
    pub detectors: Optodes<'a>,
    pub wavelengths_nm: Vec<f64>,
}

impl<'a> Probe<'a> {
    pub fn new(paths: &[&'a Optical]) -> Self {
        let mut wavelengths_nm: Vec<_> = paths.iter().filter_map(|it| it.wavelength_nm).collect();
        wavelengths_nm.sort_by(f64::total_cmp);
        wavelengths_nm.dedup();
        if wavelengths_nm.is_empty() {
            // Haemoglobin has none, and MNE opens no file with fewer than two.
            wavelengths_nm = vec![0.0; 2];
        }
        Self {
            sources: Optodes::new('S', paths.iter().map(|it| &it.source)),
            detectors: Optodes::new('D', paths.iter().map(|it| &it.detector)),
            wavelengths_nm,
        }
    }

    /// Of its source, detector and wavelength, from 1.
    pub fn indices(&self, path: &Optical) -> [usize; 3] {
        let mut wavelengths = self.wavelengths_nm.iter();
        let wavelength = wavelengths.position(|nm| Some(*nm) == path.wavelength_nm);
        [
            self.sources.numbers[path.source.label.as_str()],
            self.detectors.numbers[path.detector.label.as_str()],
            wavelength.unwrap_or(0) + 1,
        ]
    }

    /// What MNE calls the channel.
    pub fn name(&self, channel: &Channel, path: &Optical) -> String {
        let [source, detector, _] = self.indices(path);
        let what = match (channel.kind, path.wavelength_nm) {
            (ChannelKind::Hbo | ChannelKind::Hbr, _) | (_, None) => channel.kind.to_string(),
            (_, Some(nm)) => nm.trunc().to_string(),
        };
        format!("S{source}_D{detector} {what}")
    }
}

pub struct Optodes<'a> {
    pub letter: char,
    /// By number. A number that no channel uses has no entry.
    pub used: BTreeMap<usize, &'a Optode>,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> Optodes<'a> {
    /// Readers name channels by number, so `S7` stays number 7.
    fn new(letter: char, optodes: impl Iterator<Item = &'a Optode>) -> Self {
        let by_label: BTreeMap<_, _> = optodes.map(|it| (it.label.as_str(), it)).collect();
        let own_number = |optode: &&'a Optode| {
            let number = optode.label.strip_prefix(letter)?.parse().ok()?;
            let is_plain = optode.label == format!("{letter}{number}");
            (is_plain && (1..=MAX_KEPT_NUMBER).contains(&number)).then_some((number, *optode))
        };
        let own: Option<BTreeMap<usize, _>> = by_label.values().map(own_number).collect();
        let used = own.unwrap_or_else(|| (1..).zip(by_label.into_values()).collect());
        Self {
            letter,
            numbers: used.iter().map(|(n, it)| (it.label.as_str(), *n)).collect(),
            used,
        }
    }

    /// A label and a position for every number up to the highest. Unused ones lie at the origin.
    pub fn table(&self) -> (Vec<String>, Vec<[f64; 3]>) {
        let highest = self.used.keys().next_back().copied().unwrap_or(0);
        let row = |number| match self.used.get(&number) {
            Some(optode) => (optode.label.clone(), optode.position_mm),
            None => (format!("{}{number}", self.letter), [0.0; 3]),
        };
        (1..=highest).map(row).unzip()
    }
}
