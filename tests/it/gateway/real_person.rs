use std::collections::BTreeSet;

use super::assert_replay_agrees;
use crate::support::broker::{Collector, Mosquitto, mqtt_section};
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, binary, recording};

/// Someone whom the model gets right: this test is about the path, and `evaluate` about how often it does.
const PERSON: &str = "eeg-arithmetic/sub-06.edf";
const REST_S: f64 = 180.0;
const ARITHMETIC_S: f64 = 60.0;

#[test]
#[ignore = "needs ../shared/data and Mosquitto"]
fn a_person_left_out_of_training_raises_an_alert_during_arithmetic_and_the_replay_agrees() {
    let broker = Mosquitto::start();
    let subscriber = Collector::start(broker.port);
    let hub = Hub::new(&format!(
        "[workload]\nmodels = [\"others.onnx\"]\n{}{TWO_MODULES}",
        mqtt_section(broker.port)
    ));
    let person = recording(PERSON);
    let everyone = recording("eeg-arithmetic")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let others: BTreeSet<_> = everyone.filter(|file| *file != person).collect();
    assert_eq!(others.len(), 23);
    binary()
        .arg("train")
        .args(others)
        .arg("--out")
        .arg(hub.path("others.onnx"))
        .succeeds();

    let mut modules = hub.simulate(&["--speed", "10", "--from", person.to_str().unwrap()]);
    let gateway = hub.run(&["--speed", "10"]);
    assert!(modules.wait().success());
    gateway.stop();
    subscriber.wait_for("status", |status| status["state"] == "offline");

    let session = SessionFile::open(&hub.sessions()[0]);
    let began_s = session.samples("left", "eeg")[0].time_ns as f64 / 1e9;
    let mut alerts = subscriber.on("alert");
    alerts.retain(|alert| alert["kind"] == "high_workload" && alert["state"] == "raised");
    assert_eq!(alerts.len(), 1, "{alerts:?}");
    let into_task_s = alerts[0]["time_s"].as_f64().unwrap() - began_s - REST_S;
    assert!((0.0..ARITHMETIC_S).contains(&into_task_s), "{into_task_s}");

    let (summaries, verdicts) = (subscriber.on("summary"), session.verdicts());
    assert!(verdicts.len() >= 48);
    for verdict in &verdicts {
        let time_s = verdict["time_ns"].as_f64().unwrap() / 1e9;
        let summary = summaries
            .iter()
            .find(|summary| summary["time_s"] == time_s)
            .unwrap();
        assert_eq!(summary["level"], verdict["level"]);
        let [sent, stored] =
            [summary, verdict].map(|it| it["probability"].as_f64().unwrap_or(-1.0));
        assert!((sent - stored).abs() < 1e-3, "{summary} {verdict}");
    }
    assert_replay_agrees(&hub, &hub.sessions()[0]);
}
