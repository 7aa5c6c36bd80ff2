//! Which features a method uses. Nothing here looks at a label.

use std::collections::HashSet;

use serde::Serialize;

use super::{Dataset, csp};
use crate::workload::feature::Measure::{self, *};
use crate::workload::feature::Region::{Central, Frontal, Parietal};
use crate::workload::feature::{Band, Feature, Site};
use crate::workload::window::Window;

/// A channel that is good less often than this would cost more windows than it is worth.
const MIN_SHARE_GOOD: f64 = 0.8;
/// Beyond this there are far more weights than a calibration has windows.
const MAX_CHANNELS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, clap::ValueEnum, Serialize)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// For anyone: band power by region of the scalp, haemoglobin over all pairs
    General,
    /// For one wearer: CSP on theta and alpha, haemoglobin pair by pair
    Personal,
}

/// Feature sets for one kind of signal: the best, and then what is left as channels fail.
pub type Ladder = Vec<Vec<Feature>>;

/// For each kind of signal, the ladders that inner folds choose between.
pub struct Recipe {
    pub eeg: Vec<Ladder>,
    pub optical: Vec<Ladder>,
    pub csp_electrodes: Vec<String>,
}

impl Recipe {
    pub fn new(method: Method, dataset: &Dataset) -> Self {
        let windows: Vec<_> = dataset
            .periods
            .iter()
            .flat_map(|period| &period.windows)
            .collect();
        let over_all = |measures: &[Measure]| features(measures, &[Site::All]);
        if method == Method::General {
            // With load, theta rises at the front, and alpha falls behind it.
            let eeg: [&[Measure]; 3] = [
                &[Theta, Alpha],
                &[ThetaResidual, AlphaResidual],
                &[ThetaResidual, AlphaResidual, Theta, Alpha],
            ];
            // With load, HbO rises, HbR falls, and the slow waves of both shrink.
            let optical: [&[Measure]; 3] = [
                &[HboMean, HbrMean, HboRange, HbrRange],
                &[HboMean, HbrMean, HboRange, HbrRange, HboSlope, HbrSlope],
                &[HboMean, HbrMean, HboFluctuation, HbrFluctuation],
            ];
            return Self {
                eeg: eeg.map(|measures| by_region(measures, &windows)).into(),
                optical: optical.map(|measures| vec![over_all(measures)]).into(),
                csp_electrodes: Vec::new(),
            };
        }
        let csp_electrodes = reliable_channels(Alpha, &windows);
        let filters = 0..csp_electrodes.len().min(csp::FILTERS);
        let spatial =
            filters.flat_map(|n| [Band::Theta, Band::Alpha].map(|band| Feature::Csp(band, n)));
        let mut eeg = vec![spatial.collect()];
        eeg.extend(by_region(&[Theta, Alpha], &windows));
        let pairs: Vec<_> = reliable_channels(HboMean, &windows)
            .into_iter()
            .map(Site::Channel)
            .collect();
        let measures = [HboMean, HbrMean, HboRange, HbrRange];
        Self {
            eeg: vec![eeg],
            optical: vec![vec![features(&measures, &pairs), over_all(&measures)]],
            csp_electrodes,
        }
    }
}

fn features(measures: &[Measure], sites: &[Site]) -> Vec<Feature> {
    let at_sites = |measure: &Measure| {
        let measure = *measure;
        sites
            .iter()
            .map(move |site| Feature::Measured(measure, site.clone()))
    };
    measures.iter().flat_map(at_sites).collect()
}

/// All three regions, then any two; and then the same without the forehead.
/// Where the recordings have no two regions, all electrodes as one.
fn by_region(measures: &[Measure], windows: &[&Window]) -> Ladder {
    let choices: [&[_]; 4] = [
        &[Frontal, Central, Parietal],
        &[Frontal, Parietal],
        &[Central, Parietal],
        &[Frontal, Central],
    ];
    let is_recorded = |site: &Site| {
        windows
            .iter()
            .any(|window| window.measure(Alpha, site).is_ok())
    };
    let sites = choices.map(|regions| Vec::from_iter(regions.iter().copied().map(Site::Region)));
    let mut sites = Vec::from_iter(
        sites
            .into_iter()
            .filter(|sites| sites.iter().all(is_recorded)),
    );
    if sites.is_empty() {
        sites.push(vec![Site::All]);
    }
    let mut steps = vec![measures, &[Theta, Alpha]];
    steps.dedup();
    let sets = |measures| sites.iter().map(move |sites| features(measures, sites));
    steps.into_iter().flat_map(sets).collect()
}

/// Those that give `measure` in most of the windows in which any channel does.
fn reliable_channels(measure: Measure, windows: &[&Window]) -> Vec<String> {
    let times_good = |site: Site| {
        windows
            .iter()
            .filter(|window| window.measure(measure, &site).is_ok())
            .count() as f64
    };
    let needed = (MIN_SHARE_GOOD * times_good(Site::All)).max(1.0);
    let Some(montage) = windows.first().map(|window| &window.montage) else {
        return Vec::new();
    };
    // Channels that share a label are one site.
    let mut seen = HashSet::new();
    let labels = (measure.channels(montage).iter())
        .filter(|label| seen.insert(label.to_ascii_lowercase()))
        .filter(|label| times_good(Site::Channel((*label).clone())) >= needed);
    labels.take(MAX_CHANNELS).cloned().collect()
}
