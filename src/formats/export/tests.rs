use std::f64::consts::TAU;
use std::ops::Range;
use std::path::PathBuf;

use tempfile::TempDir;

use super::*;
use crate::formats::testing::{Whole, survives_mutation};
use crate::signal::{
    Block, Channel, ChannelKind, Encoding, Event, EventKind, Gap, GapCause, Header, Layout,
    Optical, Optode, Record, SessionTime, Span, Stream, StreamId, WallClock,
};
use crate::store::{Session, SessionWriter};

const WHOLE: Range<SessionTime> = SessionTime::MIN..SessionTime::MAX;

fn at(seconds: f64) -> SessionTime {
    SessionTime::from_secs_f64(seconds)
}

fn stream(module: &str, name: &str, nominal_rate_hz: f64, channel: Channel) -> Stream {
    Stream {
        module: module.into(),
        name: name.into(),
        nominal_rate_hz,
        encoding: Encoding::Int24,
        channels: vec![channel],
    }
}

fn electrode(module: &str, label: &str, rate_hz: f64) -> Stream {
    stream(
        module,
        "eeg",
        rate_hz,
        Channel::new(label, ChannelKind::Eeg, 0.02),
    )
}

fn light(rate_hz: f64) -> Stream {
    let optode = |label: &str, x| Optode {
        label: label.into(),
        position_mm: [x, 0.0, 0.0],
    };
    let optical = Some(Optical {
        source: optode("S2", 0.0),
        detector: optode("D1", 30.0),
        wavelength_nm: Some(850.0),
        warm_up_s: 0.0,
    });
    let channel = Channel::new("S2_D1 850", ChannelKind::Intensity, 0.02);
    stream("m", "nirs", rate_hz, Channel { optical, ..channel })
}

/// 100 units at a sixth of the rate, on an offset a thousand times as large.
fn tone(rate_hz: f64, seconds: f64) -> f64 {
    1e5 + 100.0 * (TAU * rate_hz / 6.0 * seconds).sin()
}

/// Blocks of the tone, from a clock that runs at `rate_hz` from `start_s` on.
fn samples(stream: usize, rate_hz: f64, start_s: f64, numbers: Range<u64>) -> Vec<Record> {
    let period = Span::from_secs_f64(1.0 / rate_hz);
    let time = |number: u64| at(start_s) + period * number as i64;
    let block = |number: u64| Block {
        stream: StreamId(stream),
        first: number,
        start: time(number),
        period,
        channels: 1,
        values: vec![(tone(rate_hz, time(number).secs()) / 0.02).round()],
    };
    numbers.map(block).map(Record::Block).collect()
}

fn marker(seconds: f64, text: &str) -> Vec<Record> {
    vec![Record::Event(Event {
        time: at(seconds),
        duration: Span::ZERO,
        kind: EventKind::Marker,
        module: None,
        text: text.into(),
    })]
}

struct Fixture(TempDir);

impl Fixture {
    fn new(streams: Vec<Stream>, records: &[Vec<Record>]) -> Self {
        let dir = tempfile::tempdir().unwrap();
        let header = Header::of_file(Layout { streams });
        let mut writer = SessionWriter::create(&dir.path().join("s.db"), &header, false).unwrap();
        let mut records = records.concat();
        records.sort_by_key(Record::time);
        records.into_iter().for_each(|it| writer.write(it).unwrap());
        writer.finish().unwrap();
        Self(dir)
    }

    fn export(&self, format: Format, range: Range<SessionTime>) -> Result<Vec<PathBuf>> {
        let session = Session::open(&self.0.path().join("s.db"))?;
        let excerpt = Excerpt::survey(&session, None, range, &|_| {})?;
        let to = Destination {
            directory: &self.0.path().join("out"),
            stem: "s",
            bids: &BidsLabels::default(),
            overwrite: true,
        };
        write(&excerpt, format, &to, &|_| {})
    }

    fn round_trip(&self, format: Format, range: Range<SessionTime>) -> Whole {
        Whole::read(&self.export(format, range).unwrap()[0]).unwrap()
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join("out").join(name)).unwrap()
    }
}

fn largest_error(samples: &[(f64, f64)], rate_hz: f64, during: Range<f64>) -> f64 {
    let samples = samples.iter().filter(|(time, _)| during.contains(time));
    let errors = samples.map(|(time, value)| (value - tone(rate_hz, *time)).abs());
    errors.reduce(f64::max).unwrap()
}

