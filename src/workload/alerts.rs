//! When verdicts become alerts.

use super::estimate::Estimate;
use super::window::Lack;
use crate::config::workload::WorkloadSettings;
use crate::signal::{Alert, AlertKind, AlertState, SessionTime, Severity, Span};

/// Signal that comes back for a moment does not clear the alert.
const SIGNAL_BACK_FOR: Span = Span::from_secs(10);

/// A state that turns only once the reason to turn has lasted.
#[derive(Default)]
struct Latch {
    active: bool,
    turning_since: Option<SessionTime>,
}

impl Latch {
    /// Returns whether it turned.
    fn update(&mut self, time: SessionTime, has_reason: bool, wait: Span) -> bool {
        self.turning_since = has_reason.then(|| self.turning_since.unwrap_or(time));
        let turns = self
            .turning_since
            .take_if(|since| time - *since >= wait)
            .is_some();
        self.active ^= turns;
        turns
    }

    /// Returns whether it was active.
    fn reset(&mut self) -> bool {
        std::mem::take(self).active
    }
}

pub struct AlertRules {
    settings: WorkloadSettings,
    workload: Latch,
    workload_severity: Severity,
    /// Since when every verdict has been high and has rested on EEG.
    high_by_eeg_since: Option<SessionTime>,
    signal: Latch,
}

impl AlertRules {
    pub fn new(settings: &WorkloadSettings) -> Self {
        Self {
            settings: settings.clone(),
            workload: Latch::default(),
            workload_severity: Severity::Warning,
            high_by_eeg_since: None,
            signal: Latch::default(),
        }
    }

    pub fn workload_is_raised(&self) -> bool {
        self.workload.active
    }

    /// Takes every verdict, in order.
    pub fn update(&mut self, time: SessionTime, estimate: &Estimate) -> Vec<Alert> {
        let mut alerts = Vec::from_iter(self.watch_signal(time, estimate));
        if self.signal.active {
            // The poor-signal alert is out first, so that this is not taken for calm.
            alerts.extend(self.withdraw_workload(time, "workload can no longer be measured"));
        } else {
            alerts.extend(self.watch_workload(time, estimate));
        }
        alerts
    }

    /// For when the grounds of a workload alert are gone, though workload may not have fallen.
    pub fn withdraw_workload(&mut self, time: SessionTime, cause: &str) -> Option<Alert> {
        self.high_by_eeg_since = None;
        let was_active = self.workload.reset();
        was_active.then(|| self.workload_alert(time, cause.into()))
    }

    pub fn withdraw_all(&mut self, time: SessionTime, cause: &str) -> Vec<Alert> {
        let mut alerts = Vec::from_iter(self.withdraw_workload(time, cause));
        if self.signal.reset() {
            alerts.push(alert(time, AlertKind::PoorSignal, false, cause.into()));
        }
        alerts
    }

    fn watch_workload(&mut self, time: SessionTime, estimate: &Estimate) -> Option<Alert> {
        let (rules, probability) = (&self.settings, estimate.probability());
        let is_high = probability.is_some_and(|value| value > rules.alert_above);
        let is_low = probability.is_some_and(|value| value < rules.clear_below);
        let (has_reason, wait_s, side, threshold) = match self.workload.active {
            true => (is_low, rules.clear_after_s, "below", rules.clear_below),
            false => (is_high, rules.alert_after_s, "above", rules.alert_above),
        };
        let turned = self
            .workload
            .update(time, has_reason, Span::from_secs_f64(wait_s));
        let mut cause =
            format!("the probability of high workload has been {side} {threshold} for {wait_s} s");
        // fNIRS alone raises about ten times as many false alerts, and a single verdict with EEG
        // six times. So an alert is critical only if EEG has met the whole rule.
        let uses_eeg = matches!(estimate, Estimate::Known { uses_eeg: true, .. });
        self.high_by_eeg_since =
            (is_high && uses_eeg).then(|| self.high_by_eeg_since.unwrap_or(time));
        let is_backed_by_eeg = (self.high_by_eeg_since)
            .is_some_and(|since| time - since >= Span::from_secs_f64(rules.alert_after_s));
        match (turned, self.workload.active, is_backed_by_eeg) {
            (true, false, _) => {}
            (true, true, true) => self.workload_severity = Severity::Critical,
            (true, true, false) => {
                self.workload_severity = Severity::Warning;
                cause += ", going by fNIRS alone, which is often wrong";
            }
            (false, true, true) if self.workload_severity == Severity::Warning => {
                self.workload_severity = Severity::Critical;
                cause = "EEG confirms the high workload".into();
            }
            (false, ..) => return None,
        }
        Some(self.workload_alert(time, cause))
    }

