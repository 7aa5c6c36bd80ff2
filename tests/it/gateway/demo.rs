use crate::support::session::SessionFile;
use crate::support::{Outcome, binary};

#[test]
fn the_demo_shows_modules_an_alert_and_its_end_and_suggests_commands_that_work() {
    let dir = tempfile::tempdir().unwrap();
    let shown = binary()
        .arg("demo")
        .env("TMPDIR", dir.path())
        .current_dir(dir.path())
        .succeeds();
    let mut rest = shown.as_str();
    for words in [
        "simulated",
        "streaming",
        " low",
        " high",
        "ALERT raised high_workload",
        "ALERT cleared high_workload",
        "session is in ",
    ] {
        rest = rest
            .split_once(words)
            .unwrap_or_else(|| panic!("{words:?} is missing or early:\n{shown}"))
            .1;
    }
    let session = SessionFile::open(rest.lines().next().unwrap());
    assert_eq!(
        session.query("SELECT origin FROM session")[0]["origin"],
        "simulated"
    );

    let suggestions: Vec<_> = rest
        .lines()
        .filter(|line| line.contains(" --out "))
        .collect();
    assert_eq!(suggestions.len(), 2);
    for line in suggestions {
        std::process::Command::new("sh")
            .args(["-c", line])
            .current_dir(dir.path())
            .succeeds();
    }
}
