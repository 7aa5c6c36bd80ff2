//! `report`, on sessions that the real binary made.

use std::fs;
use std::path::Path;

use rustix::process::Signal;

use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, binary, peer, recording, wait_for};

/// Returns what the command printed, and the page.
fn report(session: &Path) -> (String, String) {
    let page = session.with_extension("html");
    let mut command = binary();
    command.arg("report").arg(session).arg("--force");
    let answer = command.arg("--out").arg(&page).succeeds();
    (answer, fs::read_to_string(page).unwrap())
}

fn replay(file: &Path, out: &Path) {
    let mut command = binary();
    command.arg("replay").arg(file).arg("--force");
    command.arg("--out").arg(out).succeeds();
}

fn short_session() -> Hub {
    let hub = Hub::new(TWO_MODULES);
    let args = ["simulate", "--seconds", "20", "--out", "day one.DB"];
    hub.command(&args).succeeds();
    hub
}

#[test]
fn the_page_is_named_after_the_session_and_replaces_nothing_unasked() {
    let hub = short_session();
    let report = |args: &[&str]| {
        let mut command = binary();
        command.current_dir(hub.path("")).arg("report").args(args);
        command
    };
    let session = fs::read(hub.path("day one.DB")).unwrap();
    assert_says(
        &report(&["day one.DB"]).succeeds(),
        &[
            "(simulated)",
            "No sample is missing in 20 s",
            "Wrote day one.html",
        ],
    );
    assert_says(&report(&["day one.DB"]).is_refused(), &["--force"]);
    report(&["day one.DB", "--force"]).succeeds();
    report(&["day one.DB", "--out", "pages/"]).succeeds();
    let page = |path| fs::read(hub.path(path)).unwrap();
    assert_eq!(page("day one.html"), page("pages/day one.html"));

    let onto_itself = report(&["day one.DB", "--force", "--out", "./day one.DB"]).is_refused();
    assert_says(&onto_itself, &["is a session"]);
    assert_eq!(fs::read(hub.path("day one.DB")).unwrap(), session);
    assert_says(&report(&["config.toml"]).is_refused(), &["config.toml"]);
    assert!(!hub.path("config.html").exists());
}

#[test]
fn damage_is_reported_with_what_it_cost() {
    let hub = short_session();
    let session = hub.path("day one.DB");
    SessionFile::open(&session).execute(
        "UPDATE blocks SET data = zeroblob(length(data)) WHERE id = \
         (SELECT min(id) FROM blocks WHERE stream = 0 AND time_ns > 5e9)",
    );
    let (answer, page) = report(&session);
    assert_says(&answer, &["with flaws", "is damaged", "(module left)"]);
    assert_says(&page, &["not in the files"]);
}

#[test]
fn a_session_that_rolled_over_is_one_story_while_running_after_a_kill_and_in_part() {
    let hub = Hub::new(&format!("[storage]\nrollover_hours = 0.004\n{TWO_MODULES}"));
    let _modules = hub.simulate(&["--speed", "5"]);
    let mut gateway = hub.run(&["--speed", "5"]);
    hub.wait_for_samples(250);
    hub.command(&["mark", "early marker"]).succeeds();
    wait_for("a fourth part", || {
        (hub.sessions().len() >= 4).then_some(())
    });
    let mut parts = hub.sessions();
    let (answer, _) = report(&parts[1]);
    assert_says(&answer, &["still running", "1 marker"]);

    gateway.signal(Signal::KILL);
    gateway.wait();
    hub.run(&["--speed", "5"]).stop();
    let (answer, page) = report(&parts[2]);
    assert_says(&answer, &["was interrupted", "(simulated)"]);
    assert_says(&page, &["early marker", " ppm", "part0003"]);
    assert!(!page.contains("not in the files"));

    parts.retain(|part| part.to_string_lossy().contains("part0003"));
    fs::copy(&parts[0], hub.path("alone.db")).unwrap();
    let (answer, page) = report(&hub.path("alone.db"));
    assert_says(&answer, &["parts 1 to 2 of the session are not here"]);
    assert!(!page.contains("started late") && !page.contains("early marker"));
}

#[test]
#[ignore = "needs ../shared/data"]
fn real_recordings_get_a_page_that_says_where_they_came_from() {
    let dir = tempfile::tempdir().unwrap();
    let session = dir.path().join("replayed.db");
    for (file, expected) in [
        ("eeg-arithmetic/sub-00.edf", "after cleaning"),
        ("fnirs-nback/sub-01.snirf", "not in the source file"),
        ("formats/nirx-moving.snirf", "Before cleaning"),
        ("formats/homer3-dead-channels.snirf", "Before cleaning"),
        ("formats/mixed-rates.edf", "18 markers"),
        ("formats/status-channel.bdf", "trigger"),
    ] {
        replay(&recording(file), &session);
        let (answer, page) = report(&session);
        let name = file.rsplit('/').next().unwrap();
        assert_says(&page, &[&format!("Replayed from {name}"), expected]);
        assert!(
            !page.contains("NaN") && !answer.contains("simulated"),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs Python and Chromium"]
fn in_chromium_text_stays_text_and_the_figures_show_what_the_file_holds() {
    let dir = tempfile::tempdir().unwrap();
    let [edf, session] = ["<b>crowded.edf", "crowded.db"].map(|name| dir.path().join(name));
    peer("report_page.py", &[&"write", &edf]);
    replay(&edf, &session);
    report(&session);
    peer(
        "report_page.py",
        &[&"check", &edf, &session.with_extension("html")],
    );
}
