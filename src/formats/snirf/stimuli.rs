//! A SNIRF file's stimuli, as markers.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use anyhow::{Result, ensure};

use super::hdf5::{Array, Node, transpose};
use super::read::Axis;
use super::timing;
use crate::formats::import::{Contents, MAX_EVENTS};
use crate::signal::EventKind;

/// MNE leaves out whatever an annotation that begins with `BAD` touches.
pub const JOLT: &str = "BAD_jolt";
/// A note names this many stimuli.
const MAX_NAMED: usize = 10;

/// The jolts that a file has marked.
#[derive(Default)]
pub struct Jolts {
    pub groups: Vec<String>,
    /// From the first sample.
    pub seconds: Vec<Range<f64>>,
}

/// The seconds in the unit of a jolt's mark. Stimuli are in seconds, but other programs take the
/// times of a file without a unit for seconds too, so there the marks follow the samples.
pub fn jolt_unit_s(axis: &Axis) -> f64 {
    if axis.is_unit_guessed {
        axis.unit_s
    } else {
        1.0
    }
}

pub fn read(nirs: &Node, axis: &Axis, contents: &mut Contents) -> Result<Jolts> {
    // Homer3 writes each condition twice, as `stim1` and `stim01`.
    let mut seen = HashSet::new();
    let mut jolts = Jolts::default();
    let mut guesses: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for name in nirs.numbered("stim") {
        let stim = nirs.child(name)?;
        let Some(array) = stim.array("data")?.filter(|array| array.len > 1) else {
            continue;
        };
        let trials = trials(&array)?;
        let label: String = stim.text("name")?.chars().take(256).collect();
        let (unit_s, origin_s) = match label.as_str() {
            JOLT if axis.is_unit_guessed => (jolt_unit_s(axis), axis.origin_s),
            _ => guess_scale(&trials, axis),
        };
        if let Some(guess) = describe(unit_s, origin_s, axis).filter(|_| !trials.is_empty()) {
            guesses.entry(guess).or_default().push(name);
        }
        if label == JOLT {
            jolts.groups.push(name.into());
        }
        for (onset, duration) in trials {
            if seen.insert((label.clone(), onset.to_bits(), duration.to_bits())) {
                let (onset_s, duration_s) = (onset * unit_s - origin_s, duration * unit_s);
                contents.add_event(EventKind::Marker, onset_s, duration_s, &label)?;
                if label == JOLT {
                    jolts.seconds.push(onset_s..onset_s + duration_s.max(0.0));
                }
            }
        }
    }
    for (guess, names) in guesses {
        let mut listed = names[..names.len().min(MAX_NAMED)].join(", ");
        if names.len() > MAX_NAMED {
            listed += &format!(" and {} more", names.len() - MAX_NAMED);
        }
        contents.notes.push(format!(
            "the times of {listed} are taken to {guess}; if that is wrong, \
             give stimuli and samples in s from one origin"
        ));
    }
    Ok(jolts)
}

/// The seconds in the unit of `trials`, and their time of the first sample.
///
/// The format says seconds on the samples' axis. Some writers use the file's TimeUnit,
/// and some count from the first sample although the samples' times are a clock's.
fn guess_scale(trials: &[(f64, f64)], axis: &Axis) -> (f64, f64) {
    let latest = trials.iter().map(|it| it.0).fold(f64::MIN, f64::max);
    match latest {
        _ if latest - axis.origin_s > axis.length_s => (axis.unit_s, axis.origin_s),
        _ if latest <= axis.length_s && axis.length_s < axis.origin_s / 2.0 => (1.0, 0.0),
        _ => (1.0, axis.origin_s),
    }
}

/// `None` if there was nothing to choose from.
fn describe(unit_s: f64, origin_s: f64, axis: &Axis) -> Option<String> {
    let [unit, of_samples] = [unit_s, axis.unit_s].map(timing::unit_name);
    if origin_s != axis.origin_s {
        Some(format!("be in {unit} and to count from the first sample"))
    } else if unit != of_samples {
        Some(format!(
            "be in {unit}, although the samples' are in {of_samples}"
        ))
    } else {
        (unit_s != 1.0).then(|| format!("be in {unit}, like the samples'"))
    }
}

/// Onsets and durations, from a matrix with a row for each trial or, transposed, a column.
fn trials(array: &Array) -> Result<Vec<(f64, f64)>> {
    let (rows, columns) = array.matrix();
    ensure!(
        rows.max(columns) <= MAX_EVENTS as u64,
        "{} has more than the limit of {MAX_EVENTS} events; cut the file into parts",
        array.path
    );
    let (rows, columns, values) = (rows as usize, columns as usize, array.numbers()?);
    let rises = |values: &[f64]| values.is_sorted_by(|a, b| a < b);
    let is_level = |values: &[f64]| values.iter().all(|it| *it == values[0]);
    let is_transposed = match (rows, columns) {
        (3, ..=2) => true,
        // Onsets above, and amplitudes below.
        (3, _) => rises(&values[..columns]) && is_level(&values[2 * columns..]),
        // One trial, unless it is a list of onsets.
        (_, 1) => rows == 2 || !rises(&values),
        _ => false,
    };
    let (values, columns) = match is_transposed {
        true => (transpose(&values, rows), rows),
        false => (values, columns),
    };
    let trial = |row: &[f64]| (row[0], row.get(1).copied().unwrap_or(0.0));
    let trials = values.chunks(columns).map(trial);
    Ok(trials.filter(|(onset, _)| onset.is_finite()).collect())
}
