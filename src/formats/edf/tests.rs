use crate::formats::testing::{Whole, assert_refused, survives_mutation};
use crate::signal::{ChannelKind, EventKind};

const HEADER_SIZE: usize = 184;
const RECORDS: usize = 236;
const DURATION: usize = 244;
const SIGNALS: usize = 252;

/// Records of one second. `signals` are label, unit and samples per record; a count is a tenth
/// of the unit, and each signal counts up from -2. `lists` holds each record's annotations.
fn edf(variant: &str, signals: &[(&str, &str, usize)], lists: &[&str]) -> Vec<u8> {
    let all = [signals, &[("EDF Annotations", "", 30)]].concat();
    let mut text = format!(
        "{:88}{:80}02.03.2114.15.16{:<8}{variant:44}{:<8}1       {:<4}",
        "0",
        "Startdate 02-MAR-2021 X X X",
        256 * (all.len() + 1),
        lists.len(),
        all.len()
    );
    for (field, width) in super::header::SIGNAL_WIDTHS.into_iter().enumerate() {
        for (label, unit, samples) in &all {
            let samples = samples.to_string();
            let fields = [
                label, "", unit, "-100", "100", "-1000", "1000", "", &samples, "",
            ];
            text += &format!("{:width$}", fields[field]);
        }
    }
    let mut bytes = text.into_bytes();
    for (record, list) in lists.iter().enumerate() {
        for (_, _, samples) in signals {
            let counts = (record * samples..).take(*samples);
            bytes.extend(counts.flat_map(|count| (count as i16 - 2).to_le_bytes()));
        }
        bytes.extend(format!("{list:\0<60}").replace('|', "\x14").bytes());
    }
    bytes
}

fn with_field(mut bytes: Vec<u8>, position: usize, text: &str) -> Vec<u8> {
    bytes[position..][..text.len()].copy_from_slice(text.as_bytes());
    bytes
}

fn plain() -> Vec<u8> {
    edf("EDF+C", &[("Fz", "uV", 2)], &["+0||", "+1||", "+2||"])
}

fn with_a_pause() -> Vec<u8> {
    let lists = [
        "+0.25||",
        "+1.25||\0+6.75\x152|late|",
        "+6.25||\0+0.5|early|",
    ];
    edf(
        "EDF+D",
        &[("EEG FP1-Ref", "mV", 2), ("Status", "", 1)],
        &lists,
    )
}

#[test]
fn a_pause_becomes_a_gap_and_no_marker_shifts() {
    let whole = Whole::of_bytes(&with_a_pause()).unwrap();
    let (times, values): (Vec<_>, Vec<_>) = whole.channel("Fp1").into_iter().unzip();
    assert_eq!(times, [0.0, 0.5, 1.0, 1.5, 6.0, 6.5]);
    assert_eq!(values, [-200.0, -100.0, 0.0, 100.0, 200.0, 300.0]);
    let gap = &whole.gaps[0];
    assert_eq!(
        (gap.first, gap.count, gap.start.secs(), gap.end.secs()),
        (4, 8, 2.0, 6.0)
    );
    assert_eq!(
        whole.events_of(EventKind::Marker),
        [(0.25, 0.0, "early"), (6.5, 2.0, "late")]
    );
    assert_eq!(whole.start.unwrap(), "2021-03-02T14:15:16.25Z");
}

#[test]
fn signals_are_sorted_by_kind_and_rate_and_repeated_labels_are_numbered() {
    let signals = [
        ("EMG chin", "uV", 8),
        ("SaO2", "%", 1),
        ("Fz", "uV", 4),
        ("EEG FZ-Ref", "", 4),
        ("ECG ECG", "mV", 4),
        ("Resp chest", "mV", 4),
        ("Accel X", "mg", 2),
        ("", "", 1),
        ("unused", "uV", 0),
    ];
    let whole = Whole::of_bytes(&edf("EDF+C", &signals, &["+0||"])).unwrap();
    assert_eq!(
        whole.streams(),
        [
            "eeg: Fz, Fz_2, ECG, Resp chest",
            "eeg_8hz: EMG chin",
            "accel: Accel X",
            "aux: SaO2, signal 8"
        ]
    );
    let kinds = whole.layout.streams[0].channels.iter().map(|it| it.kind);
    use ChannelKind::{Ecg, Eeg, Other};
    assert_eq!(kinds.collect::<Vec<_>>(), [Eeg, Eeg, Ecg, Other]);
    assert_eq!(whole.channel("EMG chin")[3].0, 0.375);
    assert_eq!(whole.channel("Accel X")[0].1, -0.0002);
}