    fn workload_alert(&self, time: SessionTime, cause: String) -> Alert {
        Alert {
            severity: self.workload_severity,
            ..alert(time, AlertKind::HighWorkload, self.workload.active, cause)
        }
    }

    fn watch_signal(&mut self, time: SessionTime, estimate: &Estimate) -> Option<Alert> {
        let is_poor = matches!(estimate, Estimate::Unknown(Lack::Signal | Lack::NoData));
        let wait_s = self.settings.poor_signal_after_s;
        let turned = if self.signal.active {
            self.signal.update(time, !is_poor, SIGNAL_BACK_FOR)
        } else {
            self.signal
                .update(time, is_poor, Span::from_secs_f64(wait_s))
        };
        turned.then(|| {
            let cause = if is_poor {
                format!("too few good channels to estimate workload for {wait_s} s")
            } else {
                "enough channels are good again".into()
            };
            alert(time, AlertKind::PoorSignal, is_poor, cause)
        })
    }
}

fn alert(time: SessionTime, kind: AlertKind, raised: bool, cause: String) -> Alert {
    Alert {
        time,
        kind,
        module: None,
        state: if raised {
            AlertState::Raised
        } else {
            AlertState::Cleared
        },
        severity: Severity::Warning,
        cause,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use AlertKind::{HighWorkload, PoorSignal};
    use AlertState::{Cleared, Raised};

    /// One verdict for each letter, from 0 s on: high, high by fNIRS alone, middling, low,
    /// poor signal or baseline.
    fn run(verdicts: &str) -> Vec<Alert> {
        let mut rules = AlertRules::new(&WorkloadSettings {
            alert_above: 0.7,
            alert_after_s: 15.0,
            clear_below: 0.4,
            clear_after_s: 10.0,
            poor_signal_after_s: 20.0,
            models: Vec::new(),
        });
        let mut alerts = Vec::new();
        for (step, letter) in verdicts.chars().enumerate() {
            let known = |probability| Estimate::Known {
                probability,
                models: Vec::new(),
                uses_eeg: letter != 'F',
            };
            let estimate = match letter {
                'H' | 'F' => known(0.9),
                'm' => known(0.55),
                'l' => known(0.1),
                '?' => Estimate::Unknown(Lack::Signal),
                _ => Estimate::Unknown(Lack::Baseline),
            };
            let time = SessionTime::from_secs_f64(5.0 * step as f64);
            alerts.extend(rules.update(time, &estimate));
        }
        alerts
    }

    fn alerts(verdicts: &str) -> Vec<(usize, AlertKind, AlertState)> {
        let told = |it: Alert| (it.time.secs() as usize, it.kind, it.state);
        run(verdicts).into_iter().map(told).collect()
    }

    #[test]
    fn workload_must_stay_high_for_the_minimum_duration() {
        assert_eq!(alerts("HHHmHHH?HHHl"), []);
        assert_eq!(alerts("lHHHHHH"), [(20, HighWorkload, Raised)]);
    }

    #[test]
    fn an_alert_holds_between_the_thresholds_and_through_short_dips() {
        assert_eq!(
            alerts("HHHHmmmmllHll?lll"),
            [(15, HighWorkload, Raised), (80, HighWorkload, Cleared)]
        );
    }

    #[test]
    fn lasting_poor_signal_replaces_a_workload_alert() {
        assert_eq!(
            alerts("HHHH?????l?lll"),
            [
                (15, HighWorkload, Raised),
                (40, PoorSignal, Raised),
                (40, HighWorkload, Cleared),
                (65, PoorSignal, Cleared)
            ]
        );
    }

    /// Each workload alert's time, severity and whether it blames fNIRS.
    fn grounds(verdicts: &str) -> Vec<(f64, AlertState, Severity, bool)> {
        let told = |it: Alert| {
            let blames_fnirs = it.cause.contains("fNIRS alone");
            (it.time.secs(), it.state, it.severity, blames_fnirs)
        };
        run(verdicts).into_iter().map(told).collect()
    }

    #[test]
    fn fnirs_alone_gives_only_a_warning_until_eeg_has_been_high_for_as_long() {
        assert_eq!(
            grounds("FFFFHHHmHHHFHHHHHlll"),
            [
                (15.0, Raised, Severity::Warning, true),
                (75.0, Raised, Severity::Critical, false),
                (95.0, Cleared, Severity::Critical, false)
            ]
        );
    }

    #[test]
    fn eeg_that_comes_back_for_the_last_verdict_makes_no_alert_critical() {
        assert_eq!(grounds("FFFHm"), [(15.0, Raised, Severity::Warning, true)]);
        assert_eq!(grounds("HHHH"), [(15.0, Raised, Severity::Critical, false)]);
    }

    #[test]
    fn taking_the_baseline_is_not_poor_signal() {
        assert_eq!(alerts("??bbbbbbbbbbbbbl"), []);
    }
}
