//! Modules and links here are simulated.

pub mod ledger;
mod misconfigured;
mod pairs;
mod rig;
mod soak;

use self::rig::Rig;
use crate::config::Config;
use crate::signal::GapCause::{Interrupted, Lost};
use crate::signal::{AlertKind, AlertState, EventKind, SessionTime, Severity, Span};
use crate::status::{Battery, LinkState};

const ONE: &str = "[[module]]\nname = 'a'\naddress = '00:00:00:00:00:01'\n";
const EEG_ONLY: &str = "nirs = false\naccel = false\n";
const SIX_CHANNELS: &str = "eeg = ['1', '2', '3', '4', '5', '6']\n";

fn streaming(extra: &str, seed: u64) -> Rig {
    let mut rig = Rig::new(&format!("{ONE}{extra}"), seed);
    rig.run(20.0);
    assert!(rig.is_streaming(0));
    rig
}

impl Rig {
    fn times_of(&self, module: usize, command: &str) -> Vec<SessionTime> {
        let commands = self.remotes[module].commands.iter();
        commands.filter(|c| c.1 == command).map(|c| c.0).collect()
    }

    #[track_caller]
    fn assert_flows_within(&mut self, seconds: f64) {
        self.run(seconds);
        for (stream, account) in self.ledger.streams.iter().enumerate() {
            let silence = self.now - account.last_time.unwrap();
            assert!(silence < Span::from_secs(1), "stream {stream}: {silence:?}");
        }
    }

    /// Stops, and checks that no `E` packet that reached the hub was dropped.
    #[track_caller]
    fn assert_nothing_discarded(&mut self) {
        self.stop();
        assert_eq!(
            self.ledger.streams[0].samples,
            2 * self.remotes[0].delivered
        );
    }

    fn alerts(&self) -> Vec<(AlertKind, AlertState, Severity)> {
        let alerts = self.ledger.alerts.iter();
        alerts.map(|a| (a.kind, a.state, a.severity)).collect()
    }
}

#[test]
fn a_module_is_halted_configured_started_and_stopped_at_100_ms_a_command() {
    let mut rig = streaming("eeg = ['Fz', 'Cz']\neeg_gain = [4, 12]\naccel_rate = 25", 1);
    rig.assert_nothing_discarded();
    let commands = &rig.remotes[0].commands;
    let words: Vec<_> = commands.iter().map(|command| command.1.as_str()).collect();
    assert_eq!(
        words.join(" "),
        "P FE MOC MEE CEAD CES0 CEC1E CEC1G4 CEC1I0 CEC2E CEC2G12 CEC2I0 CEC3D CEC4D \
         MNE CNA1234 CNCG12 CNL9 MAE CAR2 CAS9 MMI1 MML0 MMN0 MMM S P D"
    );
    assert!(
        commands
            .windows(2)
            .all(|w| w[1].0 - w[0].0 >= Span::from_millis(100))
    );
    assert!(
        rig.ledger
            .streams
            .iter()
            .all(|s| s.samples > 250 && s.gaps.is_empty())
    );
}

#[test]
fn every_mix_of_streams_is_recorded_and_sizes_its_losses() {
    for extra in [
        "",
        SIX_CHANNELS,
        EEG_ONLY,
        "eeg = []",
        "eeg = []\naccel = false",
        "accel_rate = 100",
        "accel_rate = 12.5\nnirs = false",
    ] {
        let mut rig = streaming(extra, 2);
        rig.leave(0, 40.0);
        rig.assert_flows_within(45.0);
        for stream in &rig.ledger.streams {
            assert_eq!(stream.causes(), [Lost], "{extra}");
        }
    }
}

