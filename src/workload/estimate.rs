//! Runs the models on a window and fuses what they say.

use anyhow::{Context, Result, ensure};

use super::MAX_MODELS;
use super::declaration::Declaration;
use super::feature::{Feature, Site};
use super::model::Model;
use super::window::{Lack, Window};
use crate::clean::Montage;
use crate::dsp::stats::mean;
use crate::signal::{Level, ModelFile};

/// Adding log odds is right for independent, calibrated evidence. That has not
/// been tested for fNIRS beside EEG, so fNIRS counts half, and can tip only a
/// verdict that EEG puts between 0.27 and 0.73.
const OPTICAL_WEIGHT: f64 = 0.5;
const MAX_OPTICAL_LOG_ODDS: f64 = 1.0;
/// No model is surer than this, and single precision could not tell anyway.
const MAX_LOG_ODDS: f64 = 12.0;

#[derive(Clone, Debug, PartialEq)]
pub enum Estimate {
    Known {
        probability: f64,
        models: Vec<String>,
        uses_eeg: bool,
    },
    Unknown(Lack),
}

impl Estimate {
    pub fn probability(&self) -> Option<f64> {
        match self {
            Self::Known { probability, .. } => Some(*probability),
            Self::Unknown(_) => None,
        }
    }

    pub fn level(&self) -> Level {
        match self.probability() {
            Some(probability) if probability >= 0.5 => Level::High,
            Some(_) => Level::Low,
            None => Level::Unknown,
        }
    }
}

pub struct Estimator {
    models: Vec<(String, Model)>,
}

impl Estimator {
    pub fn new(files: &[ModelFile]) -> Result<Self> {
        ensure!(
            files.len() <= MAX_MODELS,
            "there are {} models; use at most {MAX_MODELS}",
            files.len()
        );
        let load = |file: &ModelFile| {
            let model = Model::load(&file.onnx);
            let model = model.with_context(|| format!("cannot use the model {:?}", file.name))?;
            Ok((file.name.clone(), model))
        };
        Ok(Self {
            models: files.iter().map(load).collect::<Result<_>>()?,
        })
    }

    pub fn estimate(&self, window: &Window) -> Estimate {
        let (mut with_eeg, mut optical) = (Vec::new(), Vec::new());
        let (mut models, mut lacks) = (Vec::new(), Vec::new());
        for (name, model) in &self.models {
            match ask(model, window) {
                Ok(opinion) => {
                    let group = if opinion.uses_eeg {
                        &mut with_eeg
                    } else {
                        &mut optical
                    };
                    group.push(opinion.log_odds);
                    models.push(name.clone());
                }
                Err(lack) => lacks.push(lack),
            }
        }
        match fuse(&with_eeg, &optical) {
            Some(log_odds) => Estimate::Known {
                probability: sigmoid(log_odds),
                models,
                uses_eeg: !with_eeg.is_empty(),
            },
            None => Estimate::Unknown(Lack::most_telling(lacks).unwrap_or(Lack::Model)),
        }
    }

    /// What the user should know at the start about models that these channels cannot feed.
    pub fn notes(&self, montage: &Montage) -> Vec<String> {
        let shortfall = |(name, model): &(String, Model)| {
            let missing = missing_channels(&model.declaration, montage)?;
            let mut features = model.declaration.features.iter();
            let has_its_signal = features.any(|feature| !feature.channels(montage).is_empty());
            Some((
                has_its_signal,
                format!("the model {name:?} lacks {missing}"),
            ))
        };
        let unserved: Vec<_> = self.models.iter().filter_map(shortfall).collect();
        if unserved.is_empty() || unserved.len() < self.models.len() {
            // That a headset without optodes feeds no fNIRS model is no news.
            let surprising = unserved
                .into_iter()
                .filter(|(has_its_signal, _)| *has_its_signal);
            return surprising
                .map(|(_, note)| format!("{note}, and is left out"))
                .collect();
        }
        let reasons: Vec<_> = unserved.into_iter().map(|(_, note)| note).collect();
        vec![format!(
            "no model serves this montage, so workload stays unknown and recording goes on: {}. \
             Add those channels, or train a model for these with `m3ba-gateway calibrate`",
            reasons.join("; ")
        )]
    }
}

