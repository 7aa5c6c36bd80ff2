use std::f64::consts::{LN_2, TAU};

use ndarray::Array2;

use super::*;
use crate::clean::{Cleaner, EEG_RATE, OPTICAL_RATE};
use crate::signal::{Body, ChannelQuality, Layout};

/// A tracker of Fz, Pz and one optical pair, fed with made-up signal.
struct Bench {
    tracker: Tracker,
    seconds: usize,
}

/// At one moment.
#[derive(Clone, Copy)]
struct Signal {
    fz: f64,
    pz: f64,
    forehead: f64,
    hbo: f64,
}

const SILENCE: Signal = Signal {
    fz: f64::NAN,
    pz: f64::NAN,
    forehead: f64::NAN,
    hbo: f64::NAN,
};

fn tone(hz: f64, time_s: f64) -> f64 {
    (TAU * hz * time_s).sin()
}

fn calm(time_s: f64) -> Signal {
    let eeg = tone(6.0, time_s) + tone(10.0, time_s);
    Signal {
        fz: eeg,
        pz: eeg,
        forehead: f64::NAN,
        hbo: 0.1 * tone(0.1, time_s),
    }
}

impl Bench {
    fn new(optical_is_referenced: bool) -> Self {
        let montage = Montage {
            eeg: vec!["Fz".into(), "Pz".into()],
            optical: vec!["S1_D1".into()],
            optical_is_referenced,
            eeg_quality: vec![0, 1],
            optical_quality: vec![2],
        };
        Self {
            tracker: Tracker::new(&montage),
            seconds: 0,
        }
    }

    fn play(&mut self, seconds: usize, signal: impl Fn(f64) -> Signal) -> &mut Self {
        let mut cleaner = Cleaner::new(&Layout::default(), &Default::default());
        let mut epoch = cleaner.advance(SessionTime::MAX).next().unwrap();
        for second in self.seconds..self.seconds + seconds {
            let at = |point: usize, rate: usize| signal(second as f64 + point as f64 / rate as f64);
            let eeg: Vec<_> = (0..EEG_RATE).map(|point| at(point, EEG_RATE)).collect();
            epoch.eeg = Array2::from_shape_fn((2, EEG_RATE), |(row, point)| {
                [eeg[point].fz, eeg[point].pz][row]
            });
            epoch.eog = Array2::from_shape_fn((1, EEG_RATE), |(_, point)| eeg[point].forehead);
            epoch.hbo =
                Array2::from_shape_fn((1, OPTICAL_RATE), |(_, point)| at(point, OPTICAL_RATE).hbo);
            epoch.hbr = &epoch.hbo * -0.4;
            self.tracker.push(&epoch);
        }
        self.seconds += seconds;
        self
    }

    fn value(&self, name: &str) -> Result<f64, Lack> {
        let good = ChannelQuality {
            module: String::new(),
            channel: String::new(),
            fault: None,
        };
        let assessment = Assessment {
            quality: vec![good; 3],
            body: Body::default(),
        };
        let csp = SpatialFilters {
            electrodes: vec!["pz".into(), "fz".into()],
            theta: Vec::new(),
            alpha: vec![vec![2.0, 1.0]],
        };
        self.tracker
            .window(SessionTime::ZERO, &assessment)
            .value(&name.parse().unwrap(), &csp)
    }

    #[track_caller]
    fn assert_near(&self, name: &str, expected: f64, tolerance: f64) {
        let value = self.value(name).unwrap();
        assert!(
            (value - expected).abs() < tolerance,
            "{name} is {value}, not {expected}"
        );
    }
}

#[test]
fn band_power_is_the_log_ratio_to_the_baseline() {
    let mut bench = Bench::new(false);
    let louder_alpha = |t| Signal {
        pz: tone(6.0, t) + 2.0 * tone(10.0, t),
        ..calm(t)
    };
    bench.play(60, calm).play(30, louder_alpha);
    bench.assert_near("alpha:parietal", 2.0 * LN_2, 1e-9);
    bench.assert_near("alpha:all", LN_2, 1e-9);
    bench.assert_near("alpha:Fz", 0.0, 1e-9);
    bench.assert_near("theta:Pz", 0.0, 1e-9);
    bench.assert_near("alpha_csp:0", (25.0_f64 / 9.0).ln(), 1e-9);
    assert_eq!(bench.value("alpha:central"), Err(Lack::Montage));
}

#[test]
fn nothing_above_14_hz_reaches_a_feature() {
    let mut bench = Bench::new(false);
    let muscle = |t| tone(14.3, t) + 10.0 * (tone(16.2, t) + tone(23.7, t) + tone(33.3, t));
    bench.play(60, calm).play(30, |t| Signal {
        pz: calm(t).pz + muscle(t),
        ..calm(t)
    });
    bench.assert_near("alpha:Pz", 0.0, 0.002);
    bench.assert_near("theta:Pz", 0.0, 0.002);
}

