//! Fits a model: spatial filters, the choice of features, classifiers and their calibration.

use anyhow::{Result, bail};

use super::lda::{self, Calibration, Linear};
use super::recipe::{Ladder, Method, Recipe};
use super::{Case, Dataset, LeaveOut, all_but, by_class, csp, onnx};
use crate::dsp::stats::mean;
use crate::workload::declaration::{Declaration, SpatialFilters};
use crate::workload::eeg::Covariances;
use crate::workload::estimate::sigmoid;
use crate::workload::feature::{Band, Feature};
use crate::workload::window::Window;

const MAX_INNER_FOLDS: usize = 8;
/// Inner folds hold out whole subjects if there are this many, and otherwise blocks.
const MIN_INNER_SUBJECTS: usize = 3;

pub struct Trained {
    pub declaration: Declaration,
    classifiers: Vec<Linear>,
}

impl Trained {
    pub fn to_onnx(&self) -> Result<Vec<u8>> {
        onnx::encode(&self.declaration, &self.classifiers)
    }
}

/// What does not depend on labels is worked out once for each window.
struct Row {
    /// For each of the trainer's features; NaN if it is missing or needs a spatial filter.
    values: Vec<f64>,
    /// Theta, then alpha.
    covariances: Option<[Covariances; 2]>,
}

/// Indices into the trainer's features.
type Set = Vec<usize>;

/// How a set did on windows that it was not fitted to.
#[derive(Clone, Default)]
struct Trial {
    scores: [Vec<f64>; 2],
    periods: [usize; 2],
}

impl Trial {
    fn calibration(&self) -> Option<Calibration> {
        (!self.periods.contains(&0)).then(|| Calibration::fit(&self.scores, self.periods))
    }

    /// The Brier score, with both classes weighing the same.
    fn loss(&self) -> Option<f64> {
        let calibration = self.calibration()?;
        let of_class = |class: usize| {
            let error =
                |score: &f64| (sigmoid(calibration.log_odds(*score)) - class as f64).powi(2);
            mean(&Vec::from_iter(self.scores[class].iter().map(error)))
        };
        Some((of_class(0) + of_class(1)) / 2.0)
    }
}

pub struct Trainer<'a> {
    dataset: &'a Dataset,
    recipe: Recipe,
    features: Vec<Feature>,
    /// For each period.
    rows: Vec<Vec<Row>>,
}

impl<'a> Trainer<'a> {
    pub fn new(method: Method, dataset: &'a Dataset) -> Self {
        let recipe = Recipe::new(method, dataset);
        let mut features = Vec::new();
        for feature in recipe.eeg.iter().chain(&recipe.optical).flatten().flatten() {
            if !features.contains(feature) {
                features.push(feature.clone());
            }
        }
        let no_filters = SpatialFilters::default();
        let row = |window: &Window| {
            let value = |feature| window.value(feature, &no_filters).unwrap_or(f64::NAN);
            let of = |band| window.covariances(band, &recipe.csp_electrodes).ok();
            let both = || Some([of(Band::Theta)?, of(Band::Alpha)?]);
            Row {
                values: features.iter().map(value).collect(),
                covariances: if recipe.csp_electrodes.is_empty() {
                    None
                } else {
                    both()
                },
            }
        };
        let periods = dataset.periods.iter();
        let rows = periods
            .map(|period| period.windows.iter().map(row).collect())
            .collect();
        Self {
            dataset,
            recipe,
            features,
            rows,
        }
    }

    /// Uses the labels and windows of `cases`, and no others.
    pub fn fit(&self, cases: &[Case]) -> Result<Trained> {
        let folds = self.inner_folds(cases);
        let eeg = self.choose(&self.recipe.eeg, &folds);
        let optical = self.choose(&self.recipe.optical, &folds);
        // Early fusion: the best of both, classified as one.
        let fused = eeg
            .first()
            .zip(optical.first())
            .map(|(eeg, optical)| [&eeg[..], optical].concat());
        let sets: Vec<Set> = fused.into_iter().chain(eeg).chain(optical).collect();

        let csp = self.fit_filters(cases);
        let (mut kept, mut classifiers) = (Vec::new(), Vec::new());
        for (set, trial) in sets.iter().zip(self.try_out(&sets, &folds)) {
            if let Some((raw, calibration)) =
                self.fit_set(set, &csp, cases).zip(trial.calibration())
            {
                kept.push(set);
                classifiers.push(calibration.apply(&raw));
            }
        }
        if kept.is_empty() {
            bail!(
                "there is too little data: too few labelled periods have 30 s of good signal \
                 after the baseline; record more periods, or check the signal with `m3ba-gateway report`"
            );
        }
        Ok(Trained {
            declaration: self.declare(&kept, csp),
            classifiers,
        })
    }

