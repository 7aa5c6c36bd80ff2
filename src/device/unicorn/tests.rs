use proptest::prelude::*;

use super::*;
use crate::config::Config;
use crate::device::tests::{bytes_in, check, decode, decode_in_pieces, packets_in};

fn settings() -> ModuleSettings {
    let toml = "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'unicorn'";
    Config::from_toml(toml).unwrap().modules.remove(0)
}

fn frame(battery: u8, data: [u8; 36], counter: u32) -> Vec<u8> {
    [
        &[0xc0, 0, battery],
        &data[..],
        &counter.to_le_bytes(),
        b"\r\n",
    ]
    .concat()
}

#[test]
fn a_frame_gives_the_makers_example_value() {
    let mut data = [0; 36];
    data[..6].copy_from_slice(&[0x00, 0x9f, 0xaf, 0xff, 0xff, 0xfe]);
    data[24..26].copy_from_slice(&[0x00, 0xf0]);
    data[34..].copy_from_slice(&[0x48, 0x01]);
    let bytes = [vec![0; 3], frame(0xfc, data, 0x0102_0304)].concat();
    let items = decode(&settings(), &bytes);
    let (packets, streams) = (packets_in(&items), streams(&settings()));
    let physical = |stream: usize, channel: usize| {
        streams[stream].channels[channel].physical(packets[stream].2[channel])
    };
    assert!((physical(0, 0) - 3654.87).abs() < 0.005);
    assert_eq!((packets[0].1, packets[0].2[1]), (0x0102_0304, -2.0));
    assert!(physical(1, 0) == -1.0 && (physical(2, 2) - 10.0).abs() < 1e-9);
    assert_eq!(
        items[0],
        Item::Event(EventKind::Feedback, "acknowledged".into())
    );
    assert!(matches!(
        items[4],
        Item::Battery {
            percent: Some(80.0),
            ..
        }
    ));
    assert_eq!(streams[0].channels[5].label, "PO7");
}

#[test]
fn a_flickering_battery_reading_changes_the_level_once() {
    let mut gauge = Gauge::default();
    let steady = [5, 3, 4, 3, 1, 2, 4, 15]
        .into_iter()
        .flat_map(|reading| [reading; 300]);
    let flicker = [0, 15].into_iter().cycle().take(1000);
    let levels = steady
        .chain(flicker)
        .filter_map(|reading| match gauge.read(reading) {
            Some(Item::Battery { level, .. }) => Some(level),
            _ => None,
        });
    use Battery::{Low, Ok, Warning};
    assert_eq!(
        Vec::from_iter(levels),
        [Ok, Warning, Warning, Warning, Low, Low, Warning, Ok]
    );
}

fn awkward_byte() -> impl Strategy<Value = u8> {
    prop_oneof![prop::sample::select(vec![0xc0, 0, 0x0d, 0x0a]), any::<u8>()]
}

#[test]
fn every_frame_is_found_among_garbage_and_cut_frames_and_no_byte_is_lost() {
    let data = prop::collection::vec(awkward_byte(), 36);
    let garbage = prop::collection::vec(awkward_byte(), 0..50);
    let rounds = prop::collection::vec((data, garbage, any::<bool>()), 1..12);
    check((rounds, 1..100_usize), |(rounds, piece)| {
        let mut bytes = frame(15, [1; 36], u32::MAX);
        for (counter, (data, garbage, is_cut_frame)) in (0..).zip(&rounds) {
            bytes.extend(if *is_cut_frame { &[0xc0, 0][..] } else { &[1] });
            bytes.extend(garbage);
            bytes.extend(frame(15, data[..].try_into().unwrap(), counter));
        }
        let items = decode_in_pieces(&settings(), &bytes, piece);
        let counters: Vec<_> = packets_in(&items).iter().map(|packet| packet.1).collect();
        assert!((0..rounds.len() as i64).all(|counter| counters.contains(&counter)));
        assert_eq!(bytes_in(&items), bytes);
        assert_eq!(items, decode(&settings(), &bytes));
    });
}

#[test]
fn a_cut_frame_that_ends_in_the_data_of_the_next_is_not_taken() {
    let mut data = [1; 36];
    data[20..22].copy_from_slice(&FOOTER);
    let bytes = [
        &frame(15, data, 7)[..],
        &frame(15, data, 99)[..20],
        &frame(15, data, 8),
    ]
    .concat();
    let counters: Vec<_> = packets_in(&decode(&settings(), &bytes))
        .iter()
        .map(|p| p.1)
        .collect();
    assert_eq!(counters, [7, 7, 7, 8, 8, 8]);
}

#[test]
fn endless_zeros_are_garbage_and_not_endless_answers() {
    let items = decode(&settings(), &[0; 3000]);
    assert_eq!((items.len(), bytes_in(&items).len()), (3, 2994));
}
