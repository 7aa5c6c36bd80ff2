use nalgebra::DMatrix;
use serde::Deserialize;

use super::evaluation::{cross_validate, permuted};
use super::labels::Labels;
use super::score::Accuracy;
use super::*;
use crate::config::Config;
use crate::dsp::linalg::covariance;
use crate::dsp::stats::{dot, mean};
use crate::pipeline::add_to_dataset;
use crate::signal::{Event, EventKind, Header, Record, Recording, Span};
use crate::sim::recording::SyntheticRecording;
use crate::sim::script::Script;
use crate::sim::wearer::Wearer;

const PERIOD_S: u32 = 50;

/// A synthetic recording whose periods are marked `low` and `high` in turn, from 100 s on.
struct Marked {
    recording: SyntheticRecording,
    next_period: u32,
    held: Option<anyhow::Result<Record>>,
}

impl Iterator for Marked {
    type Item = anyhow::Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let record = self.held.take().or_else(|| self.recording.next())?;
        let time = SessionTime::from_secs_f64((self.next_period * PERIOD_S).into());
        if record.as_ref().unwrap().time() < time {
            return Some(record);
        }
        let text = ["low", "high"][self.next_period as usize % 2].into();
        (self.held, self.next_period) = (Some(record), self.next_period + 1);
        let duration = Span::from_secs(PERIOD_S.into());
        Some(Ok(Record::Event(Event {
            time,
            duration,
            kind: EventKind::Marker,
            module: None,
            text,
        })))
    }
}

impl Recording for Marked {
    fn header(&self) -> &Header {
        self.recording.header()
    }

    fn end(&self) -> Option<SessionTime> {
        None
    }
}

fn one_wearer(blocks: u32, responds: bool) -> Dataset {
    let toml = "[[module]]\nname = 'm'\nport = 'p'\neeg = ['Fz', 'Cz', 'P3', 'P4']\neeg_rate = 250\nnirs_warm_up_s = 30";
    let config = Config::from_toml(toml).unwrap();
    let start_of = |period: u32| f64::from(period * PERIOD_S);
    let tasks = (1..=blocks).map(|block| start_of(2 * block + 1)..start_of(2 * block + 2));
    let script = Script {
        high_workload: tasks.filter(|_| responds).collect(),
        ..Script::default()
    };
    let layout = crate::acquire::layout(&config.modules);
    let recording =
        SyntheticRecording::new(layout, &Wearer::new(script, 2), (2 * blocks + 2) * PERIOD_S);
    let marked = Box::new(Marked {
        recording,
        next_period: 2,
        held: None,
    });
    let labels = Labels {
        low: vec!["low".into()],
        high: vec!["high".into()],
    };
    let mut dataset = Dataset::default();
    add_to_dataset(
        &mut dataset,
        "wearer",
        marked,
        &config.cleaning,
        &labels,
        SessionTime::MIN,
    )
    .unwrap();
    dataset
}

fn accuracy(dataset: &Dataset, cases: &[Case]) -> anyhow::Result<Accuracy> {
    let trainer = Trainer::new(Method::Personal, dataset);
    Ok(Accuracy::of(&cross_validate(
        &trainer,
        dataset,
        cases,
        LeaveOut::Block,
        |_| {},
    )?))
}

#[test]
fn a_personal_model_fuses_csp_with_haemoglobin_and_finds_only_the_true_labels() {
    let dataset = one_wearer(5, true);
    let (trainer, cases) = (Trainer::new(Method::Personal, &dataset), dataset.cases());
    let found = accuracy(&dataset, &cases).unwrap();
    assert!(found.balanced > 0.95 && found.beats_chance(), "{found}");

    let declaration = trainer.fit(&cases).unwrap().declaration;
    let best: Vec<_> = declaration.sets[0]
        .iter()
        .map(|column| declaration.features[*column].to_string())
        .collect();
    let count = |prefix| best.iter().filter(|name| name.starts_with(prefix)).count();
    let pairs = dataset.periods[0].windows[0].montage.optical.len();
    assert_eq!(
        ["theta_csp:", "alpha_csp:", "hbo_mean:S", "hbr_range:S"].map(count),
        [4, 4, pairs, pairs]
    );
    assert!(
        declaration.sets.len() > 2,
        "there is nothing to fall back on"
    );

    let shuffled = |seed| {
        accuracy(&dataset, &permuted(&dataset, seed))
            .unwrap()
            .balanced
    };
    let by_chance = mean(&Vec::from_iter((0..6).map(shuffled)));
    assert!((0.25..0.7).contains(&by_chance), "{by_chance}");
}