#[test]
fn drifting_modules_meet_on_one_grid_and_gaps_shift_nothing() {
    let fixture = Fixture::new(
        vec![
            electrode("a", "Fz", 250.0),
            electrode("b", "Fz", 250.0),
            electrode("off", "Pz", 250.0),
        ],
        &[
            samples(0, 251.25, -0.01, 0..2520),
            samples(1, 248.75, 1.0, 0..995),
            samples(1, 248.75, 1.0, 1492..2240),
            marker(8.123, "go\x14on"),
        ],
    );
    let bdf = fixture.round_trip(Format::Bdf, WHOLE);
    assert_eq!(bdf.streams(), ["eeg: Fz, Fz_b"]);
    assert!(largest_error(&bdf.channel("Fz"), 251.25, 0.1..9.9) < 0.05);
    for during in [1.1..4.9, 7.1..9.9] {
        assert!(largest_error(&bdf.channel("Fz_b"), 248.75, during) < 0.05);
    }
    assert_eq!(
        bdf.events_of(EventKind::Marker),
        [
            (0.0, 1.0, "BAD_gap b"),
            (5.0, 1.996, "BAD_gap b"),
            (8.123, 0.0, "go on"),
            (10.004, 0.996, "BAD_gap b"),
            (10.02, 0.98, "BAD_gap a"),
        ]
    );
}

#[test]
fn a_range_of_samples_on_the_grid_comes_out_bit_for_bit() {
    let records = [
        samples(0, 250.0, 0.0, 0..2500),
        samples(1, 6.25, 0.0, 0..63),
        marker(4.0, "x"),
    ];
    let fixture = Fixture::new(vec![electrode("m", "Fz", 250.0), light(12.5)], &records);
    for (format, stream, first, count, onset) in [
        (Format::Bdf, 0, 501, 1000, 1.996),
        (Format::Snirf, 1, 13, 25, 1.92),
    ] {
        let whole = fixture.round_trip(format, at(2.002)..at(6.002));
        let stored = records[stream][first..first + count]
            .iter()
            .map(|it| match it {
                Record::Block(block) if format == Format::Bdf => block.values[0],
                Record::Block(block) => block.values[0] * 0.02,
                _ => unreachable!(),
            });
        let read = whole.blocks.iter().flat_map(|block| block.values.clone());
        assert_eq!(read.collect::<Vec<_>>(), stored.collect::<Vec<_>>());
        assert_eq!(whole.events_of(EventKind::Marker), [(onset, 0.0, "x")]);
    }
}

#[test]
fn light_at_half_its_nominal_rate_is_written_at_that_rate() {
    let fixture = Fixture::new(vec![light(20.0)], &[samples(0, 10.04, 0.03, 0..300)]);
    let snirf = fixture.round_trip(Format::Snirf, WHOLE);
    assert_eq!(snirf.layout.streams[0].nominal_rate_hz, 10.0);
    assert!(largest_error(&snirf.channel("S2_D1 850"), 10.04, 2.0..28.0) < 0.05);
}

#[test]
fn a_value_that_a_sample_lacks_is_padded_like_a_gap() {
    let mut records = samples(0, 10.04, 0.0, 0..100);
    for number in [0, 50] {
        if let Record::Block(block) = &mut records[number] {
            block.values[0] = f64::NAN;
        }
    }
    for (format, stream, label) in [
        (Format::Bdf, electrode("m", "Fz", 10.0), "Fz"),
        (Format::Snirf, light(10.0), "S2_D1 850"),
    ] {
        let encoding = Encoding::Float64;
        let fixture = Fixture::new(vec![Stream { encoding, ..stream }], &[records.clone()]);
        let whole = fixture.round_trip(format, WHOLE);
        let is_near = |(_, value): (f64, f64)| (value - 1e5).abs() < 150.0;
        assert!(whole.channel(label).into_iter().all(is_near), "{format:?}");
        assert_eq!(
            whole.events_of(EventKind::Marker),
            [(0.0, 0.1, "BAD_gap m"), (5.0, 0.1, "BAD_gap m")]
        );
    }
}

