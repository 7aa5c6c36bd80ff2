//! TLS, logins, and the Mosquitto example that we ship.

use std::fs;
use std::process::Command;

use super::certificates::{Authority, VALID};
use super::*;
use crate::support::broker::{Mosquitto, free_port};
use crate::support::hub::Process;
use crate::support::{Outcome, assert_says, binary, repo};

const PASSWORD: &str = "correct horse bättery";
const LOOPBACK: &str = "IP:127.0.0.1";

/// The example, with only its paths and its port changed.
fn example_broker(authority: &Authority, client_certificates: bool) -> Mosquitto {
    fs::copy(repo("examples/mosquitto/acl"), authority.path("acl")).unwrap();
    fs::write(authority.path("passwords"), "").unwrap();
    for user in ["hub-01", "hub-02", "monitor", "operator"] {
        Command::new("mosquitto_passwd")
            .args(["-b", &authority.path("passwords"), user, PASSWORD])
            .succeeds();
    }
    // As a Windows editor would save it.
    fs::write(
        authority.path("password"),
        format!("\u{feff}{PASSWORD}\r\n"),
    )
    .unwrap();
    let mut config = fs::read_to_string(repo("examples/mosquitto/mosquitto.conf")).unwrap();
    config = config.replace("/etc/mosquitto/m3ba/", &authority.path(""));
    config = config.replace("persistence_location", "# persistence_location");
    if client_certificates {
        for key in ["cafile", "require_certificate", "use_identity_as_username"] {
            config = config.replace(&format!("#{key}"), key);
        }
    }
    Mosquitto::from_config(|port| config.replace("8883", &format!("{port} 127.0.0.1")))
}

fn secure_hub(port: u16, keys: &str) -> Hub {
    Hub::new(&format!(
        "[mqtt]\nurl = 'mqtts://127.0.0.1:{port}'\n{keys}\n{ABSENT_MODULE}"
    ))
}

fn trust(authority: &Authority) -> String {
    format!("ca_file = '{}'\n", authority.path("ca.crt"))
}

fn login(authority: &Authority, user: &str) -> String {
    format!(
        "username = '{user}'\npassword_file = '{}'\n",
        authority.path("password")
    )
}

fn identity(authority: &Authority, name: &str) -> String {
    let stem = authority.path(name);
    format!("cert_file = '{stem}.crt'\nkey_file = '{stem}.key'\n")
}

