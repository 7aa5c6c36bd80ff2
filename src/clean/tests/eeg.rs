use super::*;
use crate::dsp::stats::rms;
use crate::sim::wearer::HEART_RATE_BPM;

const FOREHEAD: &str = "'Fp1', 'Fp2', 'F7', 'F8', 'Fz', 'Pz'";

fn blink(time: f64) -> f64 {
    200.0 * (-0.5 * ((time % 3.3 - 1.5) / 0.06).powi(2)).exp()
}

/// Every electrode has a rhythm of its own and one in common, and no blinks.
fn eyes_shut(labels: &str, seconds: u32) -> Take {
    let mut take = Take::new(electrodes(labels), &still_wearer(), seconds);
    for (index, channel) in take.layout.streams[0].channels.clone().iter().enumerate() {
        let own_hz = 9.0 + 0.7 * index as f64;
        take = take.with(&channel.label, |t, _| {
            9.0 * tone(6.0, t) + 6.0 * tone(own_hz, t)
        });
    }
    take
}

#[test]
fn clean_eeg_with_large_offsets_is_kept_from_the_first_second_and_after_a_gap() {
    let take = eyes_shut(FOREHEAD, 20).without("", 8.0..12.0);
    let offset = take.clone().with("Fz", |t, uv| {
        uv + if t < 10.0 { 150_000.0 } else { -90_000.0 }
    });
    let (plain, offset) = (take.clean(), offset.clean());
    assert_eq!(offset.rejected("Fz"), [8, 9, 10, 11]);
    for seconds in [0..8, 12..20] {
        assert!(
            distance(
                &plain.eeg("Fz", seconds.clone()),
                &offset.eeg("Fz", seconds)
            ) < 1e-6
        );
    }
}

#[test]
fn rhythms_keep_their_size_at_any_rate() {
    for rate_hz in [100.0, 128.0, 251.2, 500.0, 2048.0] {
        let mut layout = electrodes("'Fz'");
        layout.streams[0].nominal_rate_hz = rate_hz;
        for hz in [4.0, 13.0] {
            let take =
                Take::new(layout.clone(), &still_wearer(), 4).with("Fz", |t, _| 20.0 * tone(hz, t));
            assert_near(
                Some(rms(&take.clean().eeg("Fz", 2..4)) * 2f64.sqrt()),
                20.0,
                0.3,
            );
        }
    }
}

#[test]
fn mains_and_led_crosstalk_are_kept_out() {
    let take = eyes_shut("'Fz', 'Pz'", 10);
    let plain = take.clean().eeg("Fz", 2..10);
    for hz in [49.8, 50.2, 60.3, 100.0 / 3.0, 200.0 / 3.0, 100.0] {
        let hum = |t, uv| uv + 100.0 * tone(hz, t);
        let humming = take.clone().with("Fz", hum).with("Pz", hum).clean();
        assert!(distance(&humming.eeg("Fz", 2..10), &plain) < 0.7, "{hz} Hz");
        assert_eq!(humming.faults(10), []);
    }
}

#[test]
fn blinks_are_removed_with_any_eye_electrode() {
    for (labels, eyes) in [
        (FOREHEAD, "Fp"),
        ("'Fp2', 'Fz'", "Fp"),
        ("'F7', 'Fz'", "F7"),
        ("'VEOG', 'Fz'", "VEOG"),
    ] {
        let take = eyes_shut(labels, 20);
        let truth = take.clean().eeg("Fz", 0..20);
        let take = take
            .with(eyes, |t, uv| uv + blink(t))
            .with("Fz", |t, uv| uv + 0.35 * blink(t));
        let before = distance(&take.clean_with(&rejection_off()).eeg("Fz", 0..20), &truth);
        let after = distance(&take.clean().eeg("Fz", 0..20), &truth);
        assert!(after < 0.35 * before, "{labels}: from {before} to {after}");
    }
}

#[test]
fn theta_that_the_forehead_shares_is_not_eaten_once_the_blinks_stop() {
    let take = eyes_shut(FOREHEAD, 30);
    let truth = take.clean_with(&rejection_off()).eeg("Fz", 20..30);
    let early = |share: f64| move |t, uv| uv + if t < 16.0 { share * blink(t) } else { 0.0 };
    let cleaned = take.with("Fp", early(1.0)).with("Fz", early(0.35)).clean();
    assert!(distance(&cleaned.eeg("Fz", 20..30), &truth) < 1e-3);
}

