use std::os::unix::net::UnixDatagram;

use rustix::process::Signal;

use crate::support::counting::assert_complete;
use crate::support::hub::{Hub, Process, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, PATIENCE, assert_says, binary};

const TWO_MORE: &str = r#"
[[module]]
name = "master"
port = "master.pty"
eeg = ["O1", "O2", "C3", "C4"]

[[module]]
name = "slave"
port = "slave.pty"
slave_of = "master"
eeg = ["T7", "T8"]
"#;

#[test]
fn four_modules_are_recorded_whole_and_either_signal_stops_them_and_closes_the_session() {
    let hub = Hub::new(&format!("{TWO_MODULES}{TWO_MORE}"));
    let _modules = hub.simulate(&["--counting"]);
    for (run, signal) in [Signal::TERM, Signal::INT].into_iter().enumerate() {
        let mut gateway = hub.run(&[]);
        gateway.signal(Signal::HUP);
        hub.wait_for_samples(500);
        gateway.signal(signal);
        assert!(gateway.wait().success());

        let sessions = hub.sessions();
        assert_eq!(sessions.len(), run + 1);
        let session = SessionFile::open(&sessions[run]);
        assert_eq!(session.state(), "closed");
        assert_eq!(session.streams().len(), 12);
        // The second run starts from sample 0 only if the first one stopped the modules.
        assert!(assert_complete(&session) >= 500);
        assert_says(
            &gateway.output(),
            &["begins", sessions[run].to_str().unwrap()],
        );
    }
    assert_eq!(hub.path("data/sessions").read_dir().unwrap().count(), 2);
}

#[test]
fn with_no_module_in_reach_it_says_unknown_and_raises_alerts() {
    let hub = Hub::new(TWO_MODULES);
    let gateway = hub.run(&["--speed", "20"]);
    let status = hub.wait_for_status("alerts and a verdict", |status| {
        status["alerts"][1]["kind"] == "module_lost" && status["workload"].is_object()
    });
    assert_eq!(status["workload"]["level"], "unknown");
    assert_says(
        &hub.command(&["status"]).succeeds(),
        &["left.pty", "ALERT", "not ready"],
    );
    gateway.stop();

    let alerts = SessionFile::open(&hub.sessions()[0]).alerts();
    let count = |state| {
        alerts
            .iter()
            .filter(|alert| alert["state"] == state)
            .count()
    };
    assert_eq!(count("raised"), count("cleared"));
}

#[test]
fn systemd_hears_ready_then_the_watchdog_then_stopping() {
    let hub = Hub::new(TWO_MODULES);
    let systemd = UnixDatagram::bind(hub.path("notify")).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let hear = || {
        let mut message = [0; 64];
        let length = systemd.recv(&mut message).unwrap();
        String::from_utf8_lossy(&message[..length])
            .trim()
            .to_owned()
    };
    let gateway = Process::spawn(
        hub.command(&["run"])
            .env("NOTIFY_SOCKET", hub.path("notify")),
    );
    assert_eq!(
        [hear(), hear(), hear()],
        ["READY=1", "WATCHDOG=1", "WATCHDOG=1"]
    );
    gateway.stop();
    assert_eq!(
        std::iter::repeat_with(hear)
            .find(|word| word != "WATCHDOG=1")
            .unwrap(),
        "STOPPING=1"
    );
}

#[test]
fn a_config_that_cannot_work_is_refused_before_anything_is_made() {
    for (settings, expected) in [
        (String::new(), ["config.toml", "[[module]]"]),
        (
            TWO_MODULES.replacen("250", "500", 1),
            ["module[0].eeg_rate", "250"],
        ),
        (
            TWO_MODULES.replace("\"right\"", "\"left\""),
            ["module[1].name", "left"],
        ),
    ] {
        let hub = Hub::new(&settings);
        assert_says(&hub.command(&["run"]).is_refused(), &expected);
        assert!(!hub.path("data").exists());
    }
    let missing = binary()
        .args(["run", "--config", "no-such.toml"])
        .is_refused();
    assert_says(&missing, &["no-such.toml"]);
}
