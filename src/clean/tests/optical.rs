use super::*;
use crate::dsp::stats::mean;
use crate::signal::ChannelKind;
use crate::sim::wearer::HEART_RATE_BPM;

fn labels(layout: &Layout) -> Vec<String> {
    Cleaner::new(layout, &CleaningSettings::default())
        .montage()
        .optical
        .clone()
}

/// How much smaller the artifact in the first pair's HbO is made, in dB.
fn gain_db(moving: &Take, true_layout: Layout, seconds: Range<usize>) -> f64 {
    let still = Take::new(true_layout, &still_wearer(), moving.seconds).clean();
    let (truth, cleaned) = (still.hbo(0, seconds.clone()), moving.clean());
    let before = cleaned.series(seconds.clone(), |epoch| epoch.hbo_before.row(0).to_vec());
    20.0 * (distance(&before, &truth) / distance(&cleaned.hbo(0, seconds), &truth)).log10()
}

#[test]
fn movement_is_removed_at_the_nominal_rate_and_at_half_of_it() {
    for share in [1.0, 0.5] {
        let mut layout = optodes();
        layout.streams[0].nominal_rate_hz *= share;
        let mut take = Take::new(layout.clone(), &moving_wearer(), 180);
        take.layout = optodes();
        let gain = gain_db(&take, layout, 90..180);
        assert!(gain > 12.0, "at {share}: {gain}");
    }
}

#[test]
fn what_was_learnt_outlasts_stillness_a_gap_and_a_dead_channel() {
    let take = Take::new(optodes(), &wearer_moving([0.0..150.0, 900.0..950.0]), 940);
    let first = &labels(&take.layout)[0];
    let take = take
        .without("", 300.0..400.0)
        .without("accel", 500.0..550.0)
        .with(first, |t, volts| {
            if (600.0..700.0).contains(&t) {
                0.0
            } else {
                volts
            }
        });
    let gain = gain_db(&take, optodes(), 900..940);
    assert!(gain > 10.0, "{gain}");
}

#[test]
fn one_accelerometer_goes_on_when_the_other_is_lost() {
    let mut layout = headset(false);
    layout.streams.retain(|stream| stream.name != "eeg");
    let mut take = Take::new(layout, &moving_wearer(), 260);
    take.blocks
        .retain(|block| block.stream.0 != 1 || block.start.secs() < 100.0);
    let gain = gain_db(&take, take.layout.clone(), 200..260);
    assert!(gain > 10.0, "{gain}");
}

#[test]
fn movement_that_leaves_no_trace_changes_no_sample() {
    let mut take = Take::new(optodes(), &still_wearer(), 200);
    let moving = Take::new(optodes(), &moving_wearer(), 200);
    take.blocks.retain(|block| block.stream.0 == 0);
    let light: Vec<f64> = take
        .blocks
        .iter()
        .flat_map(|block| block.values.clone())
        .collect();
    take.blocks.extend(
        moving
            .blocks
            .into_iter()
            .filter(|block| block.stream.0 == 1),
    );
    let cleaned = take
        .clean()
        .epochs
        .into_iter()
        .flat_map(|epoch| epoch.cleaned);
    assert!(cleaned.flat_map(|block| block.values).eq(light));
}

#[test]
fn each_optical_fault_has_its_name_and_stays_in_its_pair() {
    let take = Take::new(optodes(), &still_wearer(), 30);
    let (plain, pairs) = (take.clean(), labels(&take.layout));
    type Break = fn(f64, f64) -> f64;
    let cases: [(Break, Fault); 7] = [
        (|_, _| 0.0, Fault::Dark),
        (|_, volts| -volts, Fault::Dark),
        (|_, _| f64::NAN, Fault::NoData),
        (|_, _| 1e3, Fault::Saturated),
        (|_, _| 0.1, Fault::Flat),
        (|t, _| 0.1 + 1e-3 * hiss(t, 0.0), Fault::PoorScalpCoupling),
        (
            |t, volts| volts * (1.0 + 0.2 * tone(0.04, t)),
            Fault::Unstable,
        ),
    ];
    for (broken, fault) in cases {
        let cleaned = take
            .clone()
            .with(&format!("{} 850", pairs[1]), broken)
            .clean();
        assert_eq!(cleaned.faults(30), [(pairs[1].as_str(), fault)]);
        assert!(cleaned.hbo(1, 25..30).iter().all(|x| x.is_nan()));
        assert_eq!(cleaned.hbo(0, 0..30), plain.hbo(0, 0..30));
    }
}

