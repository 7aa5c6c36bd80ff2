//! The cleaner as a whole, on a simulated wearer.

mod eeg;
mod jolts;
mod optical;
mod peers;
mod whole_path;

use std::ops::Range;

use super::*;
use crate::config::Config;
use crate::signal::{Fault, Record};
use crate::sim::recording::SyntheticRecording;
use crate::sim::script::Script;
use crate::sim::wearer::Wearer;

fn layout_of(toml: &str) -> Layout {
    crate::acquire::layout(&Config::from_toml(toml).unwrap().modules)
}

pub fn headset(warms_up: bool) -> Layout {
    let warm_up_s = if warms_up { 300 } else { 0 };
    layout_of(&format!(
        "[[module]]\nname = 'front'\nport = '/dev/a'\nnirs_warm_up_s = {warm_up_s}\n\
         eeg = ['Fp1', 'Fp2', 'F7', 'F8', 'Fz', 'Cz']\n\
         [[module]]\nname = 'back'\nport = '/dev/b'\nnirs_warm_up_s = {warm_up_s}\n\
         eeg = ['Pz', 'P3', 'P4', 'ECG', 'EMG']"
    ))
}

fn electrodes(labels: &str) -> Layout {
    layout_of(&format!(
        "[[module]]\nname = 'one'\nport = '/dev/a'\nnirs = false\neeg_rate = 250\neeg = [{labels}]"
    ))
}

/// One module's light and acceleration.
fn optodes() -> Layout {
    let mut layout = headset(false);
    layout
        .streams
        .retain(|stream| stream.module == "front" && stream.name != "eeg");
    layout
}

fn wearer_moving(periods: impl IntoIterator<Item = Range<f64>>) -> Wearer {
    let movement = periods.into_iter().collect();
    Wearer::new(
        Script {
            movement,
            ..Script::default()
        },
        7,
    )
}

pub fn moving_wearer() -> Wearer {
    wearer_moving(Some(0.0..1e6))
}

fn still_wearer() -> Wearer {
    wearer_moving(None)
}

/// A simulated recording that a test can tamper with.
#[derive(Clone)]
struct Take {
    layout: Layout,
    blocks: Vec<Block>,
    seconds: u32,
}

impl Take {
    fn new(layout: Layout, wearer: &Wearer, seconds: u32) -> Self {
        let records = SyntheticRecording::new(layout.clone(), wearer, seconds);
        let blocks = records.filter_map(|record| match record.unwrap() {
            Record::Block(block) => Some(block),
            _ => None,
        });
        Self {
            blocks: blocks.collect(),
            layout,
            seconds,
        }
    }

    /// Changes the channels whose labels start with `label`, from seconds and the value in their unit.
    fn with(mut self, label: &str, change: impl Fn(f64, f64) -> f64) -> Self {
        let mut changed = 0;
        for block in &mut self.blocks {
            let channels = self.layout[block.stream].channels.iter().enumerate();
            for (column, channel) in channels.filter(|(_, c)| c.label.starts_with(label)) {
                let (low, high) = channel.rails.unwrap_or((f64::MIN, f64::MAX));
                for index in 0..block.len() {
                    let time = block.time_of(index).secs();
                    let raw = &mut block.values[index * block.channels + column];
                    *raw = (change(time, channel.physical(*raw)) / channel.scale).clamp(low, high);
                    changed += 1;
                }
            }
        }
        assert!(changed > 0, "there is no {label}");
        self
    }

    /// Loses these seconds of the streams that have `name`, or of all for "".
    fn without(mut self, name: &str, seconds: Range<f64>) -> Self {
        self.blocks.retain(|block| {
            !(self.layout[block.stream].name.contains(name)
                && seconds.contains(&block.start.secs()))
        });
        self
    }

    fn clean(&self) -> Output {
        self.clean_with(&CleaningSettings::default())
    }

    fn clean_with(&self, settings: &CleaningSettings) -> Output {
        let mut cleaner = Cleaner::new(&self.layout, settings).keep_cleaned_blocks();
        self.blocks
            .iter()
            .for_each(|block| cleaner.push(block.clone()));
        Output {
            epochs: cleaner
                .advance(SessionTime::from_secs_f64(self.seconds.into()))
                .collect(),
            montage: cleaner.montage().clone(),
        }
    }
}

fn rejection_off() -> CleaningSettings {
    CleaningSettings {
        reject_artifacts: false,
        ..CleaningSettings::default()
    }
}

struct Output {
    epochs: Vec<Epoch>,
    montage: Montage,
}

impl Output {
    fn series(&self, seconds: Range<usize>, row: impl Fn(&Epoch) -> Vec<f64>) -> Vec<f64> {
        self.epochs[seconds].iter().flat_map(row).collect()
    }

    fn eeg(&self, label: &str, seconds: Range<usize>) -> Vec<f64> {
        let row = self.montage.eeg.iter().position(|it| it == label).unwrap();
        self.series(seconds, |epoch| epoch.eeg.row(row).to_vec())
    }

    fn hbo(&self, row: usize, seconds: Range<usize>) -> Vec<f64> {
        self.series(seconds, |epoch| epoch.hbo.row(row).to_vec())
    }

    /// The seconds in which an electrode has anything missing.
    fn rejected(&self, label: &str) -> Vec<usize> {
        let has_nan = |&second: &usize| {
            self.eeg(label, second..second + 1)
                .iter()
                .any(|x| x.is_nan())
        };
        (0..self.epochs.len()).filter(has_nan).collect()
    }

    fn assessment(&self, end_s: usize) -> &Assessment {
        self.epochs[end_s - 1].assessment.as_ref().unwrap()
    }

    fn faults(&self, end_s: usize) -> Vec<(&str, Fault)> {
        let quality = self.assessment(end_s).quality.iter();
        quality
            .filter_map(|it| Some((it.channel.as_str(), it.fault?)))
            .collect()
    }
}

/// The deviation of the difference: NaN if either has any.
fn distance(left: &[f64], right: &[f64]) -> f64 {
    let difference: Vec<f64> = left.iter().zip(right).map(|(a, b)| a - b).collect();
    let mean = crate::dsp::stats::mean(&difference);
    crate::dsp::stats::rms(&difference.iter().map(|x| x - mean).collect::<Vec<_>>())
}

fn tone(hz: f64, time: f64) -> f64 {
    (std::f64::consts::TAU * hz * time).sin()
}

/// Repeatable noise of unit variance.
fn hiss(time: f64, key: f64) -> f64 {
    ((time * 1e4 + key).sin() * 43_758.545)
        .rem_euclid(1.0)
        .mul_add(2.0, -1.0)
        * 3f64.sqrt()
}

#[track_caller]
fn assert_near(found: Option<f64>, expected: f64, tolerance: f64) {
    assert!(
        found.is_some_and(|it| (it - expected).abs() <= tolerance),
        "{found:?} is not {expected}"
    );
}
