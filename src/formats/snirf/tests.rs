use hdf5_pure::{FileBuilder, GroupBuilder};

use crate::formats::testing::{Whole, assert_refused};
use crate::signal::{Block, EventKind, Record, SessionTime};

#[derive(Clone)]
enum Value {
    Text(&'static str),
    Numbers(&'static [u64], &'static [f64]),
    Absent,
}
use Value::{Absent, Numbers, Text};

/// Four samples of one pair at two wavelengths, with `changes` to the datasets below `/nirs1`.
fn snirf(changes: &[(&str, Value)]) -> Vec<u8> {
    let usual = [
        ("metaDataTags/TimeUnit", Text("s")),
        ("metaDataTags/LengthUnit", Text("cm")),
        ("data1/time", Numbers(&[4], &[10.0, 10.5, 11.0, 11.5])),
        (
            "data1/dataTimeSeries",
            Numbers(&[4, 2], &[1., 5., 2., 6., 3., 7., 4., 8.]),
        ),
        (
            "data1/measurementLists/sourceIndex",
            Numbers(&[2], &[1.0, 1.0]),
        ),
        (
            "data1/measurementLists/detectorIndex",
            Numbers(&[2], &[1.0, 1.0]),
        ),
        (
            "data1/measurementLists/wavelengthIndex",
            Numbers(&[2], &[1.0, 2.0]),
        ),
        (
            "data1/measurementLists/dataType",
            Numbers(&[2], &[1.0, 1.0]),
        ),
        ("probe/wavelengths", Numbers(&[2], &[760.0, 850.0])),
        ("probe/sourcePos2D", Numbers(&[1, 2], &[0.0, 0.0])),
        ("probe/detectorPos2D", Numbers(&[1, 2], &[3.0, 0.0])),
        ("stim1/name", Text("task")),
        ("stim1/data", Numbers(&[3], &[10.5, 1.0, 1.0])),
    ];
    let all: std::collections::BTreeMap<_, _> = usual.iter().chain(changes).cloned().collect();
    let mut file = FileBuilder::new();
    let nirs = fill(file.create_group("nirs1"), &Vec::from_iter(all));
    file.add_group(nirs.finish());
    file.finish().unwrap()
}

fn fill(mut group: GroupBuilder, members: &[(&str, Value)]) -> GroupBuilder {
    for alike in members.chunk_by(|a, b| a.0.split('/').next() == b.0.split('/').next()) {
        match (alike[0].0.split_once('/'), &alike[0]) {
            (Some((name, _)), _) => {
                let inner = alike
                    .iter()
                    .map(|it| (&it.0[name.len() + 1..], it.1.clone()));
                let inner = fill(group.create_group(name), &inner.collect::<Vec<_>>());
                group.add_group(inner.finish());
            }
            (None, (name, Text(text))) => {
                group.create_dataset(name).with_vlen_strings(&[text]);
            }
            (None, (name, Numbers(shape, values))) => {
                group
                    .create_dataset(name)
                    .with_f64_data(values)
                    .with_shape(shape);
            }
            (None, (_, Absent)) => {}
        }
    }
    group
}

#[test]
fn every_spelling_of_time_and_shape_gives_the_same_samples_and_markers() {
    let in_ms = [
        ("metaDataTags/TimeUnit", Text("ms")),
        ("data1/time", Numbers(&[2], &[10_000.0, 500.0])),
    ];
    let stimulus_in_ms = ("stim1/data", Numbers(&[1, 3], &[10_500.0, 1000.0, 1.0]));
    for changes in [
        &[][..],
        &in_ms,
        &[in_ms[0].clone(), in_ms[1].clone(), stimulus_in_ms],
        &[("data1/time", Numbers(&[4, 1], &[10.0, 10.5, 11.0, 11.5]))],
        &[("data1/time", Numbers(&[1, 4], &[10.0, 10.51, 10.98, 11.5]))],
        &[(
            "data1/dataTimeSeries",
            Numbers(&[2, 4], &[1., 2., 3., 4., 5., 6., 7., 8.]),
        )],
        &[("metaDataTags/LengthUnit", Text("mm"))],
    ] {
        let whole = Whole::of_bytes(&snirf(changes)).unwrap();
        let samples = [(0.0, 5.0), (0.5, 6.0), (1.0, 7.0), (1.5, 8.0)];
        assert_eq!(whole.channel("S1_D1 850"), samples);
        assert_eq!(whole.events_of(EventKind::Marker), [(0.5, 1.0, "task")]);
        let path = whole.layout.streams[0].channels[0].optical.as_ref();
        assert_eq!(path.unwrap().distance_mm(), 30.0);
    }
}

#[test]
fn a_time_unit_that_is_not_given_is_told_from_the_rate_and_noted() {
    for unit in [Text("unknown"), Absent] {
        for (time, taken) in [
            (&[10.0, 0.5], "in s, which gives 2 Hz"),
            (&[1e4, 500.0], "in ms, which gives 2 Hz"),
            (&[1e7, 5e5], "in µs, which gives 2 Hz"),
        ] {
            let whole = Whole::of_bytes(&snirf(&[
                ("metaDataTags/TimeUnit", unit.clone()),
                ("data1/time", Numbers(&[2], time)),
            ]))
            .unwrap();
            assert_eq!(whole.channel("S1_D1 850")[3], (1.5, 8.0));
            assert_eq!(whole.events_of(EventKind::Marker), [(0.5, 1.0, "task")]);
            let notes = whole.events_of(EventKind::Note);
            assert!(notes[0].2.contains(taken), "{notes:?}");
        }
    }
    let slow = Whole::of_bytes(&snirf(&[("data1/time", Numbers(&[2], &[0.0, 100.0]))])).unwrap();
    assert_eq!(slow.channel("S1_D1 850")[3], (300.0, 8.0));
    assert_eq!(slow.events_of(EventKind::Note), []);
}

#[test]
fn stimuli_are_found_in_every_layout_and_beside_a_clocks_times() {
    let markers = |changes: &[(&str, Value)]| {
        let whole = Whole::of_bytes(&snirf(changes)).unwrap();
        Vec::from_iter(
            whole
                .events_of(EventKind::Marker)
                .iter()
                .map(|it| (it.0, it.1)),
        )
    };
    let by_trial = &[10., 0., 1., 10.5, 0., 1., 11., 0., 1., 11.5, 0., 1.];
    let transposed = &[10., 10.5, 11., 11.5, 0., 0., 0., 0., 1., 1., 1., 1.];
    for data in [
        Numbers(&[4, 3], by_trial),
        Numbers(&[3, 4], transposed),
        Numbers(&[4, 1], &transposed[..4]),
    ] {
        let expected = [0.0, 0.5, 1.0, 1.5].map(|onset| (onset, 0.0));
        assert_eq!(markers(&[("stim1/data", data)]), expected);
    }
    let since_1970 = ("data1/time", Numbers(&[2], &[1.6e9, 0.5]));
    for data in [&[1.6e9 + 0.5, 1.0, 1.0], &[0.5, 1.0, 1.0]] {
        let changes = [since_1970.clone(), ("stim1/data", Numbers(&[1, 3], data))];
        assert_eq!(markers(&changes), [(0.5, 1.0)]);
    }
}

#[test]
fn an_accelerometer_keeps_its_own_times_and_comes_out_in_g() {
    for (unit, values) in [
        (Text("m/s^2"), &[0.0, 0.0, 9.80665, 0.0, 0.0, 9.80665]),
        (Absent, &[0.0, 0.0, 9.80665, 0.0, 0.0, 9.80665]),
        (Absent, &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0]),
    ] {
        let whole = Whole::of_bytes(&snirf(&[
            ("aux1/name", Text("Accel")),
            ("aux1/dataUnit", unit),
            ("aux1/time", Numbers(&[2], &[9.5, 9.75])),
            ("aux1/timeOffset", Numbers(&[1], &[0.25])),
            ("aux1/dataTimeSeries", Numbers(&[2, 3], values)),
            ("aux2/dataTimeSeries", Numbers(&[1], &[1.0])),
        ]))
        .unwrap();
        assert_eq!(whole.channel("Accel_3"), [(-0.25, 1.0), (0.0, 1.0)]);
        let notes = whole.events_of(EventKind::Note);
        assert!(notes[0].2.starts_with("aux2 is left out"), "{notes:?}");
    }
}

