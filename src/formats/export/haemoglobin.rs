//! Haemoglobin sample by sample: unfiltered, and relative to the mean light.

use super::excerpt::{Excerpt, cleaning_settings};
use super::track::Track;
use crate::clean::pairs::{self, Pair};
use crate::signal::ChannelKind;

pub struct Haemoglobin<'a> {
    track: &'a Track<'a>,
    pairs: Vec<Pair>,
}

impl<'a> Haemoglobin<'a> {
    /// `None` for a track with no light to convert.
    pub fn of(excerpt: &Excerpt, track: &'a Track) -> Option<Self> {
        let factor = cleaning_settings(excerpt.header).pathlength_factor;
        let mut pairs = pairs::find(&track.stream.channels, factor, &mut Vec::new());
        pairs.retain(|pair| pair.is_light);
        (!pairs.is_empty()).then_some(Self { track, pairs })
    }

    pub fn labels(&self) -> Vec<String> {
        let both = |pair: &Pair| ["hbo", "hbr"].map(|kind| format!("{} {kind}", pair.label));
        self.pairs.iter().flat_map(both).collect()
    }

    /// In µM, and not finite where light is at or below zero.
    pub fn convert(&self, raw: &[f64], row: &mut Vec<f64>) {
        for pair in &self.pairs {
            let mut sums = [0.0; 2];
            for &(index, weights) in &pair.channels {
                let channel = &self.track.stream.channels[index];
                let mut density = channel.physical(raw[index]);
                if channel.kind == ChannelKind::Intensity {
                    density = -(density / self.track.extents[index].mean_positive()).ln();
                }
                sums = [0, 1].map(|kind| sums[kind] + weights[kind] * density);
            }
            row.extend(sums);
        }
    }
}