struct Opinion {
    log_odds: f64,
    uses_eeg: bool,
}

fn ask(model: &Model, window: &Window) -> Result<Opinion, Lack> {
    let Declaration {
        features,
        sets,
        csp,
        ..
    } = &model.declaration;
    let values: Vec<_> = features
        .iter()
        .map(|feature| window.value(feature, csp))
        .collect();
    let lack_of = |set: &Vec<usize>| set.iter().filter_map(|column| values[*column].err()).max();
    let Some(set) = sets.iter().find(|set| lack_of(set).is_none()) else {
        return Err(Lack::most_telling(sets.iter().filter_map(lack_of)).unwrap_or(Lack::Model));
    };
    let input: Vec<_> = values
        .iter()
        .map(|value| value.unwrap_or(f64::NAN) as f32)
        .collect();
    let probability = model.run(&input).map_err(|_| Lack::Model)?;
    Ok(Opinion {
        log_odds: (probability / (1.0 - probability))
            .ln()
            .clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS),
        uses_eeg: set.iter().any(|column| features[*column].is_eeg()),
    })
}

/// Models of the same signal are not independent, so they are averaged.
fn fuse(with_eeg: &[f64], optical: &[f64]) -> Option<f64> {
    match (with_eeg, optical) {
        ([], []) => None,
        (alone, []) | ([], alone) => Some(mean(alone)),
        _ => {
            let nudge = OPTICAL_WEIGHT * mean(optical);
            Some(mean(with_eeg) + nudge.clamp(-MAX_OPTICAL_LOG_ODDS, MAX_OPTICAL_LOG_ODDS))
        }
    }
}

pub fn sigmoid(log_odds: f64) -> f64 {
    1.0 / (1.0 + (-log_odds).exp())
}

/// What the montage lacks for the set that it comes nearest to. `None` if it can feed one.
fn missing_channels(declaration: &Declaration, montage: &Montage) -> Option<String> {
    let missing_for = |set: &Vec<usize>| {
        let mut missing = Vec::new();
        for feature in set.iter().map(|column| &declaration.features[*column]) {
            let labels = feature.channels(montage);
            let sites = match feature {
                Feature::Measured(_, site) => vec![site.clone()],
                Feature::Csp(..) => declaration
                    .csp
                    .electrodes
                    .iter()
                    .cloned()
                    .map(Site::Channel)
                    .collect(),
            };
            for site in sites {
                if labels.iter().any(|label| site.includes(label)) {
                    continue;
                }
                let words = match site {
                    Site::All if feature.is_eeg() => "EEG".into(),
                    Site::All => "fNIRS".into(),
                    Site::Region(region) => {
                        format!("a {region} electrode ({})", region.electrodes().join(", "))
                    }
                    Site::Channel(label) => format!("the channel {label:?}"),
                };
                if !missing.contains(&words) {
                    missing.push(words);
                }
            }
        }
        missing
    };
    let fewest = declaration
        .sets
        .iter()
        .map(missing_for)
        .min_by_key(Vec::len)?;
    (!fewest.is_empty()).then(|| fewest.join(" and "))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn either_signal_alone_gives_its_own_odds() {
        assert_eq!(fuse(&[2.0], &[]), Some(2.0));
        assert_eq!(fuse(&[], &[-3.0]), Some(-3.0));
        assert_eq!(fuse(&[], &[]), None);
    }

    #[test]
    fn fnirs_tips_a_doubtful_verdict_and_never_a_clear_one() {
        assert_eq!(fuse(&[-0.25], &[1.5]), Some(0.5));
        assert_eq!(fuse(&[-2.0], &[MAX_LOG_ODDS]), Some(-1.0));
        assert_eq!(fuse(&[2.0], &[-MAX_LOG_ODDS]), Some(1.0));
    }

    #[test]
    fn the_same_model_twice_is_no_surer() {
        assert_eq!(fuse(&[2.0, 2.0], &[]), Some(2.0));
    }
}
