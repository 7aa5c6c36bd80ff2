use proptest::prelude::*;

use super::framer::{MAX_TEXT_BYTES, TERMINATOR};
use super::*;
use crate::config::Config;
use crate::device::tests::{check, decode, decode_in_pieces, packets_in};

fn settings(keys: &str) -> ModuleSettings {
    let toml = format!("[[module]]\nname = 'a'\nport = 'a'\n{keys}");
    Config::from_toml(&toml).unwrap().modules.remove(0)
}

fn master() -> ModuleSettings {
    settings("eeg = ['1','2','3','4','5','6']\n[[module]]\nname = 'b'\nport = 'b'\nslave_of = 'a'")
}

fn packet(kind: u8, values: &[i32], counter: u8) -> Vec<u8> {
    let skipped = if kind == b'A' { 2 } else { 1 };
    let body = values
        .iter()
        .flat_map(|value| value.to_be_bytes().into_iter().skip(skipped));
    [kind]
        .into_iter()
        .chain(body)
        .chain([counter])
        .chain(TERMINATOR)
        .collect()
}

fn undecoded(reason: &'static str, bytes: &[u8]) -> Item {
    let bytes = bytes.to_vec();
    Item::Undecoded { reason, bytes }
}

#[test]
fn counts_are_signed_and_big_endian() {
    let mut bytes = b"E\x00\x68\xdb\xff\xff\xff\x80\x00\x00\x7f\xff\xff".to_vec();
    bytes.extend(
        [0; 12]
            .iter()
            .chain(b"\x0e\t\r\nA\xff\xf8\xff\xe3\x01\x00\x03\t\r\n"),
    );
    let eeg = [26843, -1, -8_388_608, 8_388_607, 0, 0, 0, 0];
    assert_eq!(
        packets_in(&decode(&settings(""), &bytes)),
        [
            (0, 14, eeg.map(f64::from).into()),
            (2, 3, vec![-8.0, -29.0, 256.0])
        ]
    );
}

#[test]
fn inputs_that_are_switched_off_are_left_out() {
    let bytes = packet(b'E', &Vec::from_iter(1..=12), 0);
    let items = decode(&settings("eeg = ['a', 'b', 'c', 'd', 'e']"), &bytes);
    assert_eq!(
        packets_in(&items)[0].2,
        [1, 2, 3, 4, 5, 7, 8, 9, 10, 11].map(f64::from)
    );
}

#[test]
fn text_becomes_events() {
    let bytes =
        b"#TRG1\t\r\n#BATW\t\r\n#BATL\t\r\n#CNCT\t\r\n*EEG gain:\t24\r\n\t\r\n\xff#TRG2\t\r\n";
    let battery = |level, text: &str| Item::Battery {
        level,
        percent: None,
        text: text.into(),
    };
    assert_eq!(
        decode(&settings(""), bytes),
        [
            Item::Event(EventKind::Trigger, "TRG1".into()),
            battery(Battery::Warning, "BATW"),
            battery(Battery::Low, "BATL"),
            Item::Event(EventKind::Feedback, "CNCT".into()),
            Item::Event(EventKind::Feedback, "EEG gain:\t24".into()),
            undecoded("no packet", b"\xff"),
            Item::Event(EventKind::Trigger, "TRG2".into()),
        ]
    );
}

#[test]
fn packets_that_cannot_be_used_are_kept_with_the_reason() {
    for (bytes, reason) in [
        (
            packet(b'I', &[0x090d0a; 16], 0)[..49]
                .iter()
                .chain(&TERMINATOR)
                .copied()
                .collect(),
            "impedance packet",
        ),
        (
            packet(b'E', &[1; 12], 0),
            "packet with another number of channels",
        ),
        (
            packet(b'A', &[1; 3], 0),
            "packet of a stream that is switched off",
        ),
        (packet(b'E', &[1; 8], 0)[..9].to_vec(), "no packet"),
    ] {
        assert_eq!(
            decode(&settings("accel = false"), &bytes),
            [undecoded(reason, &bytes)]
        );
    }
}

#[test]
fn a_cut_packet_does_not_swallow_the_next() {
    let accel = |counter| packet(b'A', &[1, 2, 3], counter);
    for head in [&packet(b'E', &[7; 8], 0)[..18], &[b'I'; 41], &[b'N'; 24]] {
        let items = decode(&settings(""), &[&accel(4), head, &accel(5)].concat());
        assert_eq!(items[1], undecoded("no packet", head));
        assert_eq!(packets_in(&items).len(), 2);
    }
}

#[test]
fn text_without_an_end_is_not_held() {
    let (mut driver, mut items) = (M3ba::new(&settings("")), Vec::new());
    driver.decode(&[b'*'; 2 * MAX_TEXT_BYTES], &mut items);
    assert_eq!(items, [undecoded("no packet", &[b'*'; 2 * MAX_TEXT_BYTES])]);
}