#[test]
fn the_weights_follow_a_change_in_how_blinks_spread() {
    let take = eyes_shut("'Fp1', 'Fz'", 300);
    let truth = take.clean().eeg("Fz", 280..300);
    let spread = |t, uv| uv + blink(t) * if t < 60.0 { 0.1 } else { 0.4 };
    let take = take.with("Fp1", |t, uv| uv + blink(t)).with("Fz", spread);
    let before = distance(
        &take.clean_with(&rejection_off()).eeg("Fz", 280..300),
        &truth,
    );
    assert!(distance(&take.clean().eeg("Fz", 280..300), &truth) < 0.35 * before);
}

#[test]
fn cleaned_blocks_lose_their_blinks_and_keep_their_offset() {
    let take = eyes_shut(FOREHEAD, 20).with("Fz", |_, uv| uv + 5000.0);
    let fz = |blocks: &[Block]| -> Vec<f64> {
        let eeg = blocks.iter().filter(|block| block.stream.0 == 0);
        let channel = &take.layout.streams[0].channels[4];
        eeg.flat_map(Block::samples)
            .map(|(_, row)| channel.physical(row[4]))
            .collect()
    };
    let blinking = take
        .clone()
        .with("Fp", |t, uv| uv + blink(t))
        .with("Fz", |t, uv| uv + 0.35 * blink(t));
    let cleaned: Vec<Block> = blinking
        .clean()
        .epochs
        .into_iter()
        .flat_map(|e| e.cleaned)
        .collect();
    let (truth, cleaned) = (fz(&take.blocks), fz(&cleaned));
    assert_eq!(cleaned.len(), truth.len());
    let (before, after) = (
        distance(&fz(&blinking.blocks), &truth),
        distance(&cleaned, &truth),
    );
    assert!(after < 0.4 * before, "from {before} to {after}");
    assert_near(Some(crate::dsp::stats::mean(&cleaned)), 5000.0, 3.0);
}

#[test]
fn a_broken_eye_electrode_spreads_nothing() {
    let early = |share: f64| move |t, uv| uv + if t < 10.0 { share * blink(t) } else { 0.0 };
    let take = eyes_shut(FOREHEAD, 25)
        .with("Fp", early(1.0))
        .with("Fz", early(0.35));
    let truth = take.clean().eeg("Fz", 14..25);
    let breaks: [fn(f64) -> f64; 5] = [
        |_| f64::NAN,
        |_| 0.0,
        |_| 1e9,
        |t| 3000.0 * hiss(t, 0.0),
        |t| 600.0 * (t % 2.5).floor(),
    ];
    for (index, broken) in breaks.into_iter().enumerate() {
        let cleaned = take
            .clone()
            .with("Fp1", |t, uv| if t < 14.0 { uv } else { broken(t) })
            .clean();
        let distance = distance(&cleaned.eeg("Fz", 14..25), &truth);
        assert!(distance < 1.0, "case {index}: {distance}");
    }
}

#[test]
fn pops_and_muscle_bursts_cost_only_their_own_channel_and_seconds() {
    let cleaned = eyes_shut("'Fz', 'Cz', 'Pz'", 30)
        .with("Fz", |t, uv| uv + if t > 12.2 { 300.0 } else { 0.0 })
        .with("Cz", |t, uv| {
            uv + if (20.1..21.8).contains(&t) {
                40.0 * hiss(t, 0.0)
            } else {
                0.0
            }
        })
        .clean();
    assert_eq!(
        ["Fz", "Cz", "Pz"].map(|it| cleaned.rejected(it)),
        [vec![12], vec![20, 21], vec![]]
    );
    assert_eq!(cleaned.faults(30), []);
}

#[test]
fn a_walk_is_left_out_and_named() {
    let take = Take::new(electrodes(FOREHEAD), &wearer_moving(Some(20.0..45.0)), 60);
    let cleaned = take.clean();
    let rejected = cleaned.rejected("Pz");
    assert!(
        (21..46).all(|second| rejected.contains(&second)),
        "{rejected:?}"
    );
    assert!(
        rejected.iter().all(|second| (20..48).contains(second)),
        "{rejected:?}"
    );
    assert_eq!(
        cleaned.faults(45),
        [("Fz", Fault::Movement), ("Pz", Fault::Movement)]
    );
    assert_near(cleaned.assessment(20).body.movement_g, 0.007, 0.003);
    assert_near(cleaned.assessment(50).body.movement_g, 0.19, 0.02);
}