fn mosquitto_client(
    program: &str,
    broker: &Mosquitto,
    authority: &Authority,
    user: &str,
) -> Command {
    let mut command = Command::new(program);
    command.args([
        "-h",
        "127.0.0.1",
        "-p",
        &broker.port.to_string(),
        "-V",
        "5",
        "-q",
        "1",
    ]);
    command.args([
        "--cafile",
        &authority.path("ca.crt"),
        "-u",
        user,
        "-P",
        PASSWORD,
    ]);
    command
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn under_the_example_a_hub_reaches_the_monitor_and_its_password_appears_nowhere() {
    let authority = Authority::new();
    authority.issue("broker", LOOPBACK, VALID);
    let broker = example_broker(&authority, false);
    let desk = secure_hub(
        broker.port,
        &(trust(&authority) + &login(&authority, "monitor")),
    );
    let watch = Process::spawn(&mut desk.command(&["watch", "--log", "debug"]));
    watch.wait_for_output("watching");

    // The password as a systemd credential, and the authority among the system's.
    let hub = secure_hub(broker.port, "username = 'hub-01'");
    fs::copy(authority.path("password"), authority.path("mqtt-password")).unwrap();
    let mut run = hub.command(&["run", "--speed", "20", "--log", "debug"]);
    run.env("CREDENTIALS_DIRECTORY", authority.path(""))
        .env("SSL_CERT_FILE", authority.path("ca.crt"));
    let gateway = Process::spawn(&mut run);
    watch.wait_for_output("ALERT module lost (left)");
    let status = hub.status().unwrap().to_string();
    let log = gateway.stop();
    let session = String::from_utf8_lossy(&fs::read(&hub.sessions()[0]).unwrap()).into_owned();
    for place in [status, log, session, watch.stop()] {
        assert!(!place.contains("correct horse"));
    }
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn under_the_example_a_hub_can_touch_only_its_own_topics() {
    let authority = Authority::new();
    authority.issue("broker", LOOPBACK, VALID);
    let broker = example_broker(&authority, false);
    let may_write = |user, topic: &str| {
        let mut publish = mosquitto_client("mosquitto_pub", &broker, &authority, user);
        let output = publish
            .args(["-r", "-m", "x", "-t", topic])
            .output()
            .unwrap();
        output.status.success() && output.stderr.is_empty()
    };
    for topic in ["status", "summary", "alert", "reply"] {
        assert!(may_write("hub-02", &format!("m3ba/hub-02/{topic}")));
        assert!(!may_write("hub-01", &format!("m3ba/hub-02/{topic}")));
        assert!(!may_write("monitor", &format!("m3ba/hub-02/{topic}")));
    }
    for user in ["hub-01", "hub-02", "monitor"] {
        assert!(!may_write(user, "m3ba/hub-02/command"));
    }
    assert!(
        may_write("operator", "m3ba/hub-02/command")
            && may_write("operator", "m3ba/hub-01/command")
    );
    // Retained messages come in the order of the filters, so anything of hub-02 would come first.
    let mut subscribe = mosquitto_client("mosquitto_sub", &broker, &authority, "hub-01");
    subscribe.args([
        "-t",
        "m3ba/hub-02/#",
        "-t",
        "m3ba/hub-01/#",
        "-C",
        "1",
        "-W",
        "60",
        "-F",
        "%t",
    ]);
    assert_eq!(subscribe.succeeds(), "m3ba/hub-01/command\n");
}

/// The gateway records on, and both its log and its status give the explanation.
#[track_caller]
fn assert_explained(hub: &Hub, words: &[&str]) {
    let gateway = hub.run(&[]);
    let status = hub.wait_for_status(words[0], |status| {
        status["uplink"]["problem"]
            .as_str()
            .is_some_and(|problem| problem.contains(words[0]))
    });
    assert!(status["session"].is_object());
    assert_says(&gateway.stop(), words);
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn a_client_certificate_logs_a_hub_in_and_a_missing_or_foreign_one_is_explained() {
    let (authority, stranger) = (Authority::new(), Authority::new());
    authority.issue("broker", LOOPBACK, VALID);
    authority.issue("old", "DNS:old", ["20200101000000Z", "20210101000000Z"]);
    stranger.issue("hub-01", "DNS:hub-01", VALID);
    let broker = example_broker(&authority, true);
    let with = |keys: &str| secure_hub(broker.port, &(trust(&authority) + keys));

    // Its certificate is issued only once it runs.
    let hub = with(&identity(&authority, "hub-01"));
    let gateway = hub.run(&["--speed", "20"]);
    gateway.wait_for_output("mqtt.cert_file: cannot read");
    authority.issue("hub-01", "DNS:hub-01", VALID);
    hub.wait_for_status("deliveries", |status| {
        status["workload"].is_object() && status["uplink"]["backlog"] == 0
    });
    gateway.stop();
    assert_explained(&with(""), &["client certificate", "mqtt.cert_file"]);
    assert_explained(
        &with(&identity(&stranger, "hub-01")),
        &["does not accept the client certificate"],
    );
    assert_explained(
        &with(&identity(&authority, "old")),
        &["client certificate has expired"],
    );
    let mismatched = identity(&authority, "hub-01").replace("hub-01.key", "old.key");
    assert_explained(&with(&mismatched), &["mqtt.key_file", "old.key"]);
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn faults_of_the_brokers_certificate_and_a_wrong_clock_are_explained() {
    let authority = Authority::new();
    for (name, dates, words) in [
        // To a hub whose clock is years behind, every certificate looks like this one.
        (
            LOOPBACK,
            ["20990101000000Z", VALID[1]],
            ["valid from 2099-01-01", "clock is probably wrong"],
        ),
        (
            LOOPBACK,
            [VALID[0], "20210101000000Z"],
            ["expired on 2021-01-01", "correct the clock"],
        ),
        (
            "DNS:broker.example",
            VALID,
            ["not for 127.0.0.1", "broker.example"],
        ),
    ] {
        authority.issue("broker", name, dates);
        let broker = example_broker(&authority, false);
        assert_explained(&secure_hub(broker.port, &trust(&authority)), &words);
    }
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn an_unknown_authority_a_wrong_password_and_a_wrong_port_are_explained() {
    let authority = Authority::new();
    authority.issue("broker", LOOPBACK, VALID);
    let broker = example_broker(&authority, false);
    assert_explained(
        &secure_hub(broker.port, ""),
        &["not signed by an authority", "mqtt.ca_file"],
    );
    let keys = trust(&authority) + &login(&authority, "nobody");
    assert_explained(&secure_hub(broker.port, &keys), &["refuses the login"]);
    assert_explained(&lone_hub(broker.port, ""), &["mqtts://"]);
    let plain = Mosquitto::start();
    assert_explained(&secure_hub(plain.port, ""), &["TLS"]);
}

#[test]
fn unusable_files_and_logins_in_the_address_are_refused_before_any_connection() {
    let port = free_port();
    for (keys, words) in [
        ("ca_file = 'missing.crt'", ["mqtt.ca_file", "missing.crt"]),
        (
            "ca_file = 'config.toml'",
            ["mqtt.ca_file", "no usable certificate"],
        ),
        (
            "username = 'u'\npassword_file = 'hunter2'",
            ["mqtt.password_file", "cannot read"],
        ),
        (
            "username = 'u'\npassword_file = 'config.toml'",
            ["mqtt.password_file", "one line"],
        ),
    ] {
        let refusal = secure_hub(port, keys).command(&["watch"]).is_refused();
        assert_says(&refusal, &words);
        assert!(!refusal.contains("hunter2"), "{refusal}");
    }
    let url = format!("mqtt://u:hunter2@127.0.0.1:{port}");
    let refusal = binary().args(["watch", "--url", &url]).is_refused();
    assert!(
        refusal.contains("password_file") && !refusal.contains("hunter2"),
        "{refusal}"
    );
}