#[test]
fn a_wearer_who_does_not_respond_is_no_better_than_chance() {
    let dataset = one_wearer(4, false);
    let found = accuracy(&dataset, &dataset.cases()).unwrap();
    assert!(!found.beats_chance(), "{found}");
}

#[test]
fn a_model_owes_nothing_to_the_periods_that_are_held_out() {
    let mut dataset = one_wearer(3, true);
    let training = dataset.cases()[..4].to_vec();
    let fit = |dataset: &Dataset, method| {
        Trainer::new(method, dataset)
            .fit(&training)
            .unwrap()
            .to_onnx()
            .unwrap()
    };
    let with_them = [Method::Personal, Method::General].map(|method| fit(&dataset, method));
    dataset.periods.truncate(4);
    assert_eq!(
        [Method::Personal, Method::General].map(|method| fit(&dataset, method)),
        with_them
    );

    let error = accuracy(&dataset, &training).unwrap_err().to_string();
    assert!(
        error.contains("too little data: 2 low and 2 high periods"),
        "{error}"
    );
}

fn reference<T: serde::de::DeserializeOwned>(what: &str) -> T {
    crate::peer::ask("workload_reference.py", what, &[])
}

#[test]
#[ignore = "needs Python with scikit-learn"]
fn lda_agrees_with_scikit_learn() {
    #[derive(Deserialize)]
    struct Problem {
        classes: [Vec<Vec<f64>>; 2],
        weights: Vec<f64>,
        bias: f64,
    }
    let problems: [Problem; 3] = reference("lda");
    for problem in problems {
        let [low, high] = problem
            .classes
            .each_ref()
            .map(|rows| Vec::from_iter(rows.iter().map(Vec::as_slice)));
        let ours = lda::fit(&low, &high).unwrap();
        let pairs = ours
            .weights
            .iter()
            .zip(&problem.weights)
            .chain([(&ours.bias, &problem.bias)]);
        for (ours, theirs) in pairs {
            assert!(
                (ours / theirs - 1.0).abs() < 1e-6,
                "{ours} against {theirs}"
            );
        }
    }
}

#[test]
#[ignore = "needs Python with MNE"]
fn csp_agrees_with_mne() {
    #[derive(Deserialize)]
    struct Problem {
        /// Epochs of channels of samples.
        classes: [Vec<Vec<Vec<f64>>>; 2],
        filters: [Vec<f64>; csp::FILTERS],
    }
    let problem: Problem = reference("csp");
    let covariance_of = |epoch: &Vec<Vec<f64>>| {
        let samples = DMatrix::from_fn(epoch.len(), epoch[0].len(), |row, column| {
            epoch[row][column]
        });
        covariance(&samples, &samples)
    };
    let [low, high] = problem
        .classes
        .each_ref()
        .map(|epochs| Vec::from_iter(epochs.iter().map(covariance_of)));
    let filters = csp::fit(&Vec::from_iter(&low), &Vec::from_iter(&high)).unwrap();
    assert_eq!(filters.len(), csp::FILTERS);
    for (ours, theirs) in filters.iter().zip(&problem.filters) {
        let cosine = dot(ours, theirs) / (dot(ours, ours) * dot(theirs, theirs)).sqrt();
        assert!(cosine.abs() > 1.0 - 1e-9, "{ours:?} against {theirs:?}");
    }
}
