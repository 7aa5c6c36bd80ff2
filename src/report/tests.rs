//! Sessions written record by record, and what their pages say.

use serde_json::json;

use super::answer::Grade;
use super::*;
use crate::signal::{
    Alert, AlertKind, AlertState, Block, Body, Channel, ChannelKind, ChannelQuality, ClockFit,
    Encoding, Event, EventKind, Fault, Gap, GapCause, Header, Layout, Level, Origin, Severity,
    Span, Stream, StreamId, Verdict,
};
use crate::sim::recording::SyntheticRecording;
use crate::sim::script::Script;
use crate::sim::wearer::Wearer;
use crate::store::SessionWriter;

fn at(seconds: u64) -> SessionTime {
    SessionTime::ZERO + Span::from_secs(seconds as i64)
}

/// One sample a second, of a kind that cleaning leaves alone, so that hours cost little.
fn header(modules: &[&str]) -> Header {
    let stream = |module: &&str| Stream {
        module: module.to_string(),
        name: "aux".into(),
        nominal_rate_hz: 1.0,
        encoding: Encoding::Int16,
        channels: vec![Channel::new("x", ChannelKind::Other, 1.0)],
    };
    let streams = modules.iter().map(stream).collect();
    Header {
        id: "s1".into(),
        origin: Origin::Live,
        ..Header::of_file(Layout { streams })
    }
}

fn samples(stream: usize, seconds: Range<u64>) -> Vec<Record> {
    let block = |second| Block {
        stream: StreamId(stream),
        first: second,
        start: at(second),
        period: Span::from_secs(1),
        channels: 1,
        values: vec![0.0],
    };
    seconds.map(block).map(Record::Block).collect()
}

fn gap(stream: usize, seconds: Range<u64>) -> Vec<Record> {
    vec![Record::Gap(Gap {
        stream: StreamId(stream),
        first: seconds.start,
        count: seconds.end - seconds.start,
        start: at(seconds.start),
        end: at(seconds.end),
        cause: GapCause::Lost,
    })]
}

/// Channels are named `C0`, `C1`, …
fn verdicts(
    seconds: Range<u64>,
    probability: Option<f64>,
    faults: &[Option<Fault>],
) -> Vec<Record> {
    let quality = |(index, fault): (usize, &Option<Fault>)| ChannelQuality {
        module: "left".into(),
        channel: format!("C{index}"),
        fault: *fault,
    };
    let verdict = |start| Verdict {
        time: at(start + 5),
        probability,
        level: match probability {
            Some(0.5..) => Level::High,
            Some(_) => Level::Low,
            None => Level::Unknown,
        },
        reason: probability.is_none().then(|| "taking the baseline".into()),
        models: Vec::new(),
        quality: faults.iter().enumerate().map(quality).collect(),
        body: Body::default(),
    };
    seconds
        .step_by(5)
        .map(verdict)
        .map(Record::Verdict)
        .collect()
}

fn alert(second: u64, state: AlertState, severity: Severity) -> Record {
    Record::Alert(Alert {
        time: at(second),
        kind: AlertKind::BatteryLow,
        module: Some("left".into()),
        state,
        severity,
        cause: format!("cause at {second}"),
    })
}

fn report(header: &Header, records: &[Vec<Record>]) -> Report {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("session.db");
    let mut writer = SessionWriter::create(&path, header, false).unwrap();
    let mut records = records.concat();
    records.sort_by_key(Record::time);
    for record in records {
        writer.write(record).unwrap();
    }
    writer.finish().unwrap();
    Report::of(&Session::open(&path).unwrap(), |_| ()).unwrap()
}

/// Of a synthetic wearer who moves from 20 to 40 s.
fn worn(module_settings: &str) -> String {
    let toml = format!("[[module]]\nname = 'left'\nport = 'p'\n{module_settings}");
    let layout = crate::acquire::layout(&Config::from_toml(&toml).unwrap().modules);
    let script = Script {
        movement: vec![Range {
            start: 20.0,
            end: 40.0,
        }],
        ..Script::default()
    };
    let recording = SyntheticRecording::new(layout, &Wearer::new(script, 1), 60);
    let header = recording.header().clone();
    text_of(&report(&header, &[recording.map(Result::unwrap).collect()]))
}

/// The page without its tags, a bar between cells.
fn text_of(report: &Report) -> String {
    let html = report.html().replace('\u{a0}', " ");
    let pieces = html
        .split('<')
        .filter_map(|piece| Some(piece.split_once('>')?.1));
    Vec::from_iter(pieces.filter(|piece| !piece.is_empty())).join("|")
}

