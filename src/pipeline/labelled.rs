//! Runs a finished recording through the live code, and pairs its windows with its markers.

use std::collections::BTreeSet;

use anyhow::Result;

use super::windows::Windows;
use super::{Playback, Step};
use crate::config::cleaning::CleaningSettings;
use crate::signal::{EventKind, Record, Recording, SessionTime, Span, VERDICT_WINDOW};
use crate::workload::training::labels::{Labels, Period, Periods};
use crate::workload::training::{Dataset, LabelledPeriod};
use crate::workload::window::{BASELINE_S, Window};

/// Enough to show a user what a file has.
const MAX_LABELS_LISTED: usize = 20;

/// Calls `on_window` with every window and the labelled period in which it ends.
/// Returns those of `labels` that the recording has, and some of its others.
pub fn for_each_window(
    mut recording: Box<dyn Recording>,
    cleaning: &CleaningSettings,
    labels: &Labels,
    mut on_window: impl FnMut(Window, Option<&Period>) -> Result<()>,
) -> Result<BTreeSet<String>> {
    let mut playback = Playback::new(&*recording);
    let mut windows = Windows::new(&recording.header().layout, cleaning);
    let (mut periods, mut seen) = (Periods::new(labels), BTreeSet::new());
    let mut run = |steps: Vec<Step>, periods: &Periods| {
        let mut outcome = Ok(());
        for step in steps {
            windows.apply(step, |window, _| {
                if outcome.is_ok() {
                    let period = periods.at(window.end);
                    outcome = on_window(window, period);
                }
            });
        }
        outcome
    };
    for record in &mut recording {
        match record? {
            Record::Event(marker) if marker.kind == EventKind::Marker => {
                periods.add(&marker)?;
                if seen.len() < MAX_LABELS_LISTED || labels.is_high(&marker.text).is_some() {
                    seen.insert(marker.text);
                }
            }
            record => run(playback.feed(record), &periods)?,
        }
    }
    run(playback.finish(), &periods)?;
    Ok(seen)
}

/// Adds the labelled periods that begin at or after `from`. Returns what [`for_each_window`] does.
pub fn add_to_dataset(
    dataset: &mut Dataset,
    subject: &str,
    recording: Box<dyn Recording>,
    cleaning: &CleaningSettings,
    labels: &Labels,
    from: SessionTime,
) -> Result<BTreeSet<String>> {
    let known = dataset.subjects.iter().position(|known| known == subject);
    let index = known.unwrap_or(dataset.subjects.len());
    let mut periods: Vec<LabelledPeriod> = Vec::new();
    let seen = for_each_window(recording, cleaning, labels, |window, period| {
        let Some(period) = period.filter(|period| period.span.start >= from) else {
            return Ok(());
        };
        let start = period.span.start;
        let mut last = periods
            .pop_if(|last| last.start == start)
            .unwrap_or(LabelledPeriod {
                subject: index,
                start,
                is_high: period.is_high,
                lead_in: Vec::new(),
                windows: Vec::new(),
            });
        if is_scored(&window, period) {
            last.windows.push(window);
        } else {
            last.lead_in.push(window);
        }
        periods.push(last);
        Ok(())
    })?;
    periods.retain(|period| !period.windows.is_empty());
    if known.is_none() && !periods.is_empty() {
        dataset.subjects.push(subject.to_owned());
    }
    dataset.periods.extend(periods);
    Ok(seen)
}

/// Whether the window lies wholly in the period and after the first minute. One
/// that is part of the baseline resembles it, and would flatter any score.
pub fn is_scored(window: &Window, period: &Period) -> bool {
    let needs_no_baseline = window.montage.optical_is_referenced && window.montage.eeg.is_empty();
    let baseline_end = SessionTime::ZERO + Span::from_secs(BASELINE_S as i64);
    period.holds_window(window.end)
        && (needs_no_baseline || window.end - VERDICT_WINDOW >= baseline_end)
}
