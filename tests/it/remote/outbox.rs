//! Every stored summary and alert reaches the broker.

use std::fs;

use rustix::process::Signal;

use super::*;
use crate::support::assert_says;
use crate::support::broker::{Mode, Mosquitto, Proxy};
use crate::support::hub::Process;

fn kill(mut gateway: Process) {
    gateway.signal(Signal::KILL);
    gateway.wait();
}

#[test]
#[ignore = "needs Mosquitto"]
fn nothing_is_lost_over_cuts_broker_restarts_and_kills() {
    let mut broker = Mosquitto::start();
    let (collector, proxy) = (Collector::start(broker.port), Proxy::start(broker.port));
    let hub = lone_hub(proxy.port, "");
    let mut gateway = hub.run(&["--speed", "100"]);
    for round in 0..3 {
        proxy.set(Mode::CutAfter(2500 + 700 * round));
        let connections = proxy.connections() + 3;
        wait_for("cuts", || {
            (proxy.connections() >= connections).then_some(())
        });
        proxy.set(Mode::Pass);
        broker.stop();
        wait_for_backlog(&hub, |backlog| backlog > 10);
        broker.resume();
        wait_for_summaries(&collector, 3);
        proxy.set(if round == 1 { Mode::Stall } else { Mode::Cut });
        wait_for_backlog(&hub, |backlog| backlog > 20);
        kill(gateway);
        proxy.set(Mode::Pass);
        gateway = hub.run(&["--speed", "100"]);
    }
    wait_for_backlog(&hub, |backlog| backlog == 0);
    gateway.stop();
    assert!(wait_for_all_stored(&hub, &collector) > 60);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_half_open_connection_is_replaced_and_its_will_does_not_have_the_last_word() {
    let broker = Mosquitto::start();
    let (collector, proxy) = (Collector::start(broker.port), Proxy::start(broker.port));
    let hub = lone_hub(proxy.port, "");
    let gateway = hub.run(&["--speed", "20"]);
    wait_for_summaries(&collector, 1);
    proxy.set(Mode::Stall);
    wait_for("messages to vanish", || {
        (proxy.swallowed() > 1000).then_some(())
    });
    proxy.set(Mode::Pass);
    collector.wait_for("summary", |summary| {
        summary["age_s"].as_f64() > Some(10.0) && summary["late"] == true
    });
    assert_eq!(collector.on("status").pop().unwrap()["state"], "online");
    assert_says(&gateway.stop(), &["the broker does not answer"]);
    wait_for_all_stored(&hub, &collector);
}

#[test]
#[ignore = "needs Mosquitto"]
fn after_an_outage_and_a_restart_alerts_and_the_newest_data_go_ahead_of_the_backlog() {
    let broker = Mosquitto::start();
    let (collector, proxy) = (Collector::start(broker.port), Proxy::start(broker.port));
    proxy.set(Mode::Cut);
    let hub = lone_hub(proxy.port, "");
    let gateway = hub.run(&["--speed", "100"]);
    wait_for_backlog(&hub, |backlog| backlog > 150);
    let log = gateway.stop();
    assert!(log.matches("no connection").count() <= 2, "{log}");
    let old = stored_ids(&hub);

    proxy.set(Mode::Pass);
    let gateway = hub.run(&["--speed", "10"]);
    wait_for("the backlog", || {
        old.is_subset(&heard_ids(&collector)).then_some(())
    });
    gateway.stop();

    let heard: Vec<_> = collector
        .all()
        .into_iter()
        .map(|heard| heard.json)
        .collect();
    let is_old = |message: &Value| message["id"].as_str().is_some_and(|id| old.contains(id));
    let (old_alerts, old_summaries): (Vec<_>, Vec<_>) = (0..heard.len())
        .filter(|n| is_old(&heard[*n]))
        .partition(|n| heard[*n]["kind"].is_string());
    assert!(old_alerts.len() >= 2 && old_alerts.last() < old_summaries.first());
    assert!(old_alerts.is_sorted_by_key(|n| heard[*n]["state"] == "cleared"));
    assert!(old_summaries.is_sorted_by_key(|n| -heard[*n]["time_s"].as_f64().unwrap()));
    assert!(old_summaries[1..].iter().all(|n| heard[*n]["late"] == true));
    assert_eq!(heard[0]["state"], "online");
}

/// One slow channel that is not worth analysing, so that ten hours replay in a moment.
fn ten_hours_of_edf() -> Vec<u8> {
    let widths = [168, 8, 8, 52, 8, 8, 4, 96, 8, 8, 8, 8, 88, 40];
    let fields = "0 01.01.26 00.00.00 512 36000 1 1 Temp degC -100 100 -32768 32767 1".split(' ');
    let header: String = fields
        .zip(widths)
        .map(|(field, width)| format!("{field:width$}"))
        .collect();
    [header.into_bytes(), vec![0; 2 * 36_000]].concat()
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_ten_hour_backlog_arrives_whole_through_a_link_that_keeps_being_cut() {
    let broker = Mosquitto::start();
    let (collector, proxy) = (Collector::start(broker.port), Proxy::start(broker.port));
    proxy.set(Mode::Cut);
    let hub = lone_hub(proxy.port, "");
    fs::write(hub.path("long.edf"), ten_hours_of_edf()).unwrap();
    let args = [
        "replay",
        "long.edf",
        "--publish",
        "--out",
        "data/sessions/long.db",
    ];
    let mut replay = Process::spawn(&mut hub.command(&args));
    replay.wait_for_output("10:00:00 long");
    proxy.set(Mode::CutAfter(300_000));
    assert!(replay.wait().success());
    assert!(proxy.connections() > 10);
    drop(proxy);
    assert_eq!(wait_for_all_stored(&hub, &collector), 7200);
    let summaries = collector.on("summary");
    assert_eq!(summaries[0]["time_s"], 36_000.0);
    assert!(
        summaries.len() < 7500,
        "only what was in flight is sent twice"
    );
}

#[test]
#[ignore = "needs Mosquitto"]
fn summaries_that_the_acl_refuses_hold_up_no_alert_and_arrive_once_it_is_mended() {
    let dir = tempfile::tempdir().unwrap();
    let acl = dir.path().join("acl");
    fs::write(
        &acl,
        "topic read #\ntopic write m3ba/+/status\ntopic write m3ba/+/alert\n",
    )
    .unwrap();
    let broker =
        Mosquitto::start_with(&format!("allow_anonymous true\nacl_file {}", acl.display()));
    let collector = Collector::start(broker.port);
    let hub = lone_hub(broker.port, "");
    let gateway = hub.run(&["--speed", "20"]);
    collector.wait_for("alert", |alert| alert["kind"] == "module_lost");
    hub.wait_for_status("refusals", |status| {
        status["uplink"]["refused"].as_u64() > Some(3)
    });
    assert!(collector.on("summary").is_empty());

    fs::write(&acl, "topic readwrite #\n").unwrap();
    broker.reload();
    wait_for_backlog(&hub, |backlog| backlog == 0);
    assert_eq!(
        gateway
            .stop()
            .matches("refused a message (NotAuthorized)")
            .count(),
        1
    );
    wait_for_all_stored(&hub, &collector);
}

#[test]
#[ignore = "needs Mosquitto"]
fn messages_too_large_for_the_broker_do_not_block_the_rest() {
    // Mosquitto announces the first limit. Past the second it answers in a way that ends the connection.
    for limit in ["max_packet_size 600", "message_size_limit 560"] {
        let broker = Mosquitto::start_with(&format!("allow_anonymous true\n{limit}"));
        let collector = Collector::start(broker.port);
        let hub = Hub::new(&(mqtt_section(broker.port) + crate::support::hub::TWO_MODULES));
        let gateway = hub.run(&["--speed", "10"]);
        collector.wait_for("alert", |alert| alert["module"] == "right");
        hub.wait_for_status("refusals", |status| {
            status["uplink"]["refused"].as_u64() > Some(0)
        });
        assert_says(&gateway.stop(), &["too large"]);
    }
}

#[test]
#[cfg(feature = "embedded-broker")]
fn a_crash_leaves_a_will_and_the_next_start_clears_the_alerts_that_were_active() {
    let port = crate::support::broker::embedded();
    let collector = Collector::start(port);
    let hub = lone_hub(port, "");
    let gateway = hub.run(&["--speed", "20"]);
    let raise = collector.wait_for("alert", |alert| alert["kind"] == "module_lost");
    collector.wait_for("status", |status| {
        status["alerts"][0]["kind"] == "module_lost"
    });
    let late_subscriber = Collector::start(port);
    late_subscriber.wait_for("status", |status| {
        status["alerts"][0]["kind"] == "module_lost"
    });
    assert!(late_subscriber.all().iter().any(|heard| heard.retained));
    wait_for_summaries(&collector, 4);
    kill(gateway);
    collector.wait_for("status", |status| status["reason"] == "connection_lost");

    let gateway = hub.run(&[]);
    let clear = collector.wait_for("alert", |alert| {
        alert["state"] == "cleared" && alert["kind"] == "module_lost"
    });
    assert_eq!(
        (&clear["session"], &clear["module"]),
        (&raise["session"], &raise["module"])
    );
    assert!(clear["time_s"].as_f64() > raise["time_s"].as_f64());
    gateway.stop();
    collector.wait_for("status", |status| status["reason"] == "stopped");
    assert!(!hub.path("data/outbox.db-wal").exists());
}

#[test]
#[cfg(feature = "embedded-broker")]
fn a_damaged_outbox_stops_neither_the_gateway_nor_its_messages() {
    let port = crate::support::broker::embedded();
    let collector = Collector::start(port);
    let hub = lone_hub(port, "");
    fs::create_dir(hub.path("data")).unwrap();
    fs::write(hub.path("data/outbox.db"), [0x55; 5000]).unwrap();
    let gateway = hub.run(&["--speed", "20"]);
    wait_for_summaries(&collector, 3);
    assert_says(
        &gateway.stop(),
        &["outbox is damaged", "outbox.db.damaged-1"],
    );
    wait_for_all_stored(&hub, &collector);
}

#[test]
#[cfg(feature = "embedded-broker")]
fn an_outbox_that_never_answers_holds_up_neither_messages_nor_the_session_nor_the_stop() {
    let port = crate::support::broker::embedded();
    let collector = Collector::start(port);
    let hub = lone_hub(port, "");
    fs::create_dir(hub.path("data")).unwrap();
    // Opening a pipe that nobody writes to blocks for ever, as a dying card can.
    let mode = rustix::fs::Mode::RWXU;
    rustix::fs::mkfifoat(rustix::fs::CWD, hub.path("data/outbox.db"), mode).unwrap();
    let gateway = hub.run(&["--speed", "20"]);
    collector.wait_for("alert", |alert| alert["kind"] == "module_lost");
    wait_for_summaries(&collector, 3);
    gateway.stop();
    assert!(wait_for_all_stored(&hub, &collector) > 3);
}
