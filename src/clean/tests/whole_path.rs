use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::config::workload::WorkloadSettings;
use crate::pipeline::{Pipeline, Step};
use crate::signal::{AlertKind, AlertState, Level};

/// Everything in the epochs, to the bit, however their cleaned blocks are cut.
fn fingerprint(epochs: &[Epoch]) -> Vec<(Vec<u64>, Option<Assessment>)> {
    let of = |e: &Epoch| {
        let grids = [&e.eeg, &e.eog, &e.hbo, &e.hbr, &e.hbo_before, &e.hbr_before];
        let values = grids
            .into_iter()
            .flatten()
            .chain(e.cleaned.iter().flat_map(|b| &b.values));
        let bits = values.map(|x| if x.is_nan() { 0 } else { x.to_bits() });
        (bits.collect(), e.assessment.clone())
    };
    epochs.iter().map(of).collect()
}

#[test]
fn the_output_does_not_depend_on_how_the_input_is_cut_or_interleaved() {
    let take =
        Take::new(headset(false), &wearer_moving(Some(8.0..40.0)), 40).without("", 30.0..32.0);
    let expected = fingerprint(&take.clean().epochs);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let mut streams = vec![VecDeque::new(); take.layout.streams.len()];
    take.blocks
        .iter()
        .for_each(|block| streams[block.stream.0].push_back(block.clone()));
    let mut cleaner =
        Cleaner::new(&take.layout, &CleaningSettings::default()).keep_cleaned_blocks();
    let mut epochs = Vec::new();
    while let Some(until) = streams.iter().filter_map(|s| Some(s.front()?.start)).min() {
        epochs.extend(cleaner.advance(until));
        let stream = &mut streams[random.random_range(0..take.layout.streams.len())];
        if let Some(block) = stream.pop_front() {
            let cut = random.random_range(1..=block.len());
            cleaner.push(block.slice(0..cut));
            if cut < block.len() {
                stream.push_front(block.slice(cut..block.len()));
            }
        }
    }
    epochs.extend(cleaner.finish());
    assert!(fingerprint(&epochs) == expected);
}

#[test]
fn later_input_changes_no_earlier_epoch() {
    let take = Take::new(headset(false), &wearer_moving(Some(5.0..40.0)), 40);
    let changed = take
        .clone()
        .with("", |t, x| if t >= 30.0 { 1.3 * x } else { x });
    let [before, after] = [take, changed].map(|take| fingerprint(&take.clean().epochs));
    assert!(before[..30] == after[..30] && before[30] != after[30]);
}

#[test]
fn absurd_values_give_no_infinity_and_are_recovered_from() {
    for absurd in [f64::INFINITY, 1e300, -1e300, 1e-300] {
        let mut take = Take::new(headset(false), &wearer_moving(Some(0.0..20.0)), 70);
        for channel in take.layout.streams.iter_mut().flat_map(|s| &mut s.channels) {
            channel.rails = None;
        }
        let cleaned = take
            .with(
                "",
                |t, x| if (10.0..10.2).contains(&t) { absurd } else { x },
            )
            .clean();
        let mut values = cleaned
            .epochs
            .iter()
            .flat_map(|e| e.eeg.iter().chain(&e.hbo));
        assert!(values.all(|x| x.is_nan() || x.abs() < 1e3), "{absurd}");
        assert_eq!(cleaned.faults(70), [], "{absurd}");
    }
}

/// Workload alerts, and verdicts that are low, high and unknown.
fn outcome(take: &Take, settings: &CleaningSettings) -> (usize, [usize; 3]) {
    let models = crate::workload::load_models(&[]).unwrap();
    let mut pipeline = Pipeline::new(
        &take.layout,
        settings,
        &WorkloadSettings::default(),
        &models,
    )
    .unwrap();
    let (mut alerts, mut levels) = (0, [0; 3]);
    for block in &take.blocks {
        for step in [Step::Advance(block.start), Step::Samples(block.clone())] {
            for record in pipeline.apply(step).unwrap() {
                match record {
                    Record::Alert(alert) if alert.kind == AlertKind::HighWorkload => {
                        alerts += usize::from(alert.state == AlertState::Raised);
                    }
                    Record::Verdict(verdict) => {
                        let order = [Level::Low, Level::High, Level::Unknown];
                        levels[order.iter().position(|it| *it == verdict.level).unwrap()] += 1;
                    }
                    _ => {}
                }
            }
        }
    }
    (alerts, levels)
}

#[test]
fn an_hour_of_heavy_movement_raises_a_workload_alert_only_without_rejection() {
    // The wearer sits through the warm-up and the baseline, then walks with a short halt every five minutes.
    let walks = (0..12)
        .map(|n| f64::from(420 + 300 * n))
        .map(|start| start..start + 270.0);
    let take = Take::new(headset(true), &wearer_moving(walks), 420 + 3600);
    let (with, without) = (
        outcome(&take, &CleaningSettings::default()),
        outcome(&take, &rejection_off()),
    );
    println!("alerts and [low, high, unknown]: {with:?} with rejection, {without:?} without");
    let (alerts, [low, high, unknown]) = with;
    assert_eq!(alerts, 0);
    assert!(low > 4 * (high + unknown), "silence is no proof: {with:?}");
    assert!(without.0 >= 6, "{without:?}");
}
