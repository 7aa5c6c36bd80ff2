//! The latest verdict and the active alerts of a session, live or replayed.

use crate::signal::{
    Alert, AlertKind, AlertState, AnalysisChange, Level, Record, SessionTime, Severity, Span,
    Verdict,
};
use crate::status::{ActiveAlert, StorageStatus, WorkloadStatus};

/// Three missed verdicts.
const STALE_AFTER: Span = Span::from_secs(20);

#[derive(Default)]
pub struct Findings {
    verdict: Option<Verdict>,
    /// With the time at which each was first raised.
    active: Vec<(SessionTime, Alert)>,
}

impl Findings {
    /// Takes note of a record, and returns it followed by the alerts that it ends.
    pub fn note(&mut self, record: Record) -> Vec<Record> {
        let mut ended = Vec::new();
        match &record {
            Record::Verdict(verdict) => self.verdict = Some(verdict.clone()),
            Record::Alert(alert) => self.note_alert(alert),
            // The new pipeline does not know of them, so it would never clear them.
            Record::Analysis(AnalysisChange::Restarted { time }) => {
                ended = self.clear(*time, "analysis started again", AlertKind::is_from_analysis);
            }
            _ => {}
        }
        ended.insert(0, record);
        ended
    }

    /// Clears every active alert.
    pub fn close(&mut self, time: SessionTime) -> Vec<Record> {
        self.clear(time, "the session ended", |_| true)
    }

    /// The alert to pass to `note`, if the disk's condition has changed.
    pub fn storage_alert(&self, storage: &StorageStatus, time: SessionTime) -> Option<Alert> {
        let wanted = match (&storage.problem, storage.low) {
            (Some(problem), _) => Some((Severity::Critical, problem.clone())),
            (None, true) => {
                let free = crate::text::size(storage.free_bytes.unwrap_or(0));
                Some((Severity::Warning, format!("only {free} of storage is left")))
            }
            (None, false) => None,
        };
        let mut active = self.active.iter().map(|(_, alert)| alert);
        let active = active
            .find(|alert| alert.kind == AlertKind::StorageLow)
            .map(|alert| alert.severity);
        let (state, (severity, cause)) = match (wanted, active) {
            (Some(wanted), _) if Some(wanted.0) != active => (AlertState::Raised, wanted),
            (None, Some(severity)) => (
                AlertState::Cleared,
                (severity, "storage is in order again".into()),
            ),
            _ => return None,
        };
        Some(Alert {
            time,
            kind: AlertKind::StorageLow,
            module: None,
            state,
            severity,
            cause,
        })
    }

    pub fn alerts(&self) -> Vec<ActiveAlert> {
        let describe = |(since, alert): &(SessionTime, Alert)| ActiveAlert {
            kind: alert.kind,
            module: alert.module.clone(),
            severity: alert.severity,
            cause: alert.cause.clone(),
            since_s: since.secs(),
        };
        self.active.iter().map(describe).collect()
    }

    /// An old verdict is not passed off as the wearer's present state.
    pub fn workload(&self, now: SessionTime) -> Option<WorkloadStatus> {
        let verdict = self.verdict.clone()?;
        let time_s = verdict.time.secs();
        Some(if now - verdict.time > STALE_AFTER {
            WorkloadStatus {
                time_s,
                probability: None,
                level: Level::Unknown,
                reason: Some("analysis is not keeping up".into()),
                models: Vec::new(),
                quality: Vec::new(),
                body: Default::default(),
            }
        } else {
            WorkloadStatus {
                time_s,
                probability: verdict.probability,
                level: verdict.level,
                reason: verdict.reason,
                models: verdict.models,
                quality: verdict.quality,
                body: verdict.body,
            }
        })
    }

    fn note_alert(&mut self, alert: &Alert) {
        let same =
            |(_, other): &(_, Alert)| other.kind == alert.kind && other.module == alert.module;
        let earlier = self
            .active
            .iter()
            .position(same)
            .map(|index| self.active.remove(index));
        if alert.state == AlertState::Raised {
            let since = earlier.map_or(alert.time, |(since, _)| since);
            self.active.push((since, alert.clone()));
        }
    }

    fn clear(
        &mut self,
        time: SessionTime,
        cause: &str,
        which: fn(AlertKind) -> bool,
    ) -> Vec<Record> {
        let ended = self.active.extract_if(.., |(_, alert)| which(alert.kind));
        let cleared = |(_, alert): (_, Alert)| Alert {
            time: time.max(alert.time),
            state: AlertState::Cleared,
            cause: cause.into(),
            ..alert
        };
        ended.map(cleared).map(Record::Alert).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(seconds: f64) -> SessionTime {
        SessionTime::from_secs_f64(seconds)
    }

    fn raised(kind: AlertKind) -> Record {
        Record::Alert(Alert {
            time: at(1.0),
            kind,
            module: None,
            state: AlertState::Raised,
            severity: Severity::Warning,
            cause: String::new(),
        })
    }

    fn cleared_kinds(records: &[Record]) -> Vec<AlertKind> {
        let kind = |record: &Record| match record {
            Record::Alert(alert) if alert.state == AlertState::Cleared => Some(alert.kind),
            _ => None,
        };
        records.iter().filter_map(kind).collect()
    }

    #[test]
    fn no_alert_outlives_the_pipeline_or_the_session_that_raised_it() {
        let mut findings = Findings::default();
        findings.note(raised(AlertKind::HighWorkload));
        findings.note(raised(AlertKind::BatteryLow));
        let restart = Record::Analysis(AnalysisChange::Restarted { time: at(2.0) });
        assert_eq!(
            cleared_kinds(&findings.note(restart)),
            [AlertKind::HighWorkload]
        );
        assert_eq!(
            cleared_kinds(&findings.close(at(3.0))),
            [AlertKind::BatteryLow]
        );
        assert_eq!(findings.alerts(), []);
    }

    #[test]
    fn the_storage_alert_follows_the_disk_and_speaks_only_on_a_change() {
        let mut findings = Findings::default();
        let mut check = |low, problem: Option<&str>| {
            let problem = problem.map(String::from);
            let storage = StorageStatus {
                low,
                problem,
                ..Default::default()
            };
            let alert = findings.storage_alert(&storage, at(1.0))?;
            findings.note(Record::Alert(alert.clone()));
            Some((alert.state, alert.severity))
        };
        assert_eq!(check(false, None), None);
        assert_eq!(
            check(true, None),
            Some((AlertState::Raised, Severity::Warning))
        );
        assert_eq!(check(true, None), None);
        assert_eq!(
            check(true, Some("full")),
            Some((AlertState::Raised, Severity::Critical))
        );
        assert_eq!(
            check(false, None),
            Some((AlertState::Cleared, Severity::Critical))
        );
        assert_eq!(check(false, None), None);
    }
}