#[track_caller]
fn assert_says(page: &str, expected: &[&str]) {
    for words in expected {
        assert!(page.contains(words), "{words:?} is missing from:\n{page}");
    }
}

#[test]
fn the_grade_follows_loss_and_signal() {
    let (good, railed) = (None, Some(Fault::Railed));
    let one_dead = [[railed].as_slice(), &[good; 9]].concat();
    for (lost, faults, grade) in [
        (2, &[good; 10][..], Grade::Good),
        (3, &[good; 10], Grade::Flawed),
        (51, &[good; 10], Grade::Poor),
        (1, &one_dead, Grade::Flawed),
        (1, &[good, railed, railed], Grade::Poor),
        (1, &[Some(Fault::WarmingUp)], Grade::Unjudged),
    ] {
        let records = [
            samples(0, 0..100),
            gap(0, 100..100 + lost),
            samples(0, 100 + lost..200),
            verdicts(0..200, Some(0.1), faults),
        ];
        let report = report(&header(&["left"]), &records);
        assert_eq!(report.grade(), grade, "{lost} lost, {faults:?}");
    }
}

#[test]
fn time_spent_warming_up_is_neither_good_nor_bad() {
    for (warm_from, grade, good, unchecked, note) in [
        (40, Grade::Good, "90", "10", "|80 % · warming up|"),
        (160, Grade::PartlyChecked, "60", "40", "|20 % · warming up|"),
        (200, Grade::PartlyChecked, "50", "50", "|warming up|"),
    ] {
        let records = [
            samples(0, 0..200),
            verdicts(0..warm_from, None, &[None, Some(Fault::WarmingUp)]),
            verdicts(warm_from..200, None, &[None, None]),
        ];
        let report = report(&header(&["left"]), &records);
        assert_eq!(report.grade(), grade);
        let shares = format!(
            "good for {good} % of the recorded time. \
             For {unchecked} % it was not checked, because fNIRS was warming up."
        );
        assert_says(&text_of(&report), &[&shares, note]);
    }
}

#[test]
fn samples_that_were_never_analysed_are_not_good_and_lost_ones_are_not_unchecked() {
    let mut header = header(&["left"]);
    header.layout.streams[0].channels[0].label = "C0".into();
    let page = |middle| {
        let records = [
            samples(0, 0..100),
            middle,
            samples(0, 150..200),
            verdicts(0..100, None, &[None]),
            verdicts(100..150, None, &[Some(Fault::NoData)]),
            verdicts(150..200, None, &[None]),
        ];
        text_of(&report(&header, &records))
    };
    assert_says(
        &page(samples(0, 100..150)),
        &[
            "Good as far as it was checked",
            "good for 75 % of the recorded time. For 25 % it was not checked, because analysis",
        ],
    );
    assert_says(
        &page(gap(0, 100..150)),
        &["good for 100 % of the recorded time.|"],
    );
}

#[test]
fn a_channel_that_never_had_a_value_is_named_as_a_flaw() {
    let mut header = header(&["left"]);
    header.layout.streams[0].channels[0].label = "C0".into();
    let records = [
        samples(0, 0..200),
        verdicts(0..200, None, &[Some(Fault::NoData), None]),
    ];
    let page = text_of(&report(&header, &records));
    assert_says(&page, &["Usable, with flaws", "C0 (no data)"]);
}

#[test]
fn a_block_dated_years_ahead_costs_no_more_than_its_samples() {
    const LATER: u64 = 5 * 365 * 86_400;
    let mut header = header(&["left"]);
    header.layout.streams[0].nominal_rate_hz = 100.0;
    header.layout.streams[0].channels = vec![Channel::new("Fz", ChannelKind::Eeg, 1.0)];
    let block = |second: u64| {
        Record::Block(Block {
            stream: StreamId(0),
            first: second * 100,
            start: at(second),
            period: Span::from_secs_f64(0.01),
            channels: 1,
            values: vec![0.0; 100],
        })
    };
    let blocks = (0..20).chain(LATER..LATER + 20).map(block).collect();
    let report = report(&header, &[blocks]);
    assert_says(
        &text_of(&report),
        &["The longest gap is 43800 h", "|4,000|", "Fz (flat)"],
    );
    // Of the quality map's 1400 columns, only those at either end have anything but no data.
    let html = report.html();
    let (_, no_data) = html.split_once("class=\"unknown\" d=\"").unwrap();
    let no_data = no_data.split('"').next().unwrap();
    let is_drawn = |width| no_data.contains(&format!("h{width}v30"));
    assert!((1390..=1400).any(is_drawn), "{no_data}");
}