#[test]
fn the_residual_ignores_what_comes_from_the_forehead() {
    let with_forehead = |size: f64| {
        move |t| {
            let forehead = size * tone(4.5, t);
            Signal {
                fz: calm(t).fz + 0.5 * forehead,
                forehead,
                ..calm(t)
            }
        }
    };
    let mut bench = Bench::new(false);
    bench
        .play(60, with_forehead(2.0))
        .play(30, with_forehead(6.0));
    assert!(bench.value("theta:Fz").unwrap() > 1.0);
    bench.assert_near("theta_residual:Fz", 0.0, 1e-6);
    bench.play(30, calm);
    assert_eq!(bench.value("theta_residual:Fz"), Err(Lack::Signal));
    bench.assert_near("theta:Fz", -(11.0_f64 / 6.0 + 1.0 / 6.0).ln(), 0.01);
}

#[test]
fn the_baseline_is_the_first_minute_of_good_signal() {
    let mut bench = Bench::new(false);
    for name in ["alpha:Pz", "hbo_mean:all"] {
        assert_eq!(bench.play(40, |_| SILENCE).value(name), Err(Lack::Signal));
    }
    for seconds in [5, 54] {
        bench.play(seconds, calm);
        assert_eq!(
            ["alpha:Pz", "hbo_mean:all"].map(|name| bench.value(name)),
            [Err(Lack::Baseline); 2]
        );
    }
    bench.play(1, calm).assert_near("alpha:Pz", 0.0, 1e-9);
    bench.assert_near("hbo_mean:all", 0.0, 0.1);
}

#[test]
fn a_few_rejected_seconds_do_not_put_off_the_first_value() {
    let mut bench = Bench::new(false);
    bench
        .play(20, calm)
        .play(8, |_| SILENCE)
        .play(32, calm)
        .assert_near("alpha:Pz", 0.0, 1e-9);
    let mut bench = Bench::new(false);
    assert_eq!(
        bench
            .play(5, calm)
            .play(25, |_| SILENCE)
            .play(30, calm)
            .value("alpha:Pz"),
        Err(Lack::Baseline)
    );
}

#[test]
fn a_window_that_is_mostly_rejected_has_no_value() {
    let mut bench = Bench::new(false);
    bench.play(60, calm).play(20, |t| Signal {
        pz: f64::NAN,
        hbo: f64::NAN,
        ..calm(t)
    });
    for name in ["alpha:Pz", "alpha_csp:0", "hbo_mean:all"] {
        assert_eq!(bench.value(name), Err(Lack::Signal));
    }
    bench.assert_near("alpha:all", 0.0, 1e-9);
}

#[test]
fn haemoglobin_from_light_gives_the_same_features_at_any_offset_and_gain() {
    let run = |offset: f64, gain: f64| {
        let signal = |rise: f64| {
            move |t| Signal {
                hbo: offset + gain * (calm(t).hbo + rise),
                ..SILENCE
            }
        };
        let mut bench = Bench::new(false);
        bench.play(60, signal(0.0)).play(30, signal(0.3));
        ["hbo_mean:all", "hbr_mean:S1_D1", "hbo_range:all"].map(|name| bench.value(name).unwrap())
    };
    let (plain, other) = (run(0.0, 1.0), run(-250.0, 7.0));
    assert!(plain[0] > 1.0 && plain[1] < -1.0, "{plain:?}");
    assert!(
        plain
            .iter()
            .zip(other)
            .all(|(plain, other)| (plain - other).abs() < 1e-6)
    );
}

#[test]
fn drift_in_light_does_not_pile_up_over_an_hour() {
    let drifting = |t| Signal {
        hbo: calm(t).hbo + t / 3600.0,
        ..SILENCE
    };
    Bench::new(false)
        .play(3600, drifting)
        .assert_near("hbo_mean:all", 0.0, 0.7);
}

#[test]
fn light_that_returns_after_minutes_takes_a_new_baseline() {
    let mut bench = Bench::new(false);
    let moved = |t| Signal {
        hbo: calm(t).hbo + 40.0,
        ..SILENCE
    };
    assert_eq!(
        bench
            .play(60, calm)
            .play(300, |_| SILENCE)
            .play(40, moved)
            .value("hbo_mean:all"),
        Err(Lack::Baseline)
    );
    bench.play(20, moved).assert_near("hbo_mean:all", 0.0, 0.1);
}

#[test]
fn referenced_haemoglobin_needs_no_baseline_and_has_no_memory() {
    let raised = |t| Signal {
        hbo: calm(t).hbo + 1.0,
        ..SILENCE
    };
    let first = Bench::new(true)
        .play(30, raised)
        .value("hbo_mean:all")
        .unwrap();
    assert!(first > 1.0);
    Bench::new(true)
        .play(200, calm)
        .play(30, raised)
        .assert_near("hbo_mean:all", first, 1e-9);
}
