//! Whatever else fails, the samples are stored.

use super::{assert_replay_agrees, time_s};
use crate::support::assert_says;
use crate::support::counting::assert_complete;
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::session::SessionFile;

fn changes(session: &SessionFile, kind: &str) -> usize {
    session
        .query(&format!(
            "SELECT id FROM analysis_changes WHERE kind = '{kind}'"
        ))
        .len()
}

#[test]
fn after_a_panic_in_analysis_verdicts_resume_and_no_sample_is_missing() {
    let hub = Hub::new(TWO_MODULES);
    let _modules = hub.simulate(&["--counting", "--speed", "2"]);
    let gateway = hub.run(&["--speed", "2", "--drill", "panic"]);
    hub.wait_for_status("verdicts after the panic", |status| time_s(status) >= 25.0);
    assert_says(&gateway.stop(), &["analysis failed"]);

    let session = SessionFile::open(&hub.sessions()[0]);
    assert!(assert_complete(&session) > 15 * 250);
    assert_eq!(changes(&session, "restarted"), 1);
    assert_replay_agrees(&hub, &hub.sessions()[0]);
}

#[test]
fn analysis_that_hangs_costs_verdicts_but_no_sample_and_no_clean_close() {
    let hub = Hub::new(TWO_MODULES);
    let _modules = hub.simulate(&["--counting", "--speed", "2"]);
    let gateway = hub.run(&["--speed", "2", "--drill", "hang"]);
    gateway.wait_for_output("analysis is not keeping up");
    assert_eq!(
        hub.status().unwrap()["workload"]["reason"],
        "analysis is not keeping up"
    );
    gateway.stop();

    let session = SessionFile::open(&hub.sessions()[0]);
    assert_eq!(session.state(), "closed");
    assert!(assert_complete(&session) > 30 * 250);
    assert_eq!(session.verdicts().len(), 2);
    assert!(changes(&session, "skipped") > 0);
}

#[test]
fn a_missing_model_and_a_missing_password_do_not_stop_the_recording() {
    let hub = Hub::new(&format!(
        "[workload]\nmodels = [\"gone.onnx\"]\n\
         [mqtt]\nurl = \"mqtt://127.0.0.1:{}\"\nusername = \"hub\"\npassword_file = \"gone.txt\"\n{TWO_MODULES}",
        crate::support::broker::free_port()
    ));
    let _modules = hub.simulate(&["--counting", "--speed", "2"]);
    let gateway = hub.run(&["--speed", "2"]);
    let status = hub.wait_for_status("a verdict", |status| time_s(status) >= 10.0);
    assert_eq!(status["workload"]["level"], "unknown");
    assert_says(
        status["uplink"]["problem"].as_str().unwrap(),
        &["mqtt.password_file"],
    );
    assert_says(&gateway.stop(), &["gone.onnx", "mqtt.password_file"]);
    assert!(assert_complete(&SessionFile::open(&hub.sessions()[0])) > 250);
}
