//! `monitor`

use std::io::{Read, Write};
use std::net::TcpStream;

use super::*;
use crate::support::broker::{Mode, Mosquitto, Proxy, url};
use crate::support::hub::Process;
use crate::support::{binary, peer};

struct Monitor {
    address: String,
    _process: Process,
}

impl Monitor {
    fn start(port: u16) -> Self {
        let process = Process::spawn(binary().args([
            "monitor",
            "--listen",
            "127.0.0.1:0",
            "--url",
            &url(port),
        ]));
        let output = process.wait_for_output("/\n");
        let address = output
            .split("http://")
            .nth(1)
            .unwrap()
            .split('/')
            .next()
            .unwrap();
        let monitor = Self {
            address: address.to_owned(),
            _process: process,
        };
        monitor.wait_for("the broker", |fleet| fleet["connected"] == true);
        monitor
    }

    fn get(&self, path: &str, host: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        write!(
            stream,
            "GET {path} HTTP/1.1\r\nHost: {host}\r\nConnection: close\r\n\r\n"
        )
        .unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        response
    }

    #[track_caller]
    fn wait_for(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || {
            let response = self.get("/fleet.json", &self.address);
            let body = response.split_once("\r\n\r\n").unwrap().1;
            Some(serde_json::from_str(body).unwrap()).filter(&holds)
        })
    }
}

#[test]
#[cfg(feature = "embedded-broker")]
fn the_page_is_not_served_under_another_sites_name() {
    let monitor = Monitor::start(crate::support::broker::embedded());
    for path in ["/", "/fleet.json"] {
        for host in ["localhost:8722", "127.0.0.1", "[::1]:80"] {
            assert!(
                monitor.get(path, host).starts_with("HTTP/1.1 200"),
                "{host}"
            );
        }
        for host in [
            "site.example",
            "localhost.site.example:8722",
            "127.0.0.1.example",
            "",
        ] {
            assert!(
                monitor.get(path, host).starts_with("HTTP/1.1 403"),
                "{host}"
            );
        }
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_hub_that_died_while_the_broker_was_down_does_not_look_alive() {
    let mut broker = Mosquitto::start_with(
        "allow_anonymous true\nautosave_on_changes true\nautosave_interval 1",
    );
    let collector = Collector::start(broker.port);
    let hub = lone_hub(broker.port, "");
    let gateway = hub.run(&["--speed", "20"]);
    wait_for_summaries(&collector, 3);
    broker.kill();
    drop(gateway);
    broker.resume();
    assert_eq!(
        Collector::start(broker.port).wait_for("status", |_| true)["state"],
        "online"
    );
    let fleet =
        Monitor::start(broker.port).wait_for("the hub", |fleet| fleet["hubs"][0].is_object());
    assert_eq!(fleet["hubs"][0]["condition"], "stale");
}

/// `scripts/measure-uplink.py fleet` does the same with 200 real gateways.
#[test]
#[ignore = "needs Mosquitto"]
fn nothing_from_200_hubs_is_lost_or_counted_twice_even_while_the_monitor_is_cut_off() {
    const ROUNDS: u64 = 8;
    let broker = Mosquitto::start_with(
        "allow_anonymous true\nmax_queued_messages 100000\nset_tcp_nodelay true",
    );
    let proxy = Proxy::start(broker.port);
    let monitor = Monitor::start(proxy.port);
    let publisher = Collector::start(broker.port);
    for round in 1..=ROUNDS {
        if round == ROUNDS / 2 {
            proxy.set(Mode::Cut);
            monitor.wait_for("the loss", |fleet| fleet["connected"] == false);
        }
        for hub in (0..200).map(|n| format!("hub-{n}")) {
            for time_s in [round * 5, 5] {
                publisher.publish(&format!("m3ba/{hub}/summary"), summary(&hub, time_s), false);
            }
        }
    }
    publisher.publish("m3ba/last/summary", summary("last", 5), false);
    publisher.wait_for("summary", |summary| summary["hub"] == "last");
    proxy.set(Mode::Pass);
    let fleet = monitor.wait_for("every hub", |fleet| fleet["hubs"][200].is_object());
    for card in fleet["hubs"].as_array().unwrap() {
        assert_eq!(
            card["summaries"],
            if card["hub"] == "last" { 1 } else { ROUNDS }
        );
    }
}

#[test]
#[ignore = "needs Mosquitto, Python and Chromium"]
fn the_page_tells_every_state_apart_in_chromium() {
    let screenshots = tempfile::tempdir().unwrap();
    peer(
        "uplink_page.py",
        &[&binary().get_program(), &screenshots.path()],
    );
}
