//! Finds the source-detector pairs among a stream's optical channels.

use std::collections::HashMap;

use super::haemoglobin::{self, WAVELENGTHS_NM};
use crate::signal::{Channel, ChannelKind};

/// Taken for a pair whose optodes have no positions.
const USUAL_DISTANCE_MM: f64 = 30.0;

#[derive(Clone, Debug)]
pub struct Pair {
    /// `<source>_<detector>`.
    pub label: String,
    /// Its channels' indices, with the µM of HbO and HbR that one unit of each adds.
    pub channels: Vec<(usize, [f64; 2])>,
    pub is_light: bool,
    pub distance_mm: f64,
    pub middle_mm: [f64; 3],
    pub warm_up_s: f64,
}

/// The indices of the channels that share a source and a detector, in order of appearance.
pub fn groups(channels: &[Channel]) -> Vec<Vec<usize>> {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    let mut known = HashMap::new();
    for (index, channel) in channels.iter().enumerate() {
        let path = (channel.optical.as_ref()).map(|o| (&o.source.label, &o.detector.label));
        let group = *known.entry(path).or_insert(groups.len());
        if group == groups.len() {
            groups.push(Vec::new());
        }
        groups[group].push(index);
    }
    groups
}

/// The pairs that give haemoglobin.
pub fn find(channels: &[Channel], pathlength_factor: f64, notes: &mut Vec<String>) -> Vec<Pair> {
    let groups = groups(channels);
    let mut pairs: Vec<Pair> = Vec::new();
    let mut unplaced = 0;
    for group in &groups {
        let Some(path) = &channels[group[0]].optical else {
            continue;
        };
        let is_placed = path.distance_mm().is_normal();
        let distance_mm = if is_placed {
            path.distance_mm()
        } else {
            USUAL_DISTANCE_MM
        };
        let from = |kind| from_light(channels, group, kind, distance_mm * pathlength_factor);
        let light = from(ChannelKind::Intensity).or_else(|| from(ChannelKind::OpticalDensity));
        let is_light = light.is_some();
        let Some(channels) = light.or_else(|| from_haemoglobin(channels, group)) else {
            continue;
        };
        unplaced += usize::from(is_light && !is_placed);
        let (source, detector) = (path.source.position_mm, path.detector.position_mm);
        pairs.push(Pair {
            label: format!("{}_{}", path.source.label, path.detector.label),
            channels,
            is_light,
            distance_mm,
            middle_mm: [0, 1, 2].map(|axis| (source[axis] + detector[axis]) / 2.0),
            warm_up_s: path.warm_up_s,
        });
    }
    if pairs.len() < groups.len() {
        notes.push(format!(
            "{} of {} optical pairs give no haemoglobin: that takes two wavelengths \
             from {} to {} nm, or HbO and HbR",
            groups.len() - pairs.len(),
            groups.len(),
            WAVELENGTHS_NM.start(),
            WAVELENGTHS_NM.end()
        ));
    }
    if unplaced > 0 {
        notes.push(format!(
            "{unplaced} optical pairs have no distance from source to detector; \
             {USUAL_DISTANCE_MM} mm is assumed"
        ));
    }
    pairs
}

fn from_light(
    channels: &[Channel],
    group: &[usize],
    kind: ChannelKind,
    path_mm: f64,
) -> Option<Vec<(usize, [f64; 2])>> {
    let (indices, wavelengths): (Vec<usize>, Vec<f64>) = (group.iter())
        .filter(|&&index| channels[index].kind == kind)
        .filter_map(|&index| Some((index, channels[index].optical.as_ref()?.wavelength_nm?)))
        .filter(|(_, nm)| WAVELENGTHS_NM.contains(nm))
        .unzip();
    let weights = haemoglobin::weights(&wavelengths, path_mm)?;
    Some(indices.into_iter().zip(weights).collect())
}

fn from_haemoglobin(channels: &[Channel], group: &[usize]) -> Option<Vec<(usize, [f64; 2])>> {
    let find = |kind| group.iter().copied().find(|&i| channels[i].kind == kind);
    Some(vec![
        (find(ChannelKind::Hbo)?, [1.0, 0.0]),
        (find(ChannelKind::Hbr)?, [0.0, 1.0]),
    ])
}
