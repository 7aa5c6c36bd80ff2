//! All on the synthetic wearer.

use std::ops::Range;

use super::*;
use crate::acquire;
use crate::config::Config;
use crate::signal::{AlertKind, AlertState, Block, Level, SessionTime};
use crate::sim::recording::SyntheticRecording;
use crate::sim::script::Script;
use crate::sim::wearer::Wearer;
use crate::workload::built_in_models;

const FOUR: &str = r#"eeg = ["Fz", "Cz", "P3", "P4"]"#;

/// With the LEDs warm after 40 s.
fn layout(modules: &[&str]) -> Layout {
    let module = |(index, keys)| {
        format!(
            "[[module]]\nname = 'm{index}'\nport = 'p{index}'\neeg_rate = 250\nnirs_warm_up_s = 40\n{keys}\n"
        )
    };
    let toml: String = modules.iter().enumerate().map(module).collect();
    acquire::layout(&Config::from_toml(&toml).unwrap().modules)
}

fn blocks(layout: &Layout, high_workload: Range<f64>, seconds: u32) -> Vec<Block> {
    let script = Script {
        high_workload: vec![high_workload],
        ..Script::default()
    };
    let recording = SyntheticRecording::new(layout.clone(), &Wearer::new(script, 1), seconds);
    let block = |record| match record {
        Ok(Record::Block(block)) => Some(block),
        _ => None,
    };
    recording.filter_map(block).collect()
}

fn pipeline(layout: &Layout) -> Pipeline {
    Pipeline::new(
        layout,
        &Default::default(),
        &Default::default(),
        &built_in_models(),
    )
    .unwrap()
}

fn at(seconds: f64) -> SessionTime {
    SessionTime::from_secs_f64(seconds)
}

/// Gives the blocks that start within `seconds`, and advances to its end.
fn play(pipeline: &mut Pipeline, blocks: &[Block], seconds: Range<f64>) -> Vec<Record> {
    for block in blocks
        .iter()
        .filter(|block| seconds.contains(&block.start.secs()))
    {
        pipeline.apply(Step::Samples(block.clone())).unwrap();
    }
    pipeline.apply(Step::Advance(at(seconds.end))).unwrap()
}

fn verdict(records: &[Record], seconds: f64) -> &Verdict {
    let found = records.iter().find_map(|record| match record {
        Record::Verdict(verdict) if verdict.time == at(seconds) => Some(verdict),
        _ => None,
    });
    found.unwrap()
}

fn alerts(records: &[Record]) -> Vec<(AlertKind, AlertState, f64)> {
    let alert = |record: &Record| match record {
        Record::Alert(alert) => Some((alert.kind, alert.state, alert.time.secs())),
        _ => None,
    };
    records.iter().filter_map(alert).collect()
}

#[test]
fn a_hard_task_raises_one_alert_which_clears_after_it() {
    let layout = layout(&[FOUR]);
    let records = play(
        &mut pipeline(&layout),
        &blocks(&layout, 120.0..200.0, 280),
        0.0..280.0,
    );
    for step in 1..=56 {
        let verdict = verdict(&records, f64::from(5 * step));
        let expected = match 5 * step {
            ..60 => Level::Unknown,
            60..=120 | 240.. => Level::Low,
            150..=200 => Level::High,
            _ => continue,
        };
        assert_eq!(verdict.level, expected, "{verdict:?}");
        assert_eq!(verdict.probability.is_none(), verdict.reason.is_some());
    }
    assert_eq!(
        verdict(&records, 30.0).reason.as_deref(),
        Some("taking the baseline")
    );
    let [
        (AlertKind::HighWorkload, AlertState::Raised, raised),
        (AlertKind::HighWorkload, AlertState::Cleared, cleared),
    ] = alerts(&records)[..]
    else {
        panic!("{:?}", alerts(&records));
    };
    assert!((135.0..=170.0).contains(&raised) && (210.0..=250.0).contains(&cleared));
}

#[test]
fn eeg_speaks_alone_until_the_light_is_warm_and_has_its_own_baseline() {
    let layout = layout(&[FOUR]);
    let records = play(
        &mut pipeline(&layout),
        &blocks(&layout, 0.0..0.0, 110),
        0.0..110.0,
    );
    assert_eq!(verdict(&records, 95.0).models, ["eeg"]);
    assert_eq!(verdict(&records, 110.0).models, ["eeg", "fnirs"]);
}