    fn inner_folds(&self, cases: &[Case]) -> Vec<Vec<Case>> {
        let mut groups = self.dataset.groups(cases, LeaveOut::Subject);
        if groups.len() < MIN_INNER_SUBJECTS {
            groups = self.dataset.groups(cases, LeaveOut::Block);
        }
        let mut folds = vec![Vec::new(); groups.len().min(MAX_INNER_FOLDS)];
        for (index, group) in groups.into_iter().enumerate() {
            folds[index % MAX_INNER_FOLDS].extend(group);
        }
        folds
    }

    /// The ladder whose best usable set does best in the inner folds. Empty if none is usable.
    fn choose(&self, ladders: &[Ladder], folds: &[Vec<Case>]) -> Vec<Set> {
        let column = |feature| self.features.iter().position(|known| known == feature);
        let rated = ladders.iter().filter_map(|ladder| {
            let sets = ladder
                .iter()
                .map(|set| set.iter().filter_map(column).collect());
            let sets: Vec<Set> = sets.filter(|set: &Set| !set.is_empty()).collect();
            let loss_of =
                |first: usize| Some((self.try_out(&sets[first..=first], folds)[0].loss()?, first));
            let (loss, first) = (0..sets.len()).find_map(loss_of)?;
            Some((loss, sets[first..].to_vec()))
        });
        rated
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(Vec::new(), |(_, sets)| sets)
    }

    fn try_out(&self, sets: &[Set], folds: &[Vec<Case>]) -> Vec<Trial> {
        let mut trials = vec![Trial::default(); sets.len()];
        for (index, held_out) in folds.iter().enumerate() {
            let training = all_but(folds, index);
            let csp = self.fit_filters(&training);
            for (set, trial) in sets.iter().zip(&mut trials) {
                let Some(classifier) = self.fit_set(set, &csp, &training) else {
                    continue;
                };
                for case in held_out {
                    let (inputs, class) =
                        (self.inputs(set, &csp, *case), usize::from(case.is_high));
                    trial.periods[class] += usize::from(!inputs.is_empty());
                    trial.scores[class].extend(inputs.iter().map(|input| classifier.score(input)));
                }
            }
        }
        trials
    }

    fn fit_filters(&self, cases: &[Case]) -> SpatialFilters {
        let [theta, alpha] = [0, 1].map(|band| {
            let [low, high] = by_class(cases.iter().flat_map(|case| {
                let windows = self.rows[case.period]
                    .iter()
                    .filter_map(|row| row.covariances.as_ref());
                windows.map(move |bands| (case.is_high, &bands[band].now))
            }));
            csp::fit(&low, &high).unwrap_or_default()
        });
        SpatialFilters {
            electrodes: self.recipe.csp_electrodes.clone(),
            theta,
            alpha,
        }
    }

    fn fit_set(&self, set: &Set, csp: &SpatialFilters, cases: &[Case]) -> Option<Linear> {
        let inputs: Vec<_> = cases
            .iter()
            .map(|case| self.inputs(set, csp, *case))
            .collect();
        let [low, high] = by_class(cases.iter().zip(&inputs).flat_map(|(case, inputs)| {
            inputs.iter().map(|input| (case.is_high, input.as_slice()))
        }));
        lda::fit(&low, &high)
    }

    /// The set's values in each of the period's windows in which it is complete.
    fn inputs(&self, set: &Set, csp: &SpatialFilters, case: Case) -> Vec<Vec<f64>> {
        let value = |row: &Row, column: usize| {
            let value = match self.features[column] {
                Feature::Measured(..) => row.values[column],
                Feature::Csp(band, filter) => {
                    row.covariances.as_ref()?[band as usize].log_power(csp.get(band, filter)?)
                }
            };
            value.is_finite().then_some(value)
        };
        let input = |row| set.iter().map(|column| value(row, *column)).collect();
        self.rows[case.period].iter().filter_map(input).collect()
    }

    /// Declares only what the sets use.
    fn declare(&self, sets: &[&Set], csp: SpatialFilters) -> Declaration {
        let mut used: Vec<usize> = sets.iter().copied().flatten().copied().collect();
        used.sort_unstable();
        used.dedup();
        let renumber = |set: &&Set| {
            set.iter()
                .map(|column| used.partition_point(|x| x < column))
                .collect()
        };
        let features: Vec<_> = used
            .iter()
            .map(|column| self.features[*column].clone())
            .collect();
        let uses_filters = features
            .iter()
            .any(|feature| matches!(feature, Feature::Csp(..)));
        Declaration {
            name: None,
            credit: None,
            sets: sets.iter().map(renumber).collect(),
            csp: if uses_filters {
                csp
            } else {
                SpatialFilters::default()
            },
            features,
        }
    }
}
