//! What the drivers' tests share.

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use super::{Item, driver};
use crate::config::module::ModuleSettings;

/// A property test with a fixed seed.
#[track_caller]
pub fn check<S: Strategy>(strategy: S, property: impl Fn(S::Value)) {
    let config = Config {
        failure_persistence: None,
        ..Config::default()
    };
    let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let outcome = TestRunner::new_with_rng(config, random).run(&strategy, |value| {
        property(value);
        Ok(())
    });
    outcome.unwrap();
}

pub fn decode(settings: &ModuleSettings, bytes: &[u8]) -> Vec<Item> {
    decode_in_pieces(settings, bytes, usize::MAX)
}

pub fn decode_in_pieces(settings: &ModuleSettings, bytes: &[u8], piece: usize) -> Vec<Item> {
    let (mut driver, mut items) = (driver(settings), Vec::new());
    for chunk in bytes.chunks(piece) {
        driver.decode(chunk, &mut items);
    }
    driver.flush(&mut items);
    items
}

/// Each packet's stream, counter and values.
pub fn packets_in(items: &[Item]) -> Vec<(usize, i64, Vec<f64>)> {
    let packets = items.iter().filter_map(|item| match item {
        Item::Packet(packet) => Some((packet.stream, packet.counter, packet.values.to_vec())),
        _ => None,
    });
    packets.collect()
}

/// The bytes of all packets and undecoded items, in order.
pub fn bytes_in(items: &[Item]) -> Vec<u8> {
    let bytes = items.iter().flat_map(|item| match item {
        Item::Packet(packet) => packet.bytes.as_slice(),
        Item::Undecoded { bytes, .. } => bytes,
        _ => &[],
    });
    bytes.copied().collect()
}
