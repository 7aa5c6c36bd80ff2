//! `watch`

use super::*;
use crate::support::broker::{embedded, url};
use crate::support::hub::Process;
use crate::support::{Outcome, assert_says, binary};

fn watch(port: u16, args: &[&str]) -> Process {
    let watch = Process::spawn(binary().args(["watch", "--url", &url(port)]).args(args));
    watch.wait_for_output("watching");
    watch
}

#[test]
fn each_message_is_printed_once_and_its_text_cannot_steer_the_terminal() {
    let port = embedded();
    let (readable, json) = (watch(port, &[]), watch(port, &["--json", "--hub", "a"]));
    let publisher = Collector::start(port);
    let mut odd = summary("a", 10);
    let reason = "\u{1b}[2J\u{9b}\u{202e}\nforged";
    (odd["level"], odd["probability"], odd["reason"]) =
        (json!("unknown"), Value::Null, json!(reason));
    (odd["late"], odd["age_s"]) = (json!(true), json!(3700));
    let mut newer = summary("a", 20);
    newer["v"] = json!(2);
    publisher.publish("m3ba/b/summary", summary("b", 5), false);
    for message in [
        summary("a", 5),
        summary("a", 5),
        odd,
        json!("junk"),
        newer,
        summary("b", 25),
        summary("a", 30),
    ] {
        publisher.publish("m3ba/a/summary", message, false);
    }

    readable.wait_for_output("at 0:00:30");
    json.wait_for_output("s/30000/summary");
    let (readable, json) = (readable.stop(), json.stop());
    assert_eq!(
        readable
            .matches("a (p07)  at 0:00:05  low   25 %  heart 72 bpm")
            .count(),
        1,
        "{readable}"
    );
    assert_eq!(readable.matches("channels good").count(), 4, "{readable}");
    assert_says(
        &readable,
        &[
            "b (p07)",
            "[late by 1:01:40]",
            "cannot read a message on m3ba/a/summary",
        ],
    );
    assert!(!(readable + &json).contains(['\u{1b}', '\u{9b}', '\u{202e}']));
    let lines = json.lines().filter(|line| line.starts_with('{'));
    let lines: Vec<Value> = lines
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    assert!(
        lines.iter().map(|line| &line["time_s"]).eq(&[5, 10, 30]),
        "{json}"
    );
    assert_eq!(
        (&lines[1]["type"], &lines[1]["reason"]),
        (&json!("summary"), &json!(reason))
    );
}

#[test]
fn a_later_hubs_new_fields_and_kinds_of_alert_are_shown() {
    let port = embedded();
    let watch = watch(port, &[]);
    let mut message = summary("a", 5);
    let further = json!({
        "kind": "hub_hot", "module": null, "state": "raised", "severity": "warning",
        "cause": "85 degrees", "since_s": 5, "temperature": 85,
    });
    let fields = message.as_object_mut().unwrap();
    fields.extend(further.as_object().unwrap().clone());
    let publisher = Collector::start(port);
    publisher.publish("m3ba/a/alert", message, false);
    watch.wait_for_output("ALERT hub hot, warning: 85 degrees");
    let status = json!({
        "v": 1, "hub": "b", "state": "online", "time": "2026-01-01T00:00:00Z",
        "clock_synchronised": true, "heartbeat_s": 20, "modules": [], "alerts": [further],
        "backlog": 0,
    });
    publisher.publish("m3ba/b/status", status, false);
    watch.wait_for_output("b  active alert: hub hot");
}

#[test]
fn whoever_starts_late_learns_of_active_alerts_and_of_a_hub_that_dies() {
    let port = embedded();
    let collector = Collector::start(port);
    let hub = lone_hub(port, "");
    let gateway = hub.run(&["--speed", "10"]);
    collector.wait_for("status", |status| {
        status["alerts"][0]["kind"] == "module_lost"
    });
    std::fs::write(hub.path("desk.toml"), mqtt_section(port)).unwrap();
    let watch = Process::spawn(
        binary()
            .args(["watch", "--config"])
            .arg(hub.path("desk.toml")),
    );
    watch.wait_for_output("hub-01  active alert: module lost (left)");
    drop(gateway);
    watch.wait_for_output("hub-01  OFFLINE");
}

#[test]
fn without_a_broker_in_the_config_it_says_how_to_name_one() {
    assert_says(
        &Hub::new("").command(&["watch"]).is_refused(),
        &["--url", "[mqtt]"],
    );
}