#[test]
fn data_that_cannot_be_used_is_refused_by_name_unless_some_can() {
    let types = |types| snirf(&[("data1/measurementLists/dataType", Numbers(&[2], types))]);
    assert_refused(
        &types(&[301.0, 301.0]),
        "time-domain moments (dataType 301)",
    );
    assert_refused(&types(&[101.0, 102.0]), "frequency-domain");
    let partly = Whole::of_bytes(&types(&[1.0, 102.0])).unwrap();
    assert_eq!(partly.streams(), ["nirs: S1_D1 760, S1_D1 type 102"]);
}

#[test]
fn inconsistent_files_are_refused_with_the_cause() {
    for (name, value, words) in [
        ("data1/time", Absent, "no /nirs1/data1/time"),
        (
            "data1/time",
            Numbers(&[3], &[0.0, 1.0, 2.0]),
            "3 times for 4 samples",
        ),
        (
            "data1/time",
            Numbers(&[4], &[0.0, 2.0, 1.0, 3.0]),
            "at sample 3",
        ),
        ("data1/time", Numbers(&[4], &[0.0, 1.0, 2.0, 1e9]), "days"),
        ("data1/time", Numbers(&[2], &[0.0, 0.0]), "sampling rate"),
        ("data1/time", Numbers(&[2], &[f64::NAN, 1.0]), "days"),
        ("data1/dataTimeSeries", Numbers(&[0, 2], &[]), "no samples"),
        (
            "data1/dataTimeSeries",
            Numbers(&[1, 3], &[0.0; 3]),
            "3 columns for 2",
        ),
        ("probe/wavelengths", Numbers(&[1], &[760.0]), "wavelength 2"),
        (
            "data1/measurementLists/sourceIndex",
            Numbers(&[2], &[0.0, 1.0]),
            "source 0",
        ),
        ("metaDataTags/TimeUnit", Text("fortnight"), "fortnight"),
    ] {
        assert_refused(&snirf(&[(name, value)]), words);
    }
}