#[test]
fn a_channel_that_begins_late_is_marked_and_one_without_values_is_not() {
    let mut stream = electrode("m", "Fz", 10.0);
    stream.encoding = Encoding::Float64;
    let others = ["late", "never"].map(|label| Channel::new(label, ChannelKind::Eeg, 0.02));
    stream.channels.extend(others);
    let mut records = samples(0, 10.0, 0.0, 0..100);
    for (number, record) in records.iter_mut().enumerate() {
        let value = |is_there| if is_there { 1.0 } else { f64::NAN };
        if let Record::Block(block) = record {
            let row = [![5, 20, 70].contains(&number), number >= 20, false];
            (block.channels, block.values) = (3, row.map(value).into());
        }
    }
    let whole = Fixture::new(vec![stream], &[records]).round_trip(Format::Bdf, WHOLE);
    assert_eq!(
        whole.events_of(EventKind::Marker),
        [(0.0, 2.1, "BAD_gap m"), (7.0, 0.1, "BAD_gap m")]
    );
}

#[test]
fn the_best_clock_dates_a_file_and_1970_is_no_date_for_bdf() {
    let clock = |seconds, utc: &str, synchronised| {
        let (time, utc) = (at(seconds), utc.parse().unwrap());
        vec![Record::WallClock(WallClock {
            time,
            utc,
            synchronised,
        })]
    };
    let start = |later: Vec<Record>| {
        let unset = clock(0.0, "1970-01-01T00:00:20Z", false);
        let records = [samples(0, 10.0, 0.0, 0..50), unset, later];
        let fixture = Fixture::new(vec![electrode("m", "Fz", 10.0)], &records);
        fixture.round_trip(Format::Bdf, WHOLE).start
    };
    assert_eq!(start(Vec::new()), None);
    let synchronised = clock(3.0, "2027-01-01T00:00:01.5Z", true);
    assert_eq!(start(synchronised).unwrap(), "2026-12-31T23:59:58.5Z");
}

#[test]
fn a_session_without_its_first_parts_is_not_padded_for_hours() {
    let records = [samples(0, 10.0, 86_400.5, 0..15), marker(86_401.0, "x")];
    let fixture = Fixture::new(vec![electrode("m", "Fz", 10.0)], &records);
    let bdf = fixture.round_trip(Format::Bdf, WHOLE);
    assert_eq!(
        bdf.events_of(EventKind::Marker),
        [(0.0, 0.5, "BAD_gap m"), (1.0, 0.0, "x")]
    );
}

#[test]
fn a_block_dated_years_ahead_is_cleaned_at_once_and_never_padded_up_to() {
    let records = [
        samples(0, 100.0, 0.0, 0..200),
        samples(0, 100.0, 1e8, 200..300),
    ];
    let fixture = Fixture::new(vec![electrode("m", "Fz", 100.0)], &records);
    for format in [Format::Bdf, Format::Snirf, Format::Bids] {
        let error = fixture.export(format, WHOLE).unwrap_err().to_string();
        assert!(
            error.contains("s.db has 1157.4 days without samples"),
            "{error}"
        );
    }
    let early = fixture.round_trip(Format::Bdf, at(0.0)..at(10.0));
    assert_eq!(early.channel("Fz").len(), 200);

    let session = Session::open(&fixture.0.path().join("s.db")).unwrap();
    let cleaned = Cleaned::new(&session, &WHOLE, fixture.0.path(), &|_| {}).unwrap();
    let excerpt = Excerpt::survey(&session, Some(&cleaned), WHOLE, &|_| {}).unwrap();
    assert_eq!(excerpt.tracks[0].samples, 300);
}

/// At 250 Hz, with every third sample lost.
fn lossy(gaps: u64) -> Fixture {
    let around = |index: u64| {
        let (lost, time) = (3 * index + 2, |number| at(number as f64 / 250.0));
        let mut records = samples(0, 250.0, 0.0, lost - 2..lost);
        records.push(Record::Gap(Gap {
            stream: StreamId(0),
            first: lost,
            count: 1,
            start: time(lost),
            end: time(lost + 1),
            cause: GapCause::Lost,
        }));
        records
    };
    let records = [(0..gaps).flat_map(around).collect(), marker(0.01, "x")];
    Fixture::new(vec![electrode("m", "Fz", 250.0)], &records)
}

#[test]
fn an_excerpt_has_the_gaps_that_touch_its_range() {
    let fixture = lossy(100);
    let session = Session::open(&fixture.0.path().join("s.db")).unwrap();
    for (range, count) in [(WHOLE, 100), (at(0.01)..at(0.6), 50)] {
        let excerpt = Excerpt::survey(&session, None, range, &|_| {}).unwrap();
        assert_eq!(excerpt.gaps().unwrap().map(Result::unwrap).count(), count);
    }
}

