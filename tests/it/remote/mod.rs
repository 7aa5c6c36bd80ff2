//! The uplink, `watch` and `monitor`, against real brokers.

mod certificates;
mod commands;
mod monitor;
mod outbox;
mod security;
#[cfg(feature = "embedded-broker")]
mod watch;

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::support::broker::{Collector, mqtt_section};
use crate::support::hub::Hub;
use crate::support::session::SessionFile;
use crate::support::wait_for;

/// Nothing plays it, so its hub sends `unknown` summaries and raises alerts at almost no cost.
const ABSENT_MODULE: &str = r#"
[[module]]
name = "left"
port = "left.pty"
eeg = ["Fz", "Cz", "P3", "P4"]
"#;

fn lone_hub(port: u16, mqtt_keys: &str) -> Hub {
    Hub::new(&format!(
        "{}{mqtt_keys}\n{ABSENT_MODULE}",
        mqtt_section(port)
    ))
}

/// By the queries in docs/mqtt.md.
fn stored_ids(hub: &Hub) -> BTreeSet<String> {
    let manual = include_str!("../../../docs/mqtt.md");
    let query = manual
        .split("```sql")
        .nth(1)
        .unwrap()
        .split("```")
        .next()
        .unwrap();
    let rows = hub
        .sessions()
        .into_iter()
        .flat_map(|path| SessionFile::open(path).query(query));
    rows.map(|row| text(&row["id"])).collect()
}

fn heard_ids(collector: &Collector) -> BTreeSet<String> {
    let messages = ["summary", "alert"]
        .into_iter()
        .flat_map(|topic| collector.on(topic));
    messages.map(|message| text(&message["id"])).collect()
}

/// Returns how many there were.
#[track_caller]
fn wait_for_all_stored(hub: &Hub, collector: &Collector) -> usize {
    let stored = stored_ids(hub);
    wait_for("every stored message", || {
        stored.is_subset(&heard_ids(collector)).then_some(())
    });
    stored.len()
}

#[track_caller]
fn wait_for_summaries(collector: &Collector, more: usize) {
    let count = collector.on("summary").len() + more;
    wait_for("summaries", || {
        (collector.on("summary").len() >= count).then_some(())
    });
}

#[track_caller]
fn wait_for_backlog(hub: &Hub, holds: impl Fn(u64) -> bool) {
    hub.wait_for_status("the backlog", |status| {
        status["uplink"]["backlog"].as_u64().is_some_and(&holds)
    });
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().to_owned()
}

/// What a hub would send for a calm wearer.
fn summary(hub: &str, time_s: u64) -> Value {
    json!({
        "v": 1, "id": format!("s/{time_s}000/summary"), "hub": hub, "session": "s", "wearer": "p07",
        "origin": "simulated", "time": "2026-01-01T00:00:00Z", "time_s": time_s,
        "clock_synchronised": true, "age_s": 0, "late": false, "probability": 0.25, "level": "low",
        "reason": null, "quality": {"channels": 20, "good": 20, "faults": {}},
        "heart_rate_bpm": 71.5, "blinks_per_min": null, "movement_g": 0.01,
    })
}