#[test]
fn each_kind_of_bad_contact_has_its_name() {
    let cleaned = eyes_shut("'Fz', 'Cz', 'Pz', 'P3', 'P4', 'Oz'", 10)
        .with("Fz", |_, _| 1234.0)
        .with("Cz", |_, _| 1e9)
        .with("Pz", |t, uv| uv + 400.0 * tone(60.0, t))
        .with("P3", |_, _| f64::NAN)
        .with("P4", |t, _| 500.0 * hiss(t, 0.0))
        .clean();
    let expected = [
        ("Fz", Fault::Flat),
        ("Cz", Fault::Railed),
        ("Pz", Fault::Mains),
        ("P3", Fault::NoData),
        ("P4", Fault::Noisy),
    ];
    assert_eq!(cleaned.faults(10), expected);
    assert!(
        expected
            .iter()
            .all(|(label, _)| cleaned.rejected(label).len() == 10)
    );
    assert!(cleaned.rejected("Oz").is_empty());
}

#[test]
fn heart_and_blinks_are_counted_and_are_null_when_unsure() {
    let take = Take::new(electrodes("'Fp1', 'Fz', 'ECG'"), &still_wearer(), 35)
        .with("Fp1", |t, _| 8.0 * tone(6.0, t) + blink(t));
    let cleaned = take.clean();
    assert_eq!(cleaned.assessment(5).body.heart_rate_bpm, None);
    assert_near(
        cleaned.assessment(35).body.heart_rate_bpm,
        HEART_RATE_BPM,
        0.5,
    );
    assert_near(cleaned.assessment(35).body.blinks_per_min, 18.0, 0.0);

    let useless = take
        .with("ECG", |t, _| 50.0 * hiss(t, 0.0))
        .with("Fp1", |_, _| 0.0);
    assert_eq!(
        useless
            .without("accel", 0.0..35.0)
            .clean()
            .assessment(35)
            .body,
        Body::default()
    );
}

#[test]
fn forehead_electrodes_alone_are_kept_as_eeg() {
    let cleaner = Cleaner::new(&electrodes("'Fp1', 'Fp2'"), &CleaningSettings::default());
    assert_eq!(cleaner.montage().eeg, ["Fp1", "Fp2"]);
    assert!(cleaner.notes()[0].contains("blinks stay"));
}

#[test]
fn of_electrodes_with_one_label_the_first_is_analysed_and_all_are_judged() {
    let mut layout = electrodes("'Fp1', 'Fz', 'Pz'");
    layout.streams.truncate(1);
    let alone = Take::new(layout.clone(), &still_wearer(), 10).clean();
    layout.streams.push(crate::signal::Stream {
        module: "two".into(),
        ..layout.streams[0].clone()
    });
    let notes = Cleaner::new(&layout, &Default::default())
        .notes()
        .join("\n");
    assert!(notes.contains("\"Fz\" of module two is recorded but not analysed"));
    let mut take = Take::new(layout, &still_wearer(), 10);
    let second = take.blocks.iter_mut().filter(|block| block.stream.0 == 1);
    second.for_each(|block| block.values.fill(0.0));
    let both = take.clean();
    assert_eq!(both.montage.eeg, ["Fz", "Pz"]);
    assert_eq!(both.eeg("Fz", 1..10), alone.eeg("Fz", 1..10));
    let quality = both.assessment(10).quality.iter();
    let of_fz = quality.filter(|it| it.channel == "Fz");
    assert_eq!(
        Vec::from_iter(of_fz.map(|it| (it.module.as_str(), it.fault))),
        [("one", None), ("two", Some(Fault::Flat))]
    );
}

#[test]
fn an_electrode_with_nothing_but_hum_is_not_called_flat() {
    let take = eyes_shut("'Fz', 'Pz'", 10).with("Pz", |t, _| 100.0 * tone(50.0, t));
    assert_eq!(take.clean().faults(10), [("Pz", Fault::Mains)]);
}
