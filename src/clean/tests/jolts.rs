//! Jolts to the whole headset.

use super::*;
use crate::clean::loaded::Loaded;
use crate::signal::StreamId;

/// Each jolt's start and end, to the nearest second.
fn jolts_in(take: Take) -> Vec<(f64, f64)> {
    let is_light = |stream: &crate::signal::Stream| stream.channels[0].kind.is_optical();
    let optical = StreamId(take.layout.streams.iter().position(is_light).unwrap());
    let mut blocks = take.blocks;
    blocks.retain(|block| block.stream == optical);
    let loaded = Loaded {
        layout: take.layout,
        blocks: Vec::new(),
        optical,
        notes: Vec::new(),
    };
    let seconds = |jolt: Range<SessionTime>| (jolt.start.secs().round(), jolt.end.secs().round());
    Vec::from_iter(
        crate::clean::jolts::find(&loaded, &blocks)
            .into_iter()
            .map(seconds),
    )
}

fn calm() -> Take {
    Take::new(optodes(), &still_wearer(), 60)
}

fn step_at_30(time: f64, light: f64) -> f64 {
    if time < 30.0 { light } else { 0.8 * light }
}

#[test]
fn a_step_in_all_channels_is_a_jolt_and_one_in_a_single_pair_is_not() {
    assert_eq!(jolts_in(calm()), []);
    assert_eq!(jolts_in(calm().with("S", step_at_30)), [(29.0, 31.0)]);
    assert_eq!(jolts_in(calm().with("S1_D1", step_at_30)), []);
}

#[test]
fn shaking_is_one_jolt_for_as_long_as_it_lasts_and_ends_with_the_recording() {
    let shaking = |time: f64, light: f64| match time {
        ..45.0 => light,
        _ => light * (1.0 + 0.2 * (9.0 * (time - 45.0)).sin()),
    };
    assert_eq!(jolts_in(calm().with("S", shaking)), [(44.0, 60.0)]);
}

#[test]
fn dark_channels_hide_no_jolt_and_a_gap_is_none() {
    let jolted = calm().with("S", step_at_30);
    assert_eq!(
        jolts_in(jolted.clone().with("S1", |_, _| 0.0)),
        [(29.0, 31.0)]
    );
    assert_eq!(jolts_in(jolted.without("", 25.0..35.0)), []);
}

#[test]
fn the_start_up_of_an_instruments_filter_is_no_jolt_and_an_early_step_is_one() {
    let starting = |time: f64, light: f64| light * (1.0 - 0.5 * (-time / 0.08).exp());
    assert_eq!(jolts_in(calm().with("S", starting)), []);
    let early_step = |time: f64, light: f64| step_at_30(time + 29.0, light);
    assert_eq!(jolts_in(calm().with("S", early_step)), [(0.0, 2.0)]);
}