#[test]
fn a_crashed_recorders_file_is_read_as_far_as_it_is_whole() {
    for count in ["3 ", "-1", "0 ", "  "] {
        let mut bytes = with_field(plain(), RECORDS, count);
        bytes.truncate(bytes.len() - 5);
        let whole = Whole::of_bytes(&bytes).unwrap();
        assert_eq!(whole.channel("Fz").len(), 4);
        assert_eq!(whole.events_of(EventKind::Note).len(), 1);
    }
}

#[test]
fn a_trigger_channel_gives_an_event_for_each_new_code() {
    let whole = Whole::of_bytes(&edf("", &[("Status", "", 5)], &[""])).unwrap();
    let codes = [(0.2, 0.0, "65535"), (0.6, 0.0, "1"), (0.8, 0.0, "2")];
    assert_eq!(whole.events_of(EventKind::Trigger), codes);
}

#[test]
fn an_analogue_trigger_input_gives_a_note_and_no_flood_of_events() {
    let whole = Whole::of_bytes(&edf("", &[("Trigger", "", 2000)], &[""])).unwrap();
    assert_eq!(whole.channel("Trigger").len(), 2000);
    assert_eq!(whole.events.len(), 1);
    assert!(whole.events[0].text.contains("changes too often"));
}

#[test]
fn only_what_lies_on_the_scalp_is_eeg_though_all_is_in_volts() {
    use ChannelKind::{Eeg, Emg, Eog, Other};
    let labels = [
        "PO7",
        "Ch1",
        "EEG ROC-REF",
        "Chin1-Chin2",
        "COUNTER",
        "GYROX",
        "CQ_AF3",
        "Position",
    ];
    let signals = labels.map(|label| (label, "uV", 2));
    let whole = Whole::of_bytes(&edf("", &signals, &[""])).unwrap();
    let kinds = whole.layout.streams[0].channels.iter().map(|it| it.kind);
    assert_eq!(
        Vec::from_iter(kinds),
        [Eeg, Eeg, Eog, Emg, Other, Other, Other, Other]
    );
}

#[test]
fn the_headers_stated_size_counts_only_where_the_file_bears_it_out() {
    let wrong = with_field(plain(), HEADER_SIZE, "800");
    let padded = [&wrong[..768], &[b' '; 32], &wrong[768..]].concat();
    let samples = |bytes: &[u8]| Whole::of_bytes(bytes).unwrap().channel("Fz");
    assert_eq!(
        [samples(&wrong), samples(&padded)],
        [samples(&plain()), samples(&plain())]
    );
}

#[test]
fn absurd_headers_are_refused_with_what_they_claim() {
    let samples = 256 + 2 * 216;
    for (position, field, words) in [
        (RECORDS, "99999999", "1157.4 days"),
        (DURATION, "99999999", "days"),
        (DURATION, "1e-300", "sampling rate"),
        (DURATION, "0", "lasts 0 s"),
        (DURATION, "nan", "duration of a record"),
        (SIGNALS, "9999", "ends inside its header"),
        (SIGNALS, "-1", "number of signals"),
        (samples, "99999999", "less than one record of 200.00 MB"),
        (samples, "-5", "number of samples of \"Fz\""),
    ] {
        assert_refused(&with_field(plain(), position, field), words);
    }
    let fz = [("Fz", "uV", 2)];
    assert_refused(&edf("EDF+D", &fz, &["+0||", "+99999999||"]), "days");
    assert_refused(&edf("EDF+D", &fz, &["+5||", "+2||"]), "record 2 overlaps");
    assert_refused(&edf("EDF+C", &[], &["+0||"]), "no signals");
}

#[test]
fn damaged_files_are_read_or_refused() {
    let tokens: [&[u8]; 7] = [
        b"99999999",
        b"-1      ",
        b"0       ",
        b"1e308   ",
        b"1e-9    ",
        b"+9\x15-1\x14\x14",
        b"\xffBIOSEMI",
    ];
    survives_mutation(&with_a_pause(), &tokens, 3000);
}