#[test]
fn a_module_that_kept_counting_is_not_restarted_and_its_gap_is_exact() {
    // The ledger checks each sample's number against its value.
    for (seed, away_s) in (0..).zip([0.0, 0.024, 1.048, 4.12, 14.36, 29.72, 100.0, 600.0]) {
        for extra in ["", EEG_ONLY] {
            let mut rig = streaming(extra, seed);
            rig.leave(0, away_s);
            rig.assert_flows_within(away_s + 3.0);
            assert_eq!(rig.ledger.streams[0].causes(), [Lost], "{away_s} {extra}");
            assert_eq!(rig.times_of(0, "S").len(), 1);
            rig.assert_nothing_discarded();
        }
    }
}

#[test]
fn a_stall_and_its_burst_leave_no_gap_and_no_mark_on_the_times() {
    for (seed, stall_s) in (0..).zip([0.5, 1.024, 2.048, 3.072]) {
        for extra in ["", EEG_ONLY] {
            let mut rig = streaming(extra, seed);
            rig.remotes[0].stalled_until = rig.after(stall_s);
            rig.assert_flows_within(10.0);
            rig.assert_nothing_discarded();
            assert!(rig.ledger.streams.iter().all(|s| s.gaps.is_empty()));
            let blocks = &rig.ledger.streams[0].blocks;
            assert!(
                blocks
                    .windows(2)
                    .all(|w| (w[1].start - w[0].end()).secs().abs() < 1e-4)
            );
        }
    }
}

#[test]
fn a_loss_of_whole_wraps_is_told_from_a_stall() {
    for (seed, packets) in (0..).zip([255, 256, 257, 512, 768]) {
        let mut rig = streaming(EEG_ONLY, seed);
        rig.remotes[0].drops = packets;
        rig.assert_flows_within(6.0);
        assert_eq!(rig.ledger.streams[0].losses(), [(Lost, 2 * packets as u64)]);
    }
}

#[test]
fn a_reboot_is_an_interruption_and_data_is_back_within_ten_seconds() {
    for (seed, extra) in (0..12).zip(["", SIX_CHANNELS, EEG_ONLY].iter().cycle()) {
        let mut rig = streaming(extra, seed);
        let off_s = 1.3 * seed as f64;
        rig.power_cycle(0, off_s);
        rig.assert_flows_within(off_s + 7.0);
        for stream in &rig.ledger.streams {
            assert_eq!(stream.causes(), [Interrupted]);
        }
        let gap = &rig.ledger.streams[0].gaps[0];
        let rate = f64::from(rig.settings[0].eeg_rate_hz());
        assert!((gap.count as f64 / (gap.end - gap.start).secs() / rate - 1.0).abs() < 0.01);
        rig.assert_nothing_discarded();
    }
}

#[test]
fn a_link_that_goes_silent_is_made_anew() {
    let mut rig = streaming("", 3);
    rig.remotes[0].is_mute = true;
    rig.assert_flows_within(7.0);
    assert_eq!(rig.remotes[0].reconnects, 1);
    assert_eq!(rig.ledger.streams[0].causes(), [Lost]);
}

#[test]
fn a_module_that_reboots_behind_an_open_link_is_back_within_ten_seconds() {
    let mut rig = streaming(SIX_CHANNELS, 4);
    rig.remotes[0].module.reboot(rig.now);
    rig.assert_flows_within(10.0);
    assert_eq!(rig.ledger.streams[0].causes(), [Interrupted]);
}

#[test]
fn a_module_still_streaming_with_other_settings_ends_up_with_the_configured_ones() {
    let mut rig = Rig::new(&format!("{ONE}{SIX_CHANNELS}"), 5);
    rig.remotes[0].module.receive(b"MND\rCAS8\rS\r", rig.now);
    rig.assert_flows_within(7.0);
    rig.run(15.0);
    let rates = rig.acquisition.status().remove(0).streams;
    for (stream, nominal) in rates.iter().zip([250.0, 16.67, 50.0]) {
        assert!((stream.rate_hz.unwrap() / nominal - 1.0).abs() < 0.006);
    }
}

