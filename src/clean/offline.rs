//! Cleans or decomposes the optical stream of a finished recording.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use nalgebra::DMatrix;

use super::loaded::Loaded;
use super::whole::{LOW_PASS_HZ, Whole};
use super::{Cleaner, jolts};
use crate::config::cleaning::CleaningSettings;
use crate::dsp::cca::{canonical, chance_level};
use crate::dsp::erbm;
use crate::dsp::linalg::covariance;
use crate::signal::{Block, Recording, SessionTime};

/// BLISSA²RD removes the components whose canonical correlation with movement passes this.
const THRESHOLD: f64 = 0.5;
const CHANCE_MARGIN: f64 = 1.15;
const WHITENING_TAPS: usize = 15;
const MAX_SOURCES: usize = 32;

pub struct Cleaned {
    pub blocks: Vec<Block>,
    pub channels: usize,
    pub changed_channels: usize,
    /// Those to the whole headset, which are still in `blocks`.
    pub jolts: Vec<Range<SessionTime>>,
    pub notes: Vec<String>,
}

impl Cleaned {
    fn new(loaded: &Loaded, blocks: Vec<Block>, notes: &[String]) -> Self {
        let mut notes = [&loaded.notes, notes].concat();
        let (channels, with_bad) = (loaded.channels().count(), loaded.count_with_bad_samples());
        if with_bad > 0 {
            notes.push(format!(
                "{with_bad} of {channels} optical channels have samples that are dark or missing; \
                 those samples stay as they are"
            ));
        }
        Self {
            changed_channels: loaded.count_changed(&blocks),
            jolts: jolts::find(loaded, &blocks),
            blocks,
            channels,
            notes,
        }
    }
}

/// As the gateway does it. `progress` is told the share that is done.
pub fn live(recording: Box<dyn Recording>, progress: impl Fn(f64)) -> Result<Cleaned> {
    let length_s = recording.end().map_or(f64::INFINITY, |end| end.secs());
    let loaded = Loaded::read(recording)?;
    let mut cleaner =
        Cleaner::new(&loaded.layout, &CleaningSettings::default()).keep_cleaned_blocks();
    let notes = cleaner.notes().to_vec();
    loaded
        .blocks
        .iter()
        .flatten()
        .for_each(|block| cleaner.push(block.clone()));
    let blocks = (cleaner.finish())
        .inspect(|epoch| progress(epoch.end.secs() / length_s))
        .flat_map(|epoch| epoch.cleaned)
        .filter(|block| block.stream == loaded.optical);
    Ok(Cleaned::new(&loaded, blocks.collect(), &notes))
}

/// BLISSA²RD on the whole recording. Its ICA step cancels, and is left out.
pub fn block(recording: Box<dyn Recording>) -> Result<Cleaned> {
    let loaded = Loaded::read(recording)?;
    let mut whole = Whole::new(&loaded)?;
    let movement = whole.delayed_acceleration().context(
        "it has no accelerometer that varies, and block mode needs one; \
         --mode live corrects optode slips without",
    )?;
    let signals = whole.low_passed(&whole.signals());
    let independent_samples = 2.0 * LOW_PASS_HZ * whole.length_s();
    let chance =
        CHANCE_MARGIN * chance_level(signals.nrows(), movement.nrows(), independent_samples);
    ensure!(
        chance < 1.0,
        "{:.0} s are too short to tell movement from chance in {} channels; \
         use --mode live, or a longer recording",
        whole.length_s(),
        signals.nrows()
    );
    if chance > THRESHOLD {
        whole.notes.push(format!(
            "the recording is short for its channels, so the threshold on canonical \
             correlation is {chance:.2} instead of {THRESHOLD}"
        ));
    }
    let artifacts = artifacts(&signals, &movement, chance.max(THRESHOLD))
        .context("nothing in it varies slowly enough to be movement")?;
    if artifacts.amax() > 0.0 {
        whole.notes.push(
            "block mode also removes brain signal that is spread over the channels as the \
             artifact is, such as a response in all of them; --mode live keeps it"
                .into(),
        );
    }
    Ok(Cleaned::new(
        &loaded,
        whole.without(&artifacts),
        &whole.notes,
    ))
}

/// The components of `signals` that follow movement, projected back onto them.
fn artifacts(
    signals: &DMatrix<f64>,
    movement: &DMatrix<f64>,
    threshold: f64,
) -> Option<DMatrix<f64>> {
    let found = canonical(signals, movement)?;
    let count = found
        .correlations
        .iter()
        .filter(|&&r| r > threshold)
        .count();
    let components = found.components.rows(0, count).into_owned();
    Some(covariance(signals, &components) * components)
}

