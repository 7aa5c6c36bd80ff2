//! A SNIRF file's stimuli, as markers.

use std::collections::HashSet;

use anyhow::{Result, ensure};

use super::hdf5::{Array, Node, transpose};
use super::read::Axis;
use crate::formats::import::{Contents, MAX_EVENTS};
use crate::signal::EventKind;

pub fn read(nirs: &Node, axis: &Axis, contents: &mut Contents) -> Result<()> {
    // Homer3 writes each condition twice, as `stim1` and `stim01`.
    let mut seen = HashSet::new();
    for name in nirs.numbered("stim") {
        let stim = nirs.child(name)?;
        let Some(array) = stim.array("data")?.filter(|array| array.len > 1) else {
            continue;
        };
        let trials = trials(&array)?;
        // The format says seconds on the samples' axis. Some writers use the file's TimeUnit,
        // and some count from the first sample although the samples' times are a clock's.
        let latest = trials.iter().map(|it| it.0).fold(f64::MIN, f64::max);
        let (unit_s, origin_s) = match latest {
            _ if latest - axis.origin_s > axis.length_s => (axis.unit_s, axis.origin_s),
            _ if latest <= axis.length_s && axis.length_s < axis.origin_s / 2.0 => (1.0, 0.0),
            _ => (1.0, axis.origin_s),
        };
        let label: String = stim.text("name")?.chars().take(256).collect();
        for (onset, duration) in trials {
            if seen.insert((label.clone(), onset.to_bits(), duration.to_bits())) {
                let onset_s = onset * unit_s - origin_s;
                contents.add_event(EventKind::Marker, onset_s, duration * unit_s, &label)?;
            }
        }
    }
    Ok(())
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
