//! `doctor`, on hubs with one fault each. Adapters and bonds are tested in the guest.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, chown};

use crate::support::broker::{Collector, Mosquitto, Proxy, free_port, mqtt_section};
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::{assert_says, repo};

/// A character device that every machine has, and that `doctor` does not open.
const MODULE: &str = r#"
[[module]]
name = "left"
port = "/dev/null"
eeg = ["Fz", "Cz", "P3", "P4"]
"#;
/// So that the machine's own free space decides nothing.
const ANY_SPACE: &str = "[storage]\nwarn_free_mb = 0\n";

/// Returns the checks that found a fault, and all that was said.
fn doctor(hub: &Hub) -> (Vec<String>, String) {
    let mut command = hub.command(&["doctor"]);
    let no_bus = format!("unix:path={}", hub.path("no-bus").display());
    let output = command
        .env("DBUS_SYSTEM_BUS_ADDRESS", no_bus)
        .output()
        .unwrap();
    let said = String::from_utf8(output.stdout).unwrap();
    let faults = said.lines().filter_map(|line| line.strip_prefix("FAULT"));
    let faults: Vec<_> = faults
        .map(|rest| rest.split_whitespace().next().unwrap().into())
        .collect();
    assert_eq!(
        output.status.code(),
        Some((!faults.is_empty()).into()),
        "{said}"
    );
    (faults, said)
}

#[track_caller]
fn assert_finds(hub: &Hub, faults: &[&str], words: &[&str]) {
    let (found, said) = doctor(hub);
    assert_eq!(found, faults, "{said}");
    assert_says(&said, words);
}

#[test]
fn a_sound_hub_passes_and_is_left_as_it_was() {
    let hub = Hub::new(&format!("{ANY_SPACE}{MODULE}"));
    let said = [
        "not running",
        "loaded eeg, fnirs",
        "no alert leaves",
        "No fault found",
    ];
    assert_finds(&hub, &[], &said);
    assert_eq!(fs::read_dir(hub.path("")).unwrap().count(), 1);
}

#[test]
fn each_fault_is_found_by_its_own_check_with_its_cure() {
    let bluetooth = MODULE.replace("port = \"/dev/null\"", "address = \"00:80:E1:00:00:01\"");
    let not_a_model = format!("[workload]\nmodels = [{:?}]\n", repo("LICENSE"));
    let closed_port = mqtt_section(free_port());
    let no_password = format!("{closed_port}username = 'hub'\npassword_file = 'gone'\n");
    for (settings, check, cure) in [
        (
            format!("{MODULE}eeg_rat = 250"),
            "config",
            "did you mean `eeg_rate`",
        ),
        (String::new(), "config", "add a [[module]]"),
        (bluetooth, "adapter", "start dbus and bluez"),
        (
            MODULE.replace("/dev/null", "gone"),
            "permissions",
            "plug the device in",
        ),
        (
            MODULE.replace("/dev/null", "config.toml"),
            "permissions",
            "not a serial port",
        ),
        (
            format!("{not_a_model}{MODULE}"),
            "model",
            "Correct workload.models",
        ),
        (
            format!("{closed_port}{MODULE}"),
            "broker",
            "that the broker is running",
        ),
        (
            format!("{no_password}{MODULE}"),
            "broker",
            "mqtt.password_file",
        ),
    ] {
        assert_finds(
            &Hub::new(&format!("{ANY_SPACE}{settings}")),
            &[check],
            &[cure],
        );
    }
}

#[test]
fn one_fault_does_not_hide_the_next() {
    let hub = Hub::new(&format!("[storage]\nwarn_free_mb = 1e12\n{MODULE}"));
    fs::write(hub.path("data"), "").unwrap();
    let cures = ["name a directory", "move sessions off the hub"];
    assert_finds(&hub, &["permissions", "disk"], &cures);
}

#[test]
fn a_montage_that_no_model_serves_is_a_note() {
    let module = MODULE.replace(r#""Fz", "Cz", "P3", "P4""#, r#""EMG""#);
    let hub = Hub::new(&format!("{ANY_SPACE}{module}nirs = false"));
    assert_finds(&hub, &[], &["no model serves this montage"]);
}

#[test]
#[ignore = "needs root"]
fn root_is_told_what_the_gateways_own_user_may_not_do() {
    const NOBODY: u32 = 65534;
    let hub = Hub::new(&format!("{ANY_SPACE}{MODULE}"));
    let allow =
        |name, mode| fs::set_permissions(hub.path(name), Permissions::from_mode(mode)).unwrap();
    fs::create_dir_all(hub.path("data/sessions")).unwrap();
    chown(hub.path("data"), Some(NOBODY), None).unwrap();
    allow("", 0o755);
    allow("config.toml", 0o600);
    let said = [
        "nobody may not write to",
        "sessions",
        "nobody may not read",
        "config.toml",
    ];
    assert_finds(&hub, &["permissions", "permissions"], &said);

    chown(hub.path("data/sessions"), Some(NOBODY), None).unwrap();
    allow("config.toml", 0o644);
    assert_finds(&hub, &[], &["nobody can use"]);
}

#[test]
#[ignore = "needs Mosquitto"]
fn the_broker_is_tried_without_a_message_and_a_refused_login_is_explained() {
    let broker = Mosquitto::start();
    let collector = Collector::start(broker.port);
    let hub = Hub::new(&format!("{ANY_SPACE}{}{MODULE}", mqtt_section(broker.port)));
    assert_finds(&hub, &[], &["lets this hub in"]);
    collector.publish("m3ba/hub-01/reply", "{}", false);
    collector.wait_for("reply", |_| true);
    assert_eq!(collector.all().len(), 1);

    let strict = Mosquitto::start_with("allow_anonymous false");
    let hub = Hub::new(&format!("{ANY_SPACE}{}{MODULE}", mqtt_section(strict.port)));
    assert_finds(&hub, &["broker"], &["refuses the login"]);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_running_gateway_is_asked_and_not_disturbed() {
    let broker = Mosquitto::start();
    let proxy = Proxy::start(broker.port);
    let hub = Hub::new(&format!(
        "{ANY_SPACE}{}{TWO_MODULES}",
        mqtt_section(proxy.port)
    ));
    let _left = hub.simulate(&["--speed", "3", "--only", "left"]);
    let right = hub.simulate(&["--speed", "3", "--only", "right"]);
    let _gateway = hub.run(&["--speed", "3"]);
    hub.wait_for_samples(250);
    let before = hub.wait_for_status("the broker", |status| status["uplink"]["connected"] == true);
    let connections = proxy.connections();

    assert_finds(
        &hub,
        &[],
        &["recording the session", "the gateway is connected"],
    );
    let after = hub.status().unwrap();
    assert_eq!(after["session"]["id"], before["session"]["id"]);
    assert_eq!(proxy.connections(), connections);

    right.stop();
    hub.wait_for_status("a lost module", |status| {
        status["modules"][1]["problem"].is_string()
    });
    let (faults, said) = doctor(&hub);
    assert_eq!(faults[0], "gateway");
    assert_says(&said, &["right gives no samples"]);
}