#[test]
fn leds_warm_up_at_the_start_and_again_after_a_long_break() {
    let mut layout = headset(true);
    layout
        .streams
        .retain(|stream| stream.module == "front" && stream.name == "nirs");
    let take = Take::new(layout, &still_wearer(), 1000);
    let cleaned = take
        .without("", 600.0..602.0)
        .without("", 700.0..820.0)
        .clean();
    let is_known = |second: usize| cleaned.hbo(0, second..second + 1)[4].is_finite();
    assert!(!(0..300).any(is_known) && (300..600).all(is_known));
    assert!((602..700).all(is_known) && !(820..1000).any(is_known));
    assert_eq!(cleaned.faults(100)[0].1, Fault::WarmingUp);
    assert_eq!(cleaned.faults(320), []);
}

#[test]
fn a_slip_leaves_no_step_in_haemoglobin() {
    let take = Take::new(optodes(), &still_wearer(), 60);
    let first = &labels(&take.layout)[0];
    let slipped = take
        .clone()
        .with(first, |t, volts| volts * if t > 30.4 { 0.9 } else { 1.0 });
    let shift = |take: &Take, settings| mean(&take.clean_with(&settings).hbo(0, 35..45));
    let truth = shift(&take, CleaningSettings::default());
    assert!((shift(&slipped, rejection_off()) - truth).abs() > 1.5);
    assert_near(
        Some(shift(&slipped, CleaningSettings::default())),
        truth,
        0.15,
    );
}

#[test]
fn a_short_pair_takes_the_scalp_out_and_leaves_the_response() {
    let mut layout = optodes();
    for channel in &mut layout.streams[0].channels[6..] {
        let path = channel.optical.as_mut().unwrap();
        path.detector.position_mm = path.source.position_mm.map(|mm| mm + 4.6);
    }
    let long = labels(&layout);
    assert_eq!(long.len(), 3);
    let response = |t, volts: f64| volts * (-0.01 * tone(0.02, t)).exp();
    let take = Take::new(layout, &still_wearer(), 200).with(&long[0], response);
    let scalp = take
        .clone()
        .with("S", |t, volts| volts * (0.02 * tone(0.1, t)).exp());
    let truth = take.clean_with(&rejection_off()).hbo(0, 100..200);
    let left = |settings| distance(&scalp.clean_with(&settings).hbo(0, 100..200), &truth);
    let (before, after) = (left(rejection_off()), left(CleaningSettings::default()));
    assert!(after < 0.2 * before, "from {before} to {after}");
}

#[test]
fn haemoglobin_input_keeps_its_level_from_its_first_second() {
    let mut layout = optodes();
    layout.streams.truncate(1);
    layout.streams[0].nominal_rate_hz = 5.2;
    let mut take = Take::new(layout, &still_wearer(), 60);
    for (index, channel) in take.layout.streams[0].channels.iter_mut().enumerate() {
        channel.kind = [ChannelKind::Hbo, ChannelKind::Hbr][index % 2];
        channel.rails = None;
    }
    let level = |t: f64, _| if t < 30.0 { -2.0 } else { 3.0 } + 0.01 * tone(0.1, t);
    let cleaned = take.with("S", level).without("", 20.0..40.0).clean();
    assert!(cleaned.montage.optical_is_referenced);
    assert!(
        cleaned
            .hbo(0, 0..20)
            .iter()
            .all(|x| (x + 2.0).abs() < 0.011)
    );
    assert!(
        cleaned.hbo(0, 40..60)[1..]
            .iter()
            .all(|x| (x - 3.0).abs() < 0.011)
    );
    assert_eq!(cleaned.faults(60), []);
}

#[test]
fn the_optical_pulse_gives_the_heart_rate_unless_the_wearer_walks() {
    let rate = |wearer| {
        Take::new(optodes(), &wearer, 40)
            .clean()
            .assessment(40)
            .body
            .heart_rate_bpm
    };
    assert_near(rate(still_wearer()), HEART_RATE_BPM, 0.5);
    assert_eq!(rate(moving_wearer()), None);
}