/// Independent sources, those that follow movement most closely first.
pub struct Decomposition {
    pub times_s: Vec<f64>,
    pub channels: Vec<String>,
    /// A row of unit variance for each source.
    pub sources: DMatrix<f64>,
    /// Channels × sources, in the channels' own units.
    pub mixing: DMatrix<f64>,
    /// For each source, the channel of whose variance it explains most.
    pub strongest: Vec<usize>,
    /// Each source's correlation with the best mix of delayed accelerations, below 0.5 Hz.
    pub movement: Option<Vec<f64>>,
    pub notes: Vec<String>,
}

pub fn decompose(recording: Box<dyn Recording>) -> Result<Decomposition> {
    let loaded = Loaded::read(recording)?;
    let mut whole = Whole::new(&loaded)?;
    let signals = whole.signals();
    let unmixing = erbm::unmix(&signals, WHITENING_TAPS, MAX_SOURCES).with_context(|| {
        format!(
            "{} samples are too few to find sources in; use a longer recording",
            signals.ncols()
        )
    })?;
    let mut sources = unmixing * &signals;
    let mut mixing = (covariance(&sources, &sources)
        .lu()
        .solve(&covariance(&sources, &signals)))
    .context("its sources cannot be told apart")?
    .transpose();
    // A source's sign is arbitrary: its strongest channel rises with it.
    for (mut source, mut pattern) in sources.row_iter_mut().zip(mixing.column_iter_mut()) {
        let sign = pattern[pattern.iamax()].signum();
        source *= sign;
        pattern *= sign;
    }
    let movement: Option<Vec<f64>> = whole.delayed_acceleration().map(|acceleration| {
        let slow = whole.low_passed(&sources);
        let follows = |row| canonical(&slow.rows(row, 1).into_owned(), &acceleration);
        (0..slow.nrows())
            .map(|row| follows(row).map_or(0.0, |found| found.correlations[0]))
            .collect()
    });
    let rank = |source: usize| {
        movement
            .as_ref()
            .map_or(mixing.column(source).norm(), |m| m[source])
    };
    let mut order: Vec<usize> = (0..sources.nrows()).collect();
    order.sort_by(|&a, &b| rank(b).total_cmp(&rank(a)));
    let strongest = order
        .iter()
        .map(|&source| mixing.column(source).iamax())
        .collect();
    for (mut row, channel) in mixing.row_iter_mut().zip(&whole.channels) {
        row *= channel.deviation;
    }
    if movement.is_none() {
        whole
            .notes
            .push("there is no accelerometer to compare the sources with".into());
    }
    if signals.nrows() > MAX_SOURCES {
        whole.notes.push(format!(
            "the sources come from the {MAX_SOURCES} strongest principal components of {} channels",
            signals.nrows()
        ));
    }
    Ok(Decomposition {
        channels: whole
            .channels
            .into_iter()
            .map(|channel| channel.label)
            .collect(),
        sources: sources.select_rows(&order),
        mixing: mixing.select_columns(&order),
        strongest,
        movement: movement.map(|values| order.iter().map(|&source| values[source]).collect()),
        times_s: whole.times_s,
        notes: [&loaded.notes[..], &whole.notes].concat(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::clean::tests::{headset, moving_wearer};
    use crate::sim::recording::SyntheticRecording;

    #[test]
    fn block_cleaning_gives_the_same_result_with_and_without_ica() {
        let recording = SyntheticRecording::new(headset(false), &moving_wearer(), 120);
        let loaded = Loaded::read(Box::new(recording)).unwrap();
        let mut whole = Whole::new(&loaded).unwrap();
        let movement = whole.delayed_acceleration().unwrap();
        let signals = whole.low_passed(&whole.signals());
        let direct = artifacts(&signals, &movement, THRESHOLD).unwrap();
        assert!(direct.norm() > 0.5 * signals.norm());

        let unmixing = erbm::unmix(&signals, WHITENING_TAPS, MAX_SOURCES).unwrap();
        let in_sources = artifacts(&(&unmixing * &signals), &movement, THRESHOLD).unwrap();
        let through_ica = unmixing.try_inverse().unwrap() * in_sources;
        assert!((through_ica - direct).amax() < 1e-8);
    }
}