#[test]
fn scales_and_optodes_follow_the_settings() {
    let streams = streams(&settings("eeg_gain = [4, 8, 12, 24]\naccel_range_g = 4"));
    assert!((streams[0].channels[0].physical(26843.0) - 3599.93).abs() < 0.01);
    assert!((streams[0].channels[3].physical(166_341.0) - 3718.01).abs() < 0.01);
    assert_eq!(streams[2].channels[0].scale, 0.0078);
    let labels = |settings: &ModuleSettings| -> Vec<_> {
        let channels = super::streams(settings).remove(1).channels;
        assert!(
            channels
                .iter()
                .all(|c| c.optical.as_ref().unwrap().distance_mm() == 30.0)
        );
        channels.into_iter().map(|channel| channel.label).collect()
    };
    assert_eq!(
        labels(&settings(""))[..3],
        ["S1_D2 750", "S1_D2 850", "S1_D1 750"]
    );
    let turned = settings("nirs_order = 'wavelength'\nnirs_wavelengths_nm = [850, 750]");
    assert_eq!(labels(&turned)[3..5], ["S2_D2 850", "S1_D2 750"]);
    assert_eq!(labels(&master())[8..], ["S3_D2 750", "S3_D2 850"]);
}

/// Values whose bytes are mostly terminators and type bytes.
fn awkward_value() -> impl Strategy<Value = i32> {
    let shifted = prop::sample::select(vec![0x090d0a, 0x0d0a45, 0x0a4109, 0x4e090d, 0x232a49]);
    prop_oneof![shifted, -(1 << 23)..1 << 23]
}

fn awkward_bytes() -> impl Strategy<Value = Vec<u8>> {
    let whole = |kind, values| Just(packet(kind, &vec![0x45; values], 0));
    let piece = prop_oneof![
        prop::sample::select(b"ENAI#*\t\r\n".to_vec()).prop_map(|byte| vec![byte]),
        prop::collection::vec(any::<u8>(), 0..12),
        Just(TERMINATOR.to_vec()),
        Just(b"#TRG1".to_vec()),
        whole(b'E', 8),
        whole(b'N', 10),
        whole(b'A', 3),
    ];
    prop::collection::vec(piece, 0..60).prop_map(|pieces| pieces.concat())
}

#[test]
fn packets_come_out_whole_however_they_are_cut_and_whatever_they_hold() {
    let rows = prop::collection::vec((0..3_usize, prop::array::uniform12(awkward_value())), 0..40);
    check(
        (rows, any::<bool>(), 1..70_usize),
        |(rows, is_master, piece)| {
            let (settings, widths) = match is_master {
                true => (master(), [12, 10, 3]),
                false => (settings(""), [8, 8, 3]),
            };
            let (mut bytes, mut expected, mut counters) = (Vec::new(), Vec::new(), [250_u8; 3]);
            for (stream, row) in rows {
                let narrow = |value: &i32| {
                    if stream == 2 {
                        i32::from(*value as i16)
                    } else {
                        *value
                    }
                };
                let values: Vec<_> = row[..widths[stream]].iter().map(narrow).collect();
                counters[stream] = counters[stream].wrapping_add(1);
                bytes.extend(packet(b"ENA"[stream], &values, counters[stream]));
                expected.push((
                    stream,
                    counters[stream].into(),
                    values.into_iter().map(f64::from).collect(),
                ));
            }
            let items = decode_in_pieces(&settings, &bytes, piece);
            assert_eq!(
                (items.len(), packets_in(&items)),
                (expected.len(), expected)
            );
        },
    );
}

#[test]
fn any_bytes_are_framed_the_same_however_they_are_cut_and_none_is_lost() {
    check((awkward_bytes(), 1..70_usize), |(bytes, piece)| {
        let frames = |piece| {
            let (mut framer, mut frames) = (M3ba::new(&settings("")).framer, Vec::new());
            for (chunk, is_last) in bytes
                .chunks(piece)
                .map(|c| (c, false))
                .chain([(&[][..], true)])
            {
                framer.scan(chunk, is_last, |frame, bytes| {
                    frames.push((frame, bytes.to_vec()))
                });
            }
            frames
        };
        let cut = frames(piece);
        assert_eq!(cut, frames(usize::MAX));
        assert_eq!(
            cut.into_iter()
                .flat_map(|frame| frame.1)
                .collect::<Vec<_>>(),
            bytes
        );
    });
}

#[test]
fn after_any_garbage_the_packets_are_found_again() {
    check(awkward_bytes(), |garbage| {
        let good = (0..5).flat_map(|counter| packet(b'E', &[1000; 8], counter));
        let items = decode(
            &settings(""),
            &garbage.into_iter().chain(good).collect::<Vec<_>>(),
        );
        let found = packets_in(&items)
            .into_iter()
            .filter(|p| p.2 == [1000.0; 8]);
        assert!(
            found
                .map(|packet| packet.1)
                .collect::<Vec<_>>()
                .ends_with(&[1, 2, 3, 4])
        );
    });
}