#[test]
fn a_flood_of_gaps_is_joined_for_padding_and_whole_in_the_table() {
    let count = blanks::MAX_RUNS + 10;
    let fixture = lossy(count as u64);
    let bdf = fixture.round_trip(Format::Bdf, WHOLE);
    assert_eq!(
        bdf.events_of(EventKind::Marker),
        [
            (0.008, 1200.1, "BAD_gap m"),
            (0.01, 0.0, "x"),
            (1200.116, 0.884, "BAD_gap m")
        ]
    );
    fixture.export(Format::Csv, WHOLE).unwrap();
    let events = fixture.text("events.csv");
    assert_eq!(events.matches(",gap,").count(), count);
    assert_eq!(events.lines().nth(2), Some("0.01,0,marker,,x"));
}

#[test]
fn many_markers_fit_a_short_bdf_file() {
    let markers = (0..500).flat_map(|n| marker(f64::from(n) / 500.0, &format!("Größe {n}")));
    let records = [samples(0, 5.2, 0.0, 0..52), markers.collect()];
    let bdf =
        Fixture::new(vec![electrode("m", "Fz", 5.2)], &records).round_trip(Format::Bdf, WHOLE);
    assert_eq!(bdf.channel("Fz").len(), 52);
    assert_eq!(
        bdf.events_of(EventKind::Marker)[499],
        (0.998, 0.0, "Größe 499")
    );
}

#[test]
fn tables_have_no_row_for_a_lost_sample_and_no_formula() {
    let streams = vec![
        electrode("m", "=cmd", 2.0),
        electrode("../up", "time_s", 2.0),
    ];
    let records = [
        samples(0, 2.0, 0.0, 0..1),
        vec![Record::Gap(Gap {
            stream: StreamId(0),
            first: 1,
            count: 2,
            start: at(0.5),
            end: at(1.5),
            cause: GapCause::Source,
        })],
        samples(0, 2.0, 0.0, 3..4),
        marker(1.0, "=1,\"2\""),
    ];
    let fixture = Fixture::new(streams, &records);
    fixture.export(Format::Csv, WHOLE).unwrap();
    assert_eq!(
        fixture.text("m_eeg.csv"),
        "time_s,'=cmd\n0,100000.0\n1.5,100000.0\n"
    );
    assert_eq!(fixture.text(".._up_eeg.csv"), "time_s,time_s_2\n");
    assert_eq!(
        fixture.text("events.csv"),
        "time_s,duration_s,kind,module,text\n0.5,1,gap,m,eeg: 2 samples (source)\n1,0,marker,,\"'=1,\"\"2\"\"\"\n"
    );
}

#[test]
fn tables_of_two_sessions_are_not_mixed_even_by_force() {
    let [old, new] = ["a", "b"].map(|module| Fixture::new(vec![electrode(module, "Fz", 2.0)], &[]));
    old.export(Format::Csv, WHOLE).unwrap();
    std::fs::rename(old.0.path().join("out"), new.0.path().join("out")).unwrap();
    let error = new.export(Format::Csv, WHOLE).unwrap_err().to_string();
    assert!(error.contains("a_eeg.csv is of another session"), "{error}");
}

#[test]
fn a_format_with_nothing_to_hold_is_refused() {
    let fixture = Fixture::new(vec![electrode("m", "Fz", 2.0)], &[]);
    for format in [Format::Bdf, Format::Snirf, Format::Bids] {
        let error = fixture.export(format, WHOLE).unwrap_err();
        assert!(error.to_string().starts_with("there are no"), "{error}");
    }
    assert!(!fixture.0.path().join("out").exists());
}

/// Our own files have no checksums, so the damage reaches deep into the HDF5 library.
#[test]
fn damaged_snirf_files_are_read_or_refused() {
    let accel = stream(
        "m",
        "accel",
        10.0,
        Channel::new("x", ChannelKind::Accel, 1.0),
    );
    let records = [
        samples(0, 10.0, 0.0, 0..20),
        samples(1, 10.0, 0.0, 0..20),
        marker(1.0, "x"),
    ];
    let fixture = Fixture::new(vec![light(10.0), accel], &records);
    let bytes = std::fs::read(&fixture.export(Format::Snirf, WHOLE).unwrap()[0]).unwrap();
    let tokens = [0, 1, 96, 1 << 31, 1 << 40, u64::MAX, 1e300_f64.to_bits()].map(u64::to_le_bytes);
    survives_mutation(&bytes, &tokens.each_ref().map(|it| &it[..]), 1500);
}