#[test]
fn a_replayed_files_pauses_are_a_flaw_at_worst() {
    let mut pause = gap(0, 50..150);
    if let Record::Gap(gap) = &mut pause[0] {
        gap.cause = GapCause::Source;
    }
    let judged = verdicts(0..50, None, &[None]);
    let records = [samples(0, 0..50), pause, samples(0, 150..200), judged];
    let page = text_of(&report(&header(&["file"]), &records));
    assert_says(&page, &["Usable, with flaws", "may be planned pauses"]);
}

#[test]
fn a_poor_grade_explains_its_fault_and_says_when_it_rests_on_little() {
    let page = |seconds| {
        let judged = verdicts(0..seconds, None, &[Some(Fault::Unstable); 2]);
        text_of(&report(
            &header(&["file"]),
            &[samples(0, 0..seconds), judged],
        ))
    };
    let words = [
        "A poor recording",
        "unstable|2|The light",
        "rough judgement",
    ];
    assert_says(&page(10), &words);
    assert!(!page(30).contains(words[2]));
}

#[test]
fn the_answer_counts_levels_and_names_the_bad_channel() {
    let faults = [None, None, Some(Fault::Mains)];
    let records = [
        samples(0, 0..400),
        verdicts(0..60, None, &faults),
        verdicts(60..150, Some(0.9), &faults),
        verdicts(150..360, Some(0.2), &faults),
    ];
    assert_says(
        &text_of(&report(&header(&["left"]), &records)),
        &[
            "No sample is missing in 6 min 40 s.",
            "good for 67 % of the recorded time",
            "Bad for most of it: C2 (mains).",
            "high for 1 min 30 s and low for 3 min 30 s",
            "unknown 25 % of the time (mainly: taking the baseline)",
            "no verdict is stored|40 s",
        ],
    );
}

#[test]
fn samples_that_no_gap_accounts_for_are_missing_too() {
    let records = [
        samples(0, 0..100),
        samples(0, 110..200),
        samples(1, 40..150),
        // A few seconds at either end are the time that a module takes to start and stop.
        samples(3, 4..197),
    ];
    let page = text_of(&report(&header(&["a", "b", "c", "d"]), &records));
    assert_says(
        &page,
        &[
            "a|aux|1|1 Hz|190|1|10 s|10 s not in the files",
            "b|aux|1|1 Hz|110|2|50 s|40 s started late; 50 s ended early",
            "d|aux|1|1 Hz|193|0|–|nothing",
            "38 % of the data is missing. The longest gap is 50 s (module b). Nothing came from c.",
        ],
    );
}

#[test]
fn a_gap_and_an_unknown_stretch_break_the_line_and_are_drawn() {
    let records = [
        samples(0, 0..40),
        gap(0, 40..60),
        samples(0, 60..100),
        verdicts(0..40, Some(0.1), &[None]),
        verdicts(40..60, None, &[Some(Fault::NoData)]),
        verdicts(60..100, Some(0.1), &[None]),
    ];
    let html = report(&header(&["left"]), &records).html();
    let path = |class: &str| {
        let (_, rest) = html
            .split_once(&format!("class=\"{class}\" d=\"M8"))
            .unwrap();
        rest.split('"').next().unwrap().to_owned()
    };
    // The plot runs from 250 to 1650, so 40 to 60 s are from 810 and 280 wide.
    for class in ["unknown faint", "unknown"] {
        assert!(
            path(class).starts_with("10 ") && path(class).contains("h280v"),
            "{class}"
        );
    }
    // Loss has finer bins, and those at the gap's ends are only partly missing.
    let is_whole_gap = |width| path("bad").contains(&format!("h{width}v30"));
    assert!((272..=284).any(is_whole_gap), "{}", path("bad"));
    let (_, line) = html.split_once("class=\"line ink\" d=\"").unwrap();
    assert_eq!(line.split('"').next().unwrap().matches('M').count(), 2);
}

#[test]
fn an_alert_is_one_row_at_its_worst_severity() {
    use {AlertState::*, Severity::*};
    let alerts = vec![
        alert(10, Raised, Warning),
        alert(20, Raised, Critical),
        alert(40, Cleared, Critical),
        alert(50, Raised, Warning),
    ];
    assert_says(
        &text_of(&report(&header(&["left"]), &[samples(0, 0..60), alerts])),
        &[
            "battery low 2 times, first at 0:00:10",
            "0:00:10|30 s|Battery low: left|critical|cause at 20",
            "0:00:50|never cleared|Battery low: left|warning",
        ],
    );
}

