use super::{assert_replay_agrees, time_s};
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, binary, repo};

#[test]
fn a_session_with_stalls_a_lost_module_and_commands_replays_to_the_same_verdicts() {
    let hub = Hub::new(&format!(
        "[cleaning]\npathlength_factor = 5.0\n{TWO_MODULES}nirs_warm_up_s = 0\n"
    ));
    let simulate = |name| hub.simulate(&["--speed", "10", "--stalls", "--only", name]);
    let (_left, right) = (simulate("left"), simulate("right"));
    let gateway = hub.run(&["--speed", "10"]);
    let wait_until = |seconds| hub.wait_for_status("verdicts", |status| time_s(status) >= seconds);
    wait_until(10.0);
    hub.command(&["baseline"]).succeeds();
    wait_until(110.0);
    drop(right);
    hub.command(&["model", repo("models/eeg.onnx").to_str().unwrap()])
        .succeeds();
    let _right = simulate("right");
    wait_until(160.0);
    gateway.stop();

    let session = SessionFile::open(&hub.sessions()[0]);
    let known = session.query("SELECT id FROM verdicts WHERE probability IS NOT NULL");
    assert!(known.len() >= 10, "{:?}", session.verdicts());
    assert!(!session.gaps("right", "eeg").is_empty());
    assert_replay_agrees(&hub, &hub.sessions()[0]);
}

#[test]
fn replay_overwrites_nothing_unasked_and_never_its_input() {
    let hub = Hub::new(TWO_MODULES);
    hub.command(&["simulate", "--out", "raw.db", "--seconds", "10"])
        .succeeds();
    let replay = |args: &[&str]| hub.command(&[&["replay", "raw.db", "--out"], args].concat());
    assert_says(
        &replay(&["new/out.db"]).succeeds(),
        &["0:00:10", "2 unknown", "baseline"],
    );
    assert_says(
        &replay(&["new/out.db"]).is_refused(),
        &["out.db", "--force"],
    );
    replay(&["new/out.db", "--force"]).succeeds();
    assert_says(
        &replay(&["./raw.db", "--force"]).is_refused(),
        &["the recording itself"],
    );
    assert_says(
        &replay(&["other.db", "--publish"]).is_refused(),
        &["[mqtt]"],
    );
    let origin =
        SessionFile::open(hub.path("new/out.db")).query("SELECT origin, source FROM session");
    assert_eq!(
        [&origin[0]["origin"], &origin[0]["source"]],
        ["simulated", "raw.db"]
    );

    let out = hub.path("none.db");
    let refusal = binary()
        .arg("replay")
        .arg(hub.path("config.toml"))
        .arg("--out")
        .arg(&out)
        .is_refused();
    assert_says(&refusal, &["config.toml"]);
    assert!(!out.exists());
}

#[test]
fn samples_that_damage_took_are_a_gap_in_the_replay() {
    let hub = Hub::new(TWO_MODULES);
    hub.command(&["simulate", "--out", "raw.db", "--seconds", "10"])
        .succeeds();
    let raw = SessionFile::open(hub.path("raw.db"));
    let row = "stream = 0 AND first_sample = 1000";
    let lost = raw.query(&format!("SELECT samples FROM blocks WHERE {row}"))[0]["samples"].clone();
    raw.execute(&format!(
        "UPDATE blocks SET data = zeroblob(length(data)) WHERE {row}"
    ));
    hub.command(&["replay", "raw.db", "--out", "out.db"])
        .succeeds();
    let gaps = SessionFile::open(hub.path("out.db"))
        .query("SELECT stream, first_sample, samples, cause FROM gaps");
    assert_eq!(
        gaps,
        [
            serde_json::json!({"stream": 0, "first_sample": 1000, "samples": lost, "cause": "source"})
        ]
    );
}