#[test]
fn fnirs_speaks_alone_when_the_electrodes_fail() {
    let mut layout = layout(&[FOUR]);
    let channels = layout
        .streams
        .iter_mut()
        .flat_map(|stream| &mut stream.channels);
    // With nothing beside it, fNIRS would take the end of the warm-up for workload.
    channels
        .filter_map(|channel| channel.optical.as_mut())
        .for_each(|light| light.warm_up_s = 300.0);
    let mut blocks = blocks(&layout, 390.0..440.0, 435);
    blocks.retain(|block| layout[block.stream].name != "eeg");
    let records = play(&mut pipeline(&layout), &blocks, 0.0..435.0);
    assert_eq!(verdict(&records, 295.0).reason.as_deref(), Some("no data"));
    assert_eq!(
        verdict(&records, 355.0).reason.as_deref(),
        Some("taking the baseline")
    );
    assert_eq!(verdict(&records, 385.0).models, ["fnirs"]);
    assert_eq!(
        [385.0, 435.0].map(|time| verdict(&records, time).level),
        [Level::Low, Level::High]
    );
}

#[test]
fn the_warm_up_of_the_light_does_not_hide_flat_electrodes() {
    let outcome = |electrodes| {
        let mut layout = layout(&[electrodes]);
        let channels = layout.streams.iter_mut().flat_map(|s| &mut s.channels);
        for light in channels.filter_map(|channel| channel.optical.as_mut()) {
            light.warm_up_s = 300.0;
        }
        let mut blocks = blocks(&layout, 0.0..0.0, 90);
        for block in &mut blocks {
            if layout[block.stream].name == "eeg" {
                block.values.fill(0.0);
            }
        }
        let records = play(&mut pipeline(&layout), &blocks, 0.0..90.0);
        let kinds: Vec<_> = alerts(&records).iter().map(|alert| alert.0).collect();
        (verdict(&records, 90.0).reason.clone().unwrap(), kinds)
    };
    assert_eq!(
        outcome(FOUR),
        ("too few good channels".into(), vec![AlertKind::PoorSignal])
    );
    assert_eq!(
        outcome("eeg = []"),
        ("the optical channels are warming up".into(), Vec::new())
    );
}

#[test]
fn the_last_good_pair_gives_a_verdict_only_in_a_montage_of_two() {
    for (pairs, good, reason) in [
        (4, 2, None),
        (4, 1, Some("too few good channels")),
        (2, 1, None),
    ] {
        let mut layout = layout(&["eeg = []\naccel = false"]);
        layout.streams[0].channels.truncate(2 * pairs);
        let mut blocks = blocks(&layout, 0.0..0.0, 110);
        for block in &mut blocks {
            let rows = block.values.chunks_mut(2 * pairs);
            rows.for_each(|row| row[2 * good..].fill(0.0));
        }
        let records = play(&mut pipeline(&layout), &blocks, 0.0..110.0);
        let given = verdict(&records, 110.0).reason.as_deref();
        assert_eq!(given, reason, "{good} of {pairs}");
    }
}

#[test]
fn the_built_in_model_serves_other_montages() {
    let montages: [&[&str]; 3] = [
        &["eeg = ['Cz', 'P3', 'P4', 'ECG']"],
        &[
            "eeg = ['Fp1', 'Fp2', 'F7', 'F8']",
            "eeg = ['Fz', 'Cz', 'Pz', 'P3', 'P4', 'ECG']",
        ],
        &[
            "eeg = ['Fz', 'C3', 'Cz', 'C4']",
            "eeg = ['Pz', 'PO7', 'Oz', 'PO8']",
        ],
    ];
    for modules in montages {
        let mut layout = layout(modules);
        layout.streams.retain(|stream| stream.name == "eeg");
        let mut pipeline = pipeline(&layout);
        assert_eq!(
            pipeline
                .estimator
                .notes(pipeline.windows.cleaner().montage()),
            [""; 0]
        );
        let records = play(
            &mut pipeline,
            &blocks(&layout, 90.0..130.0, 125),
            0.0..125.0,
        );
        assert_eq!(
            [90.0, 125.0].map(|time| verdict(&records, time).level),
            [Level::Low, Level::High],
            "{modules:?}"
        );
    }
}

#[test]
fn a_montage_that_no_model_serves_is_reported_and_stays_unknown_without_an_alert() {
    let layout = layout(&["eeg = ['O1', 'O2', 'T7', 'Pz']\nnirs = false"]);
    let mut pipeline = pipeline(&layout);
    let notes = pipeline.notes().join("\n");
    assert!(
        notes.contains("no model serves this montage") && notes.contains("a frontal electrode (Fz"),
        "{notes}"
    );
    let records = play(&mut pipeline, &blocks(&layout, 0.0..0.0, 90), 0.0..90.0);
    assert_eq!(
        verdict(&records, 90.0).reason.as_deref(),
        Some("no model serves this montage")
    );
    assert_eq!(alerts(&records), []);
}

