//! A sensor that sends lines which its config describes wrongly.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::acquire::{Acquisition, Output};
use crate::config::Config;
use crate::signal::{AlertKind, Record, SessionTime, Span};
use crate::status::{LinkState, ModuleStatus};

const SECONDS: i64 = 120;
const VALUE: &str = "{ kind = 'ecg', label = 'v' }";
const COUNTER: &str = "{ kind = 'counter' }";
const KEYED: &str = "channels = [
    { key = ['a'], kind = 'eeg', label = 'Fz' },
    { key = ['b'], kind = 'eeg', label = 'Cz' },
]";

struct Outcome {
    status: ModuleStatus,
    records: Vec<Record>,
}

/// The config says 100 Hz.
fn record(table: &str, true_hz: i64, lines: impl Fn(i64) -> String) -> Outcome {
    let section = "[[module]]\nname = 'a'\nport = 'a'\ndevice = 'lines'\n[module.lines]";
    let config = Config::from_toml(&format!("{section}\nrate_hz = 100\n{table}")).unwrap();
    let (mut acquisition, mut records) = (Acquisition::new(&config.modules), Vec::new());
    acquisition.opened(0, SessionTime::ZERO);
    for number in 0..SECONDS * true_hz {
        let now = SessionTime::ZERO + Span::from_secs(number) / true_hz;
        acquisition.received(0, lines(number).as_bytes(), now);
        acquisition.tick(now);
        for output in Vec::from_iter(acquisition.drain()) {
            match output {
                Output::Record(record) => records.push(record),
                Output::Reconnect { .. } => {
                    acquisition.closed(0, "closed on request", now);
                    acquisition.opened(0, now);
                }
                Output::Send { .. } => {}
            }
        }
    }
    let status = acquisition.status().remove(0);
    Outcome { status, records }
}

impl Outcome {
    /// In the status, and once in the session.
    #[track_caller]
    fn assert_tells(&self, words: &str) {
        let problem = self.status.problem.as_deref().unwrap_or_default();
        assert!(problem.contains(words), "{:?}", self.status);
        assert_eq!(self.count_told(words), 1);
    }

    fn count_told(&self, words: &str) -> usize {
        let is_told =
            |record: &&Record| matches!(record, Record::Event(event) if event.text.contains(words));
        self.records.iter().filter(is_told).count()
    }

    #[track_caller]
    fn assert_is_recorded_on_time(&self) {
        let samples = self.status.streams[0].samples as i64;
        assert!((samples - 100 * SECONDS).abs() < 10, "{samples}");
        assert!(self.last_error_s().abs() < 0.05, "{}", self.last_error_s());
    }

    fn last_error_s(&self) -> f64 {
        let ends = self.records.iter().filter_map(|record| match record {
            Record::Block(block) => Some(block.end()),
            _ => None,
        });
        ends.max().unwrap().secs() - SECONDS as f64
    }
}

#[test]
fn a_right_config_draws_no_complaint_for_banners_and_lines_of_other_kinds() {
    let lines = |n| {
        format!(
            "{}{n},7\ndebug\n",
            "banner\n".repeat(50 * usize::from(n == 0))
        )
    };
    let outcome = record(&format!("columns = [{COUNTER}, {VALUE}]"), 100, lines);
    assert_eq!(outcome.status.problem, None);
    outcome.assert_is_recorded_on_time();
}

#[test]
fn a_wrong_rate_is_measured_however_far_off_it_is() {
    for true_hz in [5, 40, 55, 91, 130, 250, 1000] {
        let outcome = record(&format!("columns = [{VALUE}]"), true_hz, |_| "7\n".into());
        outcome.assert_tells("samples a second, not the configured 100,");
        let measured_hz = outcome.status.streams[0].rate_hz.unwrap();
        assert!((measured_hz / true_hz as f64 - 1.0).abs() < 0.01);
    }
}

#[test]
fn without_a_counter_times_follow_a_sensor_that_loses_lines_at_random() {
    for (seed, loss) in (0..12).zip([0.05, 0.1, 0.3].into_iter().cycle()) {
        let mut random = StdRng::seed_from_u64(seed);
        let kept = Vec::from_iter((0..100 * SECONDS).map(|_| !random.random_bool(loss)));
        let lines = |n| "7\n".repeat(kept[n as usize].into());
        let outcome = record(&format!("columns = [{VALUE}]"), 100, lines);
        outcome.assert_tells("give it a counter");
        let error_s = outcome.last_error_s();
        assert!(error_s.abs() < 1.0, "{loss}: {error_s}");
    }
}

#[test]
fn a_backlog_at_the_start_is_no_wrong_rate() {
    for backlog in [500, 1000, 6000] {
        let lines = |n| "7\n".repeat(if n == 0 { backlog } else { 1 });
        let outcome = record(&format!("columns = [{VALUE}]"), 100, lines);
        assert_eq!(outcome.count_told("samples a second"), 0, "{backlog}");
    }
}

#[test]
fn a_counter_that_does_not_count_is_named_and_costs_neither_samples_nor_time() {
    for step in [0, 10, 10_000] {
        let lines = |n| format!("{},7\n", n * step);
        let outcome = record(&format!("columns = [{COUNTER}, {VALUE}]"), 100, lines);
        outcome.assert_tells("does not rise by 1");
        outcome.assert_is_recorded_on_time();
    }
}

#[test]
fn nor_does_one_that_counts_the_lines_of_a_sample() {
    let table = format!("columns = [{COUNTER}, {{ kind = 'key' }}, {{ kind = 'value' }}]\n{KEYED}");
    let outcome = record(&table, 100, |n| {
        format!("{},a,7\n{},b,7\n", 2 * n, 2 * n + 1)
    });
    outcome.assert_tells("does not rise by 1");
    outcome.assert_is_recorded_on_time();
}

#[test]
fn a_missing_modulus_format_or_key_is_named() {
    let whole = format!("columns = [{COUNTER}, {VALUE}]");
    record(&whole, 100, |n| format!("{},7\n", n % 256)).assert_tells("modulus = 256");
    record(&whole, 100, |n| format!("{n},{:x}\n", n % 16)).assert_tells("`format`");
    let keyed = format!("columns = [{{ kind = 'key' }}, {{ kind = 'value' }}]\n{KEYED}");
    record(&keyed, 100, |_| "a,7\nc,7\n".into()).assert_tells(r#"the key ["b"]"#);
}

#[test]
fn lines_of_which_none_can_be_read_are_quoted_and_raise_an_alert() {
    let outcome = record(&format!("columns = [{COUNTER}, {VALUE}]"), 100, |n| {
        format!("{n};7\n")
    });
    outcome.assert_tells(r#";7\n": line with another number of fields"#);
    assert_ne!(outcome.status.link, LinkState::Streaming);
    let is_lost = |record: &Record| matches!(record, Record::Alert(alert) if alert.kind == AlertKind::ModuleLost);
    assert!(outcome.records.iter().any(is_lost));
}
