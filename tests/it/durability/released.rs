//! Sessions that released versions wrote, with the settings and models of their day.

use super::*;
use crate::support::repo;

/// Each is 65 s of one simulated module with EEG alone, from `simulate --out` and `replay`.
const SESSIONS: [&str; 1] = ["tests/sessions/version-0.1.0.db"];

#[test]
fn every_command_takes_a_released_session_without_a_warning() {
    for session in SESSIONS.map(repo) {
        let dir = tempfile::tempdir().unwrap();
        let exports = ["csv", "bdf", "xdf", "bids"]
            .map(|format| vec!["export", "--format", format, "--out", format]);
        let others = [
            vec!["verify"],
            vec!["report", "--out", "report.html"],
            vec!["replay", "--out", "again.db"],
        ];
        for args in exports.into_iter().chain(others) {
            let mut command = binary();
            command.current_dir(&dir).args(args).arg(&session);
            let output = command.output().unwrap();
            let log = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success(), "{output:?}");
            assert!(!log.contains("warning"), "{log}");
        }
        let models_at_work = "SELECT DISTINCT sha256 FROM verdicts, json_each(verdicts.models) \
                              JOIN models ON name = value WHERE probability IS NOT NULL";
        let [then, now] = [session, dir.path().join("again.db")]
            .map(|path| SessionFile::open(path).query(models_at_work));
        assert!(!then.is_empty());
        assert_eq!(now, then);
    }
}
