//! The models of every release, in `tests/models`, must go on giving the probabilities they gave.
//!
//! That holds the metadata, the operators and the meaning of each feature. The signal is made
//! here, not by the simulator, which is free to change. Cases may be added, but never altered.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fs;
use std::path::Path;

use super::*;
use crate::signal::{
    Block, Channel, ChannelKind, Encoding, Optical, Optode, SessionTime, Span, Stream, StreamId,
};
use crate::workload::load_models;

const SECONDS: f64 = 120.0;
/// In log odds. Room for rounding on other processors, and for small changes to the filters.
const TOLERANCE: f64 = 0.01;

fn wave(hz: f64, time_s: f64) -> f64 {
    (TAU * hz * time_s).sin()
}

/// Rises from 0 to 1 once the baseline is over.
fn load(time_s: f64) -> f64 {
    ((time_s - 60.0) / 45.0).clamp(0.0, 1.0)
}

fn electrode_uv(channel: f64, time_s: f64) -> f64 {
    let rhythm = |hz: f64, key: f64| {
        let change = 0.2 * (key * channel + key).sin() * load(time_s);
        (1.0 + change) * (2.0 * wave(hz, time_s) + 4.0 * wave(hz + 0.13 * channel - 0.9, time_s))
    };
    rhythm(4.9, 1.0) + rhythm(7.1, 2.0) + rhythm(9.2, 3.0) + rhythm(12.3, 4.0)
}

/// About µM, with a pulse.
fn blood(channel: f64, time_s: f64) -> f64 {
    let slow = (0.2 - 0.05 * load(time_s)) * wave(0.07 + 0.005 * channel, time_s);
    slow + 0.15 * (channel + 1.0).sin() * load(time_s) + 0.2 * wave(1.2, time_s)
}

fn stream(name: &str, nominal_rate_hz: f64, channels: Vec<Channel>) -> Stream {
    Stream {
        module: "m".into(),
        name: name.into(),
        nominal_rate_hz,
        encoding: Encoding::Float64,
        channels,
    }
}

fn electrodes(labels: &str) -> Stream {
    let channel = |label| Channel::new(label, ChannelKind::Eeg, 1.0);
    stream("eeg", 250.0, labels.split(' ').map(channel).collect())
}

fn optodes(kinds: [(ChannelKind, Option<f64>); 2]) -> Stream {
    let optode = |label: &str, x| Optode {
        label: label.into(),
        position_mm: [x, 0.0, 0.0],
    };
    let pair = |(source, detector)| {
        kinds.map(|(kind, wavelength_nm)| Channel {
            optical: Some(Optical {
                source: optode(source, 0.0),
                detector: optode(detector, 30.0),
                wavelength_nm,
                warm_up_s: 0.0,
            }),
            ..Channel::new(
                format!("{source}_{detector} {kind} {wavelength_nm:?}"),
                kind,
                1.0,
            )
        })
    };
    let pairs = [("S1", "D1"), ("S1", "D2"), ("S2", "D1"), ("S2", "D2")];
    stream("nirs", 10.0, pairs.into_iter().flat_map(pair).collect())
}

fn streams_of(case: &str) -> Vec<Stream> {
    let light = optodes([750.0, 850.0].map(|nm| (ChannelKind::Intensity, Some(nm))));
    match case {
        "everything" => vec![
            electrodes("Fp1 Fp2 F7 F8 Fz F3 Cz C3 Pz P3 P4 POz Oz"),
            light,
        ],
        "three electrodes" => vec![electrodes("Fz P3 P4")],
        "light" => vec![light],
        "haemoglobin" => vec![optodes([
            (ChannelKind::Hbo, None),
            (ChannelKind::Hbr, None),
        ])],
        _ => panic!("there is no case {case:?}"),
    }
}

fn samples(id: StreamId, stream: &Stream) -> Block {
    let mut values = Vec::new();
    for sample in 0..(SECONDS * stream.nominal_rate_hz) as u32 {
        let time_s = f64::from(sample) / stream.nominal_rate_hz;
        let value = |(channel, index): (&Channel, u32)| match channel.kind {
            ChannelKind::Eeg => electrode_uv(index.into(), time_s),
            ChannelKind::Intensity => (-0.01 * blood(index.into(), time_s)).exp(),
            _ => blood(index.into(), time_s),
        };
        values.extend(stream.channels.iter().zip(0..).map(value));
    }
    Block {
        stream: id,
        first: 0,
        start: SessionTime::ZERO,
        period: Span::from_secs_f64(1.0 / stream.nominal_rate_hz),
        channels: stream.channels.len(),
        values,
    }
}

/// Those of the verdicts at 90 s and 120 s. NaN for `unknown`.
fn log_odds(model: &Path, case: &str) -> [f64; 2] {
    let layout = Layout {
        streams: streams_of(case),
    };
    let models = load_models(&[model.to_owned()]).unwrap();
    let mut pipeline =
        Pipeline::new(&layout, &Default::default(), &Default::default(), &models).unwrap();
    for (id, stream) in layout.iter() {
        pipeline.apply(Step::Samples(samples(id, stream))).unwrap();
    }
    [90.0, SECONDS].map(|until_s| {
        let records = pipeline.apply(Step::Advance(SessionTime::from_secs_f64(until_s)));
        let probability = |record: &Record| match record {
            Record::Verdict(verdict) => Some(verdict.probability.unwrap_or(f64::NAN)),
            _ => None,
        };
        let last = records.unwrap().iter().rev().find_map(probability).unwrap();
        (last / (1.0 - last)).ln()
    })
}

#[test]
fn the_models_of_every_release_still_load_and_give_the_same_probabilities() {
    let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/models");
    let table = fs::read(directory.join("log-odds.json")).unwrap();
    let table: BTreeMap<String, BTreeMap<String, [f64; 2]>> =
        serde_json::from_slice(&table).unwrap();
    let mut changed = Vec::new();
    for (model, cases) in &table {
        for (case, then) in cases {
            let now = log_odds(&directory.join(model), case);
            if !(0..2).all(|verdict| (now[verdict] - then[verdict]).abs() < TOLERANCE) {
                changed.push(format!("{model}, {case}: {now:.4?}, not {then:?}"));
            }
        }
    }
    assert!(changed.is_empty(), "{changed:#?}");

    // So that retrained models are added too.
    for model in crate::workload::built_in_models() {
        let is_copy = |name: &String| fs::read(directory.join(name)).unwrap() == *model.onnx;
        assert!(
            table.keys().any(is_copy),
            "add a copy of models/{}.onnx, as tests/models/README.md says",
            model.name
        );
    }
}