#[test]
fn a_rewritten_file_differs_in_its_optical_samples_only() {
    let dir = tempfile::tempdir().unwrap();
    let (input, output) = (dir.path().join("in"), dir.path().join("out"));
    let by_channel = Numbers(&[2, 4], &[1., 2., 3., 4., 5., 6., 7., 8.]);
    std::fs::write(&input, snirf(&[("data1/dataTimeSeries", by_channel)])).unwrap();
    let double = |mut block: Block| {
        block.values.iter_mut().for_each(|value| *value *= 2.0);
        block
    };
    super::rewrite(&input, &output, false, |recording| {
        let blocks = recording.filter_map(|record| match record.unwrap() {
            Record::Block(block) => Some(double(block)),
            _ => None,
        });
        Ok(super::Changes {
            blocks: blocks.collect(),
            jolts: Vec::new(),
        })
    })
    .unwrap();
    let (before, after) = (Whole::read(&input).unwrap(), Whole::read(&output).unwrap());
    assert_eq!(
        (&after.layout, &after.events),
        (&before.layout, &before.events)
    );
    assert_eq!(
        after.blocks,
        Vec::from_iter(before.blocks.into_iter().map(double))
    );
}

#[test]
fn jolts_join_the_stimuli_on_the_files_own_time_axis() {
    let dir = tempfile::tempdir().unwrap();
    let (input, output) = (dir.path().join("in"), dir.path().join("out"));
    std::fs::write(&input, snirf(&[])).unwrap();
    let (blocks, at) = (
        Whole::read(&input).unwrap().blocks,
        SessionTime::from_secs_f64,
    );
    let jolts = vec![at(0.0)..at(0.25), at(1.0)..at(1.5)];
    super::rewrite(&input, &output, false, |_| {
        Ok(super::Changes { blocks, jolts })
    })
    .unwrap();
    let events = Whole::read(&output).unwrap().events;
    let markers = events.iter().filter(|it| it.kind == EventKind::Marker);
    assert_eq!(
        Vec::from_iter(markers.map(|it| (it.time.secs(), it.duration.secs(), &*it.text))),
        [
            (0.0, 0.25, "BAD_jolt"),
            (0.5, 1.0, "task"),
            (1.0, 0.5, "BAD_jolt")
        ]
    );
}

