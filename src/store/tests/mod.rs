//! Tests that cross the store's modules. Those of the real binary are in `tests/it/durability`.

mod damage;
mod format;
mod recording;
mod released;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::database::Database;
use super::{Session, SessionWriter};
use crate::signal::*;

const PERIOD: Span = Span::from_nanos(3_999_871);
const ALL: std::ops::Range<SessionTime> = SessionTime::MIN..SessionTime::MAX;

fn at(secs: f64) -> SessionTime {
    SessionTime::from_secs_f64(secs)
}

fn header() -> Header {
    let optode = |label: &str, x| Optode {
        label: label.into(),
        position_mm: [x, -0.1, 1e-7],
    };
    let eeg = |label| Channel {
        rails: Some((-8_388_608.0, 8_388_607.0)),
        ..Channel::new(
            label,
            ChannelKind::of_electrode(label),
            0.022_351_741_790_771_484,
        )
    };
    let light = |wavelength_nm| Channel {
        unit: Unit::Other("counts/µs".into()),
        offset: -2.5,
        optical: Some(Optical {
            source: optode("S1", 0.0),
            detector: optode("D'1", 30.0),
            wavelength_nm,
            warm_up_s: 7.0,
        }),
        ..Channel::new(
            format!("S1_D1 {wavelength_nm:?}"),
            ChannelKind::Intensity,
            1e300,
        )
    };
    let stream = |name: &str, encoding, channels| Stream {
        module: "left".into(),
        name: name.into(),
        nominal_rate_hz: 250.0,
        encoding,
        channels,
    };
    Header {
        id: "hub-01-test".into(),
        hub: "hub-01".into(),
        wearer: Some("p'); DROP TABLE blocks; --".into()),
        origin: Origin::Simulated,
        source: None,
        settings: json!({"hub": "hub-01", "threshold": 0.1 + 0.2}),
        layout: Layout {
            streams: vec![
                stream("eeg", Encoding::Int24, vec![eeg("Fz"), eeg("ECG")]),
                stream(
                    "nirs",
                    Encoding::Float64,
                    vec![light(Some(750.0)), light(None)],
                ),
            ],
        },
    }
}

/// Every value follows from its sample's number.
fn block(stream: usize, samples: std::ops::Range<u64>) -> Block {
    let values = samples.clone().flat_map(|n| [n as f64, -(n as f64) - 1.0]);
    Block {
        stream: StreamId(stream),
        first: samples.start,
        start: at(0.25) + PERIOD * samples.start as i64,
        period: PERIOD,
        channels: 2,
        values: values.collect(),
    }
}

fn wall_clock(secs: f64, utc: &str, synchronised: bool) -> WallClock {
    WallClock {
        time: at(secs),
        utc: utc.parse().unwrap(),
        synchronised,
    }
}

fn models(secs: f64, names: &[&str]) -> Record {
    let model = |name: &&str| ModelFile {
        name: (*name).into(),
        onnx: name.repeat(900).into_bytes().into(),
    };
    Record::Analysis(AnalysisChange::Models {
        time: at(secs),
        models: names.iter().map(model).collect(),
    })
}

fn verdict(secs: f64, probability: Option<f64>) -> Record {
    let quality = |channel: &str, fault| ChannelQuality {
        module: "left".into(),
        channel: channel.into(),
        fault,
    };
    Record::Verdict(Verdict {
        time: at(secs),
        probability,
        level: probability.map_or(Level::Unknown, |_| Level::Low),
        reason: probability.is_none().then(|| "poor signal".into()),
        models: vec!["eeg".into()],
        quality: vec![
            quality("Fz", None),
            quality("S1_D1", Some(Fault::PoorScalpCoupling)),
        ],
        body: Body {
            heart_rate_bpm: Some(61.0),
            blinks_per_min: None,
            movement_g: Some(1.0 / 3.0),
        },
    })
}

/// One or more of every kind of record, in order of time.
fn every_kind() -> Vec<Record> {
    let (stream, module) = (StreamId(1), Some("left".to_owned()));
    vec![
        Record::WallClock(wall_clock(-1.0, "1970-01-01T00:00:07.000000001Z", false)),
        models(0.0, &["eeg", "nirs"]),
        Record::Block(block(0, 0..40)),
        Record::Block(block(1, 1..9)),
        Record::Gap(Gap {
            stream,
            first: 9,
            count: 3,
            start: at(0.3),
            end: at(0.4),
            cause: GapCause::Lost,
        }),
        Record::Event(Event {
            time: at(1.0),
            duration: Span::from_nanos(1),
            kind: EventKind::Marker,
            module: None,
            text: "007 \0 ' \" Größe\n".into(),
        }),
        Record::Undecoded(Undecoded {
            time: at(2.0),
            module: "left".into(),
            reason: "garbage".into(),
            bytes: vec![0, 255, 13, 10],
        }),
        Record::Arrival(Arrival {
            time: at(3.0),
            stream,
            sample: 1 << 40,
        }),
        Record::ClockFit(ClockFit {
            time: at(4.0),
            stream,
            sample: 5,
            rate_hz: 250.008_062_7,
            uncertainty: Span::from_nanos(99),
        }),
        verdict(5.0, Some(0.1 + 0.2)),
        Record::Alert(Alert {
            time: at(5.0),
            kind: AlertKind::ModuleLost,
            module,
            state: AlertState::Raised,
            severity: Severity::Critical,
            cause: "no data".into(),
        }),
        Record::Analysis(AnalysisChange::Skipped {
            time: at(6.0),
            until: at(6.5),
            stream,
        }),
        Record::Analysis(AnalysisChange::Restarted { time: at(7.0) }),
        Record::Analysis(AnalysisChange::BaselineRetaken { time: at(8.0) }),
        models(9.0, &["own", "nirs"]),
        Record::WallClock(wall_clock(9.5, "2026-12-20T10:00:00Z", true)),
        verdict(10.0, None),
    ]
}

fn write(path: &Path, records: impl IntoIterator<Item = Record>) -> PathBuf {
    let mut writer = SessionWriter::create(path, &header(), false).unwrap();
    records
        .into_iter()
        .for_each(|record| writer.write(record).unwrap());
    writer.finish().unwrap();
    path.to_owned()
}

fn records(path: &Path) -> Vec<Record> {
    let recording = Session::open(path).unwrap().recording().unwrap();
    recording.map(Result::unwrap).collect()
}

/// The numbers of a stream's samples, each of which must have the time and values of [`block`].
fn numbers(session: &Session, stream: usize) -> Vec<u64> {
    let blocks = session.blocks(StreamId(stream), ALL).map(Result::unwrap);
    let checked = blocks.inspect(|read| assert_eq!(*read, block(stream, read.first..read.next())));
    checked
        .flat_map(|block| block.first..block.next())
        .collect()
}

fn tamper(path: &Path, sql: &str) {
    Database::open(path, "mode=rw")
        .unwrap()
        .execute(sql, &[])
        .unwrap();
}

/// Each file's name and bytes.
fn contents(directory: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    let paths = fs::read_dir(directory)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths
        .map(|path| (path.clone(), fs::read(path).unwrap()))
        .collect();
    files.sort();
    files
}
