//! Remote commands, and the schemas against real traffic.

use super::*;
use crate::support::broker::{Mosquitto, Proxy};
use crate::support::hub::TWO_MODULES;
use crate::support::{peer, repo};

const TOPIC: &str = "m3ba/hub-01/command";

/// A command with the token of the latest status.
fn command(collector: &Collector, id: &str, fields: Value) -> Value {
    let status = wait_for("a token", || {
        collector
            .on("status")
            .pop()
            .filter(|status| status["state"] == "online")
    });
    let mut command = json!({"v": 1, "id": id, "token": status["command_token"]});
    command
        .as_object_mut()
        .unwrap()
        .extend(fields.as_object().unwrap().clone());
    command
}

fn mark(collector: &Collector, label: &str) -> Value {
    command(collector, label, json!({"command": "mark", "label": label}))
}

/// Publishes, and returns the next reply.
#[track_caller]
fn ask(collector: &Collector, payload: impl ToString, retain: bool) -> Value {
    let earlier = collector.on("reply").len();
    collector.publish(TOPIC, payload, retain);
    wait_for("a reply", || collector.on("reply").get(earlier).cloned())
}

fn markers(hub: &Hub) -> Vec<String> {
    let events = hub
        .sessions()
        .into_iter()
        .flat_map(|path| SessionFile::open(path).events());
    events
        .filter(|event| event["kind"] == "marker")
        .map(|event| text(&event["text"]))
        .collect()
}

#[test]
#[ignore = "needs Mosquitto and Python"]
fn commands_take_effect_and_all_traffic_fits_the_schemas_and_keeps_private_things_on_the_hub() {
    let broker = Mosquitto::start();
    let collector = Collector::start(broker.port);
    let absent = "[[module]]\nname = \"spare\"\nport = \"spare.pty\"\neeg = [\"O1\", \"O2\", \"T7\", \"T8\"]";
    let section = mqtt_section(broker.port);
    let hub = Hub::new(&format!(
        "{section}allow_commands = true\n{TWO_MODULES}\n{absent}"
    ));
    let _modules = ["left", "right"].map(|name| hub.simulate(&["--speed", "20", "--only", name]));
    let gateway = hub.run(&["--speed", "20"]);
    let first = collector.wait_for("summary", |summary| summary["probability"].is_number());
    let say = |id, fields| ask(&collector, command(&collector, id, fields), false);

    let marked = say(
        "1",
        json!({"command": "mark", "label": "Alice sneezed", "duration_s": 2}),
    );
    assert_eq!(
        (&marked["result"], &marked["session"]),
        (&json!("done"), &first["session"])
    );
    assert_eq!(say("2", json!({"command": "baseline"}))["result"], "done");
    assert_eq!(say("3", json!({"command": "stop"}))["result"], "done");
    collector.wait_for("status", |status| {
        status["state"] == "online" && status["session"].is_null()
    });
    assert_eq!(
        say("4", json!({"command": "baseline"}))["result"],
        "refused"
    );
    assert_eq!(
        say("5", json!({"command": "start", "wearer": "../p 07"}))["result"],
        "refused"
    );
    let started = say("6", json!({"command": "start", "wearer": "p07"}));
    collector.wait_for("summary", |summary| {
        summary["wearer"] == "p07" && summary["session"] == started["session"]
    });
    gateway.stop();
    collector.wait_for("status", |status| status["state"] == "offline");
    assert_eq!(markers(&hub), ["Alice sneezed"]);

    let mut traffic = String::new();
    for heard in collector.all() {
        let line = json!({"topic": heard.topic, "json": heard.json}).to_string();
        for private in [
            "Alice",
            ".pty",
            ".db",
            hub.path("").to_str().unwrap(),
            "127.0.0.1",
        ] {
            assert!(heard.topic == TOPIC || !line.contains(private), "{line}");
        }
        traffic += &(line + "\n");
    }
    std::fs::write(hub.path("traffic.jsonl"), traffic).unwrap();
    peer(
        "uplink_schemas.py",
        &[&repo("docs"), &hub.path("traffic.jsonl")],
    );
}

#[test]
#[ignore = "needs Mosquitto"]
fn retained_repeated_expired_oversized_and_malformed_commands_do_nothing() {
    let broker = Mosquitto::start();
    let (collector, proxy) = (Collector::start(broker.port), Proxy::start(broker.port));
    let hub = lone_hub(proxy.port, "allow_commands = true");
    let gateway = hub.run(&[]);
    let refusal = |payload: String, retain| text(&ask(&collector, payload, retain)["reason"]);

    let once = mark(&collector, "once");
    assert_eq!(ask(&collector, &once, false)["repeated"], false);
    assert_eq!(ask(&collector, &once, false)["repeated"], true);
    assert!(refusal(mark(&collector, "kept").to_string(), true).contains("retained"));
    assert!(refusal("{\"command\": ".into(), false).contains("malformed"));
    let model = command(&collector, "m", json!({"command": "model", "paths": []}));
    assert!(refusal(model.to_string(), false).contains("unknown variant"));
    // Both are past rumqttc's usual limit of 10 KiB; the second is also past ours, and never arrives.
    let padded = |bytes| mark(&collector, "big").to_string() + &" ".repeat(bytes);
    assert!(refusal(padded(20_000), false).contains("oversized"));
    collector.publish(TOPIC, padded(200_000), false);
    assert_eq!(
        ask(&collector, mark(&collector, "after"), false)["result"],
        "done"
    );
    assert_eq!(proxy.connections(), 1);

    gateway.stop();
    collector.wait_for("status", |status| status["state"] == "offline");
    let gateway = hub.run(&[]);
    assert_eq!(
        ask(&collector, mark(&collector, "restarted"), false)["result"],
        "done"
    );
    assert!(refusal(once.to_string(), false).contains("expired"));
    gateway.stop();
    assert_eq!(markers(&hub), ["once", "after", "restarted"]);
}

#[test]
#[cfg(feature = "embedded-broker")]
fn commands_are_off_unless_the_config_allows_them() {
    let port = crate::support::broker::embedded();
    let collector = Collector::start(port);
    let hub = lone_hub(port, "");
    let gateway = hub.run(&["--speed", "20"]);
    let unwelcome = mark(&collector, "unwelcome");
    assert!(unwelcome["token"].is_null());
    collector.publish(TOPIC, unwelcome, false);
    collector.wait_for("command", |_| true);
    wait_for_summaries(&collector, 4);
    gateway.stop();
    assert!(collector.on("reply").is_empty() && markers(&hub).is_empty());
}