#[test]
fn a_guess_at_the_scale_of_stimuli_is_noted() {
    let in_ms = |stimulus| {
        vec![
            ("metaDataTags/TimeUnit", Text("ms")),
            ("data1/time", Numbers(&[2], &[10_000.0, 500.0])),
            ("stim1/data", Numbers(&[1, 3], stimulus)),
        ]
    };
    let since_1970 = vec![
        ("data1/time", Numbers(&[2], &[1.6e9, 0.5])),
        ("stim1/data", Numbers(&[1, 3], &[0.5, 1.0, 1.0])),
    ];
    for (changes, guess) in [
        (in_ms(&[10_500.0, 1000.0, 1.0]), "in ms, like the samples'"),
        (
            in_ms(&[10.5, 1.0, 1.0]),
            "in s, although the samples' are in ms",
        ),
        (since_1970, "in s and to count from the first sample"),
    ] {
        let whole = Whole::of_bytes(&snirf(&changes)).unwrap();
        let notes = whole.events_of(EventKind::Note);
        let expected = format!("the times of stim1 are taken to be {guess};");
        assert!(
            notes.len() == 1 && notes[0].2.starts_with(&expected),
            "{notes:?}"
        );
    }
    assert_eq!(
        Whole::of_bytes(&snirf(&[]))
            .unwrap()
            .events_of(EventKind::Note),
        []
    );
}

/// The file with these seconds marked as jolts.
fn marked(file: &[u8], jolts: &[(f64, f64)]) -> Vec<u8> {
    let dir = tempfile::tempdir().unwrap();
    let (input, output) = (dir.path().join("in"), dir.path().join("out"));
    std::fs::write(&input, file).unwrap();
    let at = SessionTime::from_secs_f64;
    let changes = super::Changes {
        blocks: Whole::read(&input).unwrap().blocks,
        jolts: jolts.iter().map(|(from, to)| at(*from)..at(*to)).collect(),
    };
    super::rewrite(&input, &output, false, |_| Ok(changes)).unwrap();
    std::fs::read(output).unwrap()
}

/// The numbers in each stimulus, as other programs see them.
fn stored_stimuli(file: &[u8]) -> Vec<Vec<f64>> {
    let file = hdf5_pure::File::from_bytes(file.to_vec()).unwrap();
    let data = |number| file.dataset(&format!("nirs1/stim{number}/data")).ok();
    (1..)
        .map_while(data)
        .map(|it| it.read_f64().unwrap())
        .collect()
}

#[test]
fn marking_again_doubles_no_mark_and_loses_none() {
    let once = marked(&snirf(&[]), &[(0.0, 0.25), (1.0, 1.5)]);
    let twice = marked(&once, &[(0.0, 0.25), (1.0, 1.5)]);
    assert_eq!(stored_stimuli(&twice), stored_stimuli(&once));
    assert_eq!(
        stored_stimuli(&marked(&once, &[(1.25, 1.75)])),
        [vec![10.5, 1.0, 1.0], vec![10.0, 0.25, 1.0, 11.0, 0.75, 1.0]]
    );
}

#[test]
fn marks_are_in_seconds_unless_the_samples_unit_is_only_guessed() {
    for (unit, stored) in [
        (Text("ms"), [0.0, 0.5, 1.0]),
        (Text("unknown"), [0.0, 500.0, 1.0]),
        (Absent, [0.0, 500.0, 1.0]),
    ] {
        let mut file = snirf(&[
            ("metaDataTags/TimeUnit", unit),
            ("data1/time", Numbers(&[2], &[0.0, 500.0])),
            ("stim1/data", Numbers(&[3], &[1000.0, 250.0, 1.0])),
        ]);
        for _ in 0..2 {
            file = marked(&file, &[(0.0, 0.5)]);
            assert_eq!(stored_stimuli(&file)[1..], [stored]);
            assert_eq!(
                Whole::of_bytes(&file).unwrap().events_of(EventKind::Marker),
                [(0.0, 0.5, "BAD_jolt"), (1.0, 0.25, "task")]
            );
        }
    }
}