#[test]
fn silence_gives_unknown_and_then_an_alert_that_clears_with_the_signal() {
    let layout = layout(&[FOUR]);
    let mut blocks = blocks(&layout, 0.0..0.0, 230);
    blocks.retain(|block| !(70.0..170.0).contains(&block.start.secs()));
    let records = play(&mut pipeline(&layout), &blocks, 0.0..230.0);
    assert_eq!(verdict(&records, 100.0).reason.as_deref(), Some("no data"));
    let [
        (AlertKind::PoorSignal, AlertState::Raised, raised),
        (AlertKind::PoorSignal, AlertState::Cleared, cleared),
    ] = alerts(&records)[..]
    else {
        panic!("{:?}", alerts(&records));
    };
    assert!((130.0..=150.0).contains(&raised) && (180.0..=205.0).contains(&cleared));
    assert_eq!(verdict(&records, 230.0).level, Level::Low);
}

#[test]
fn verdicts_do_not_depend_on_how_the_input_is_cut() {
    let layout = layout(&[FOUR]);
    let blocks = blocks(&layout, 70.0..120.0, 120);
    let whole = play(&mut pipeline(&layout), &blocks, 0.0..120.0);
    let (mut pipeline, mut records) = (pipeline(&layout), Vec::new());
    for block in &blocks {
        records.extend(
            pipeline
                .apply(Step::Advance(at(block.start.secs().floor())))
                .unwrap(),
        );
        for from in (0..block.len()).step_by(7) {
            pipeline
                .apply(Step::Samples(block.slice(from..block.len().min(from + 7))))
                .unwrap();
        }
    }
    records.extend(pipeline.apply(Step::Advance(at(120.0))).unwrap());
    assert_eq!(records, whole);
}

#[test]
fn a_restart_clears_alerts_and_equals_a_new_pipeline() {
    let layout = layout(&[FOUR]);
    let blocks = blocks(&layout, 60.0..150.0, 200);
    let (mut old, mut new) = (pipeline(&layout), pipeline(&layout));
    play(&mut old, &blocks, 0.0..122.0);
    play(&mut new, &[], 0.0..122.0);
    assert_eq!(
        alerts(&old.apply(Step::Restart).unwrap()),
        [(AlertKind::HighWorkload, AlertState::Cleared, 122.0)]
    );
    new.apply(Step::Restart).unwrap();
    let records = play(&mut old, &blocks, 122.0..200.0);
    assert!(verdict(&records, 200.0).probability.is_some());
    assert_eq!(records, play(&mut new, &blocks, 122.0..200.0));
}

#[test]
fn a_new_baseline_withdraws_the_alert_and_becomes_the_new_low() {
    let layout = layout(&[FOUR]);
    let (mut pipeline, blocks) = (pipeline(&layout), blocks(&layout, 60.0..300.0, 190));
    assert_eq!(
        verdict(&play(&mut pipeline, &blocks, 0.0..120.0), 120.0).level,
        Level::High
    );
    let withdrawn = pipeline.apply(Step::RetakeBaseline).unwrap();
    assert_eq!(
        alerts(&withdrawn),
        [(AlertKind::HighWorkload, AlertState::Cleared, 120.0)]
    );
    let records = play(&mut pipeline, &blocks, 120.0..190.0);
    assert_eq!(
        [175.0, 180.0].map(|time| verdict(&records, time).level),
        [Level::Unknown, Level::Low]
    );
}

#[test]
fn models_switch_without_a_new_baseline_and_a_bad_one_changes_nothing() {
    let layout = layout(&[FOUR]);
    let (mut pipeline, blocks) = (pipeline(&layout), blocks(&layout, 0.0..0.0, 80));
    play(&mut pipeline, &blocks, 0.0..70.0);
    let renamed = ModelFile {
        name: "mine".into(),
        ..built_in_models().remove(0)
    };
    pipeline.apply(Step::UseModels(vec![renamed])).unwrap();
    let broken = ModelFile {
        name: "broken".into(),
        onnx: [1, 2, 3].into(),
    };
    assert!(pipeline.apply(Step::UseModels(vec![broken])).is_err());
    assert_eq!(
        verdict(&play(&mut pipeline, &blocks, 70.0..80.0), 75.0).models,
        ["mine"]
    );
    pipeline.apply(Step::UseModels(Vec::new())).unwrap();
    let records = play(&mut pipeline, &[], 80.0..85.0);
    assert_eq!(
        verdict(&records, 85.0).reason.as_deref(),
        Some("no working model")
    );
}