#[test]
fn a_module_that_someone_else_restarted_is_configured_again() {
    let mut rig = streaming("", 6);
    rig.leave(0, 7.0);
    rig.run(2.0);
    rig.remotes[0].module.receive(b"P\rCEC1G1\rS\r", rig.now);
    rig.assert_flows_within(15.0);
    assert_eq!(rig.times_of(0, "CEC1G24").len(), 2);
    assert_eq!(rig.ledger.streams[0].causes(), [Interrupted, Interrupted]);
}

#[test]
fn a_module_that_ignores_commands_is_recorded_without_a_gap() {
    let mut rig = Rig::new(ONE, 7);
    rig.remotes[0].module.receive(b"S\r", rig.now);
    rig.remotes[0].is_deaf = true;
    rig.assert_flows_within(30.0);
    rig.assert_nothing_discarded();
    assert!(rig.ledger.streams.iter().all(|s| s.gaps.is_empty()));
}

#[test]
fn a_module_that_comes_on_behind_a_serial_port_gets_all_its_settings() {
    for half_seconds in 10..34 {
        let mut rig = Rig::new("[[module]]\nname = 'a'\nport = 'tty'\neeg_rate = 250", 8);
        rig.remotes[0].is_deaf = true;
        rig.run(f64::from(half_seconds) / 2.0);
        rig.remotes[0].is_deaf = false;
        rig.run(10.0);
        assert!(rig.ledger.streams[0].samples > 0, "{half_seconds}");
        rig.assert_flows_within(6.0);
        assert!(!rig.times_of(0, "CES1").is_empty(), "{half_seconds}");
    }
}

#[test]
fn a_stream_that_never_comes_is_reported_and_the_others_are_recorded() {
    let mut rig = Rig::new(ONE, 9);
    rig.remotes[0].module.receive(b"MED\rS\r", rig.now);
    rig.remotes[0].is_deaf = true;
    rig.run(20.0);
    let status = rig.acquisition.status().remove(0);
    assert!(status.problem.unwrap().contains("no eeg samples"));
    assert!(status.streams[1].samples > 300 && status.streams[2].samples > 900);
}

#[test]
fn an_absent_module_raises_an_alert_that_clears_when_it_streams() {
    let mut rig = Rig::new(ONE, 10);
    rig.leave(0, 20.0);
    rig.run(19.0);
    let status = rig.acquisition.status().remove(0);
    assert_eq!(status.link, LinkState::Connecting);
    assert_eq!(status.problem.unwrap(), "out of range");
    rig.assert_flows_within(10.0);
    rig.leave(0, 5.0);
    rig.run(30.0);
    rig.leave(0, 60.0);
    rig.run(11.0);
    rig.stop();
    let lost = |state| (AlertKind::ModuleLost, state, Severity::Critical);
    let states = [AlertState::Raised, AlertState::Cleared, AlertState::Raised];
    assert_eq!(rig.alerts(), states.map(lost));
    assert_eq!(rig.ledger.streams[0].causes(), [Lost, Interrupted]);
    assert_eq!(rig.ledger.streams[0].gaps[1].end, rig.now);
}

#[test]
fn a_link_that_keeps_failing_says_so_once() {
    let mut rig = Rig::new(ONE, 11);
    rig.remotes[0].is_deaf = true;
    rig.run(300.0);
    assert!(rig.remotes[0].reconnects > 20);
    assert_eq!(rig.ledger.events.len(), 2, "{:?}", rig.ledger.events);
    let problem = rig.acquisition.status().remove(0).problem.unwrap();
    assert!(problem.contains("switched on"), "{problem}");
}

#[test]
fn a_battery_alert_rises_in_severity_and_clears_only_after_a_change_of_battery() {
    let mut rig = streaming("", 12);
    for event in ["BATW", "BATW", "BATL", "BATW"] {
        rig.remotes[0].module.raise_event(event, rig.now);
        rig.run(20.0);
    }
    rig.leave(0, 3.0);
    rig.run(60.0);
    assert_eq!(rig.acquisition.status()[0].battery, Battery::Low);
    rig.power_cycle(0, 1.0);
    rig.run(40.0);
    assert_eq!(rig.acquisition.status()[0].battery, Battery::Ok);
    let expected = [
        (AlertState::Raised, Severity::Warning),
        (AlertState::Raised, Severity::Critical),
        (AlertState::Cleared, Severity::Critical),
    ];
    assert_eq!(
        rig.alerts(),
        expected.map(|(state, severity)| (AlertKind::BatteryLow, state, severity))
    );
}