#[test]
fn a_modules_routine_answers_do_not_bury_the_log() {
    let event = |second, kind, text: &str| {
        Record::Event(Event {
            time: at(second),
            duration: Span::ZERO,
            kind,
            module: Some("left".into()),
            text: text.into(),
        })
    };
    let mut events = Vec::from_iter((1..50).map(|second| event(second, EventKind::Feedback, "ok")));
    events.push(event(55, EventKind::Link, "lost"));
    assert_says(
        &text_of(&report(&header(&["left"]), &[samples(0, 0..60), events])),
        &["Log|Time|From|Text|0:00:55|left|lost", "0:00:01|49|left|ok"],
    );
}

#[test]
fn drift_is_given_against_the_nominal_rate_also_at_twice_that() {
    let fits = |stream, rate_hz| {
        let fit = |second| ClockFit {
            time: at(second),
            stream: StreamId(stream),
            sample: second,
            rate_hz,
            uncertainty: Span::from_nanos(250_000),
        };
        (0..60).step_by(10).map(fit).map(Record::ClockFit).collect()
    };
    let records = [samples(0, 0..60), fits(0, 1.002), fits(1, 1.999)];
    assert_says(
        &text_of(&report(&header(&["a", "b"]), &records)),
        &["a|+2000 ppm|7.2 s|0.25 ms", "b|−500 ppm|1.8 s|0.25 ms"],
    );
}

#[test]
fn a_session_without_samples_says_so() {
    for records in [vec![], verdicts(0..60, None, &[Some(Fault::NoData)])] {
        for modules in [&[][..], &["left"]] {
            let page = text_of(&report(&header(modules), std::slice::from_ref(&records)));
            assert_says(&page, &["Nothing was recorded"]);
            assert!(!page.contains("NaN"), "{page}");
        }
    }
}

#[test]
fn eeg_alone_and_fnirs_alone_each_get_their_sections() {
    let eeg = worn("eeg = ['Fz', 'Cz', 'P3', 'P4']\neeg_rate = 250\nnirs = false");
    assert_says(
        &eeg,
        &[
            "(simulated)",
            "no fNIRS",
            "as recorded",
            "· movement",
            "no verdicts",
        ],
    );
    let fnirs = worn("eeg = []\nnirs_warm_up_s = 0");
    assert_says(&fnirs, &["no EEG", "After cleaning", "S1_D1", "µM"]);
}

#[test]
fn one_label_on_two_modules_stays_two_channels() {
    let mut header = header(&["a", "b"]);
    for stream in &mut header.layout.streams {
        stream.nominal_rate_hz = 100.0;
        stream.channels = vec![Channel::new("Fz", ChannelKind::Eeg, 1.0)];
    }
    let block = |index: u64| {
        let (stream, second) = (index % 2, index / 2);
        let tone = |n: u32| (stream as f64 * 20.0 * (f64::from(n) * 0.628).sin()).round();
        Record::Block(Block {
            stream: StreamId(stream as usize),
            first: second * 100,
            start: at(second),
            period: Span::from_secs_f64(0.01),
            channels: 1,
            values: (0..100).map(tone).collect(),
        })
    };
    assert_says(
        &text_of(&report(&header, &[(0..24).map(block).collect()])),
        &["Bad for most of it: Fz of a (flat).", "Fz · b |not cleaned"],
    );
}

#[test]
fn settings_that_cannot_be_used_cost_only_a_note() {
    let header = Header {
        settings: json!({"cleaning": {"from_the_future": 1}, "workload": {"alert_above": 0.9}}),
        ..header(&["left"])
    };
    let page = text_of(&report(
        &header,
        &[samples(0, 0..10), verdicts(0..10, Some(0.1), &[])],
    ));
    assert_says(
        &page,
        &["cleaned with the defaults", "cleaning.from_the_future|1"],
    );
    assert!(!page.contains("alert above"));
}

#[test]
fn ten_flickering_hours_with_thousands_of_markers_make_a_small_page() {
    let verdict = |step: u64| {
        let fault = |channel: u64| {
            (step * 7 + channel)
                .is_multiple_of(3)
                .then_some(Fault::Noisy)
        };
        let (faults, probability) = (Vec::from_iter((0..4).map(fault)), (step % 11) as f64 / 10.0);
        verdicts(step * 5..step * 5 + 5, Some(probability), &faults)
    };
    let marker = |second| Event {
        time: at(second),
        duration: Span::ZERO,
        kind: EventKind::Marker,
        module: None,
        text: "long ".repeat(100),
    };
    let records = [
        samples(0, 0..36_000),
        (0..7200).flat_map(verdict).collect(),
        (0..36_000)
            .step_by(6)
            .map(marker)
            .map(Record::Event)
            .collect(),
    ];
    let report = report(&header(&["left"]), &records);
    assert!(report.html().len() < 250_000, "{}", report.html().len());
    assert_says(
        &text_of(&report),
        &["10 h", "6,000 markers", "the first 500 of 6,000"],
    );
}
