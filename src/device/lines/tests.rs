use proptest::prelude::*;

use super::*;
use crate::config::Config;
use crate::device::tests::{bytes_in, check, decode, decode_in_pieces, packets_in};

const WHOLE: &str = "columns = [
    { kind = 'counter', modulus = 256 },
    { kind = 'accel', label = 'x', format = 'signed_hex' },
    { kind = 'ignore' },
    { kind = 'eeg', label = 'Fz', scale = 0.5 },
    { kind = 'ecg', label = 'chest', format = 'hex' },
]";
const KEYED: &str = "separator = ';'
sources_mm = [[0, 0, 0], [70, 0, 0]]
detectors_mm = [[35, 0, 0]]
columns = [{ kind = 'key' }, { kind = 'key' }, { kind = 'value', format = 'hex' }]
channels = [
    { key = ['C0', 'L0'], kind = 'intensity', source = 1, detector = 1, wavelength_nm = 750 },
    { key = ['C0', 'L1'], kind = 'intensity', source = 1, detector = 1, wavelength_nm = 850 },
    { key = ['C1', 'L0'], kind = 'intensity', source = 2, detector = 1, wavelength_nm = 750 },
]";

fn settings(table: &str) -> ModuleSettings {
    let section =
        "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n[module.lines]\nrate_hz = 10";
    Config::from_toml(&format!("{section}\n{table}"))
        .unwrap()
        .modules
        .remove(0)
}

#[test]
fn a_line_is_read_however_it_is_spelt() {
    for line in [
        "258,FFFE,?,-1.5,FFFE\r\n",
        "\u{feff}2, 0xfe, ,-15e-1 ,fffe,\n",
        "\n\n2,E,x,-1.50,0XFFFE\r",
    ] {
        let packets = packets_in(&decode(&settings(WHOLE), line.as_bytes()));
        assert_eq!(packets, [(0, 2, vec![-1.5, 65534.0]), (1, 2, vec![-2.0])]);
    }
    let blanks = settings(&format!("separator = ' '\n{WHOLE}"));
    assert_eq!(packets_in(&decode(&blanks, b"  1  7\t_ 2 3\n")).len(), 2);
}

#[test]
fn banners_and_broken_lines_are_kept_and_give_no_sample() {
    let text = b"openNIRS v1\r\n1,2,3,4\n1,2,3,4,5,6\n1,g,3,4,5\n1,2,3,nan,5\n1.5,2,3,4,5\n1,2,3,4,+5\n\xff,2,3,4,5\n1,2,3,4,5";
    let items = decode(&settings(WHOLE), text);
    assert_eq!(
        (packets_in(&items), bytes_in(&items)),
        (vec![], text.to_vec())
    );
}

#[test]
fn a_line_is_kept_under_the_reason_that_tells_what_to_correct() {
    for (line, expected) in [
        (&b"C0,L0,1\n"[..], "line with another number of fields"),
        (b"C0;L0;1.5\n", "line with an unreadable number"),
        (b"C7;L0;1\n", "line with an unknown key"),
        (b"\xf8\x80\n", "line that is not text"),
    ] {
        let items = decode(&settings(KEYED), line);
        assert!(matches!(items[..], [Item::Undecoded { reason, .. }] if reason == expected));
    }
}

#[test]
fn a_link_that_opens_in_mid_number_gives_no_wrong_value() {
    let values_after_opening = |is_silent_until_started: bool| {
        let mut driver = Lines::new(&settings("columns = [{ kind = 'eeg', label = 'Fz' }]"));
        let mut items = Vec::new();
        driver.flush(&mut items);
        if is_silent_until_started {
            driver.start_sent();
        }
        driver.decode(b"12\r\n513\r\n", &mut items);
        Vec::from_iter(packets_in(&items).iter().map(|packet| packet.2[0]))
    };
    assert_eq!(values_after_opening(false), [513.0]);
    assert_eq!(values_after_opening(true), [12.0, 513.0]);
}

#[test]
fn an_endless_line_is_not_held_and_its_end_is_no_reading() {
    let (mut driver, mut items) = (Lines::new(&settings(WHOLE)), Vec::new());
    driver.decode(&[b'7'; 25 * MAX_LINE_BYTES], &mut items);
    assert_eq!(bytes_in(&items).len(), 25 * MAX_LINE_BYTES);
    driver.decode(b"1,2,3,4,5\n2,2,3,4,5\n", &mut items);
    assert_eq!(
        Vec::from_iter(packets_in(&items).iter().map(|p| p.1)),
        [2, 2]
    );
}

#[test]
fn channels_on_lines_of_their_own_make_samples_and_a_missing_one_is_nan() {
    let text = "C1;L0;3\nC0;L0;11\nc0;l1;12\nC1;L0;13\nC0;L0;21\nC9;L9;0\nC1;L0;23\nC0;L0;31\nC0;L1;32\nC0;L1;42\n";
    let packets = packets_in(&decode(&settings(KEYED), text.as_bytes()));
    assert_eq!(
        format!("{packets:.0?}"),
        "[(0, 0, [NaN, NaN, 3]), (0, 1, [17, 18, 19]), (0, 2, [33, NaN, 35]), (0, 3, [49, 50, NaN]), (0, 4, [NaN, 66, NaN])]"
    );
    let light = &streams(&settings(KEYED))[0].channels[2];
    assert_eq!(
        (
            light.label.as_str(),
            light.optical.as_ref().unwrap().distance_mm()
        ),
        ("S2_D1 750", 35.0)
    );
}

#[test]
fn with_a_counter_a_line_that_comes_twice_does_not_end_its_sample() {
    let counted = KEYED.replace("columns = [", "columns = [{ kind = 'counter' }, ");
    let text = "7;C0;L0;1\r\n7;C0;L0;1\r\n7;C0;L1;2\r\n7;C1;L0;3\r\n";
    let packets = packets_in(&decode(&settings(&counted), text.as_bytes()));
    assert_eq!(packets, [(0, 7, vec![1.0, 2.0, 3.0])]);
}

#[test]
fn every_good_line_is_read_among_any_others_however_the_bytes_are_cut() {
    let noise = prop::collection::vec(prop_oneof![Just(b','), Just(b'1'), any::<u8>()], 0..40);
    let ending = prop::sample::select(vec!["\n", "\r", "\r\n"]);
    let rounds = prop::collection::vec((noise, any::<i16>(), -1e9..1e9_f64, ending), 0..20);
    check((rounds, 1..50_usize), |(rounds, piece)| {
        let (mut bytes, mut expected) = (Vec::new(), Vec::new());
        for (counter, (noise, accel, eeg, ending)) in (0..).zip(&rounds) {
            bytes.extend(noise);
            bytes.extend(format!("!{ending}{counter},{accel:04x},,{eeg},7{ending}").bytes());
            expected.push((0, counter, vec![*eeg, 7.0]));
            expected.push((1, counter, vec![f64::from(*accel)]));
        }
        let items = decode_in_pieces(&settings(WHOLE), &bytes, piece);
        assert_eq!(packets_in(&items), expected);
        let printed = |mut bytes: Vec<u8>| {
            bytes.retain(|byte| !byte.is_ascii_whitespace());
            bytes
        };
        assert_eq!(printed(bytes_in(&items)), printed(bytes));
    });
}