#[test]
fn the_battery_of_a_sensor_that_never_speaks_of_it_stays_unknown() {
    let toml = "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n\
                [module.lines]\nrate_hz = 10\ncolumns = [{ kind = 'eeg', label = 'Fz' }]";
    let mut acquisition = super::Acquisition::new(&Config::from_toml(toml).unwrap().modules);
    acquisition.opened(0, SessionTime::ZERO);
    for tenths in 0..600 {
        let now = SessionTime::ZERO + Span::from_millis(100 * tenths);
        acquisition.tick(now);
        acquisition.received(0, b"1\n", now);
    }
    let status = acquisition.status().remove(0);
    assert_eq!(
        (status.link, status.battery),
        (LinkState::Streaming, Battery::Unknown)
    );
}

#[test]
fn a_trigger_has_the_time_of_its_samples_however_late_it_arrives() {
    let mut rig = streaming("", 13);
    rig.remotes[0].stalled_until = rig.after(2.0);
    rig.run(1.0);
    let raised = rig.now;
    rig.remotes[0].module.raise_event("TRG2", raised);
    rig.run(3.0);
    let trigger = rig
        .ledger
        .events
        .iter()
        .find(|e| e.kind == EventKind::Trigger)
        .unwrap();
    let error = trigger.time - raised - crate::sim::radio::MINIMUM_DELAY;
    assert!(
        trigger.text == "TRG2" && error.secs().abs() < 0.005,
        "{error:?}"
    );
}

#[test]
fn samples_are_handed_on_within_a_tick_and_in_few_blocks() {
    let mut rig = streaming("", 14);
    for _ in 0..40 * super::tick::PER_SECOND {
        let delivered = rig.remotes[0].delivered;
        rig.run(super::tick::LENGTH_S + 1e-6);
        assert!(rig.ledger.streams[0].samples >= 2 * delivered);
    }
    assert!(rig.ledger.streams.iter().all(|s| s.blocks.len() <= 60));
}

#[test]
fn four_steady_modules_wake_the_hub_for_a_share_of_their_267_bursts_a_second() {
    for (rate, expected) in [(500, 60..80), (250, 115..140)] {
        let module = |n| {
            format!("[[module]]\nname = 'm{n}'\nport = '{n}'\neeg = ['{n}']\neeg_rate = {rate}\n")
        };
        let mut rig = Rig::new(&(0..4).map(module).collect::<String>(), 16);
        rig.run(20.0);
        rig.reader.wake_ups = 0;
        rig.run(30.0);
        let each_second = rig.reader.wake_ups / 30;
        assert!(expected.contains(&each_second), "{rate} Hz: {each_second}");
    }
}

#[test]
fn the_stored_arrivals_and_fits_give_the_true_rate() {
    let mut rig = streaming("", 15);
    rig.run(40.0);
    let true_hz = 500.0 * (1.0 + crate::sim::oscillator::Oscillator::random(60).rate_error(30.0));
    let [first, .., last] = rig.ledger.arrivals[..] else {
        panic!()
    };
    let refitted_hz = (last.sample - first.sample) as f64 / (last.time - first.time).secs();
    let fit = rig
        .ledger
        .fits
        .iter()
        .rfind(|fit| fit.stream.0 == 0)
        .unwrap();
    for rate_hz in [refitted_hz, fit.rate_hz] {
        assert!(
            (rate_hz / true_hz - 1.0).abs() < 50e-6,
            "{rate_hz} {true_hz}"
        );
    }
    assert!(rig.ledger.arrivals.len() < 70 && fit.uncertainty < Span::from_millis(2));
}
