use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use super::time_s;
use crate::support::hub::{Hub, Process, TWO_MODULES};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, repo};

#[test]
fn status_shows_links_rates_loss_battery_clock_session_disk_and_signal() {
    let hub = Hub::new(TWO_MODULES);
    let _modules = hub.simulate(&["--speed", "5"]);
    let _gateway = hub.run(&["--speed", "5"]);
    let status = hub.wait_for_status("20 s of signal", |status| time_s(status) >= 20.0);
    for module in status["modules"].as_array().unwrap() {
        assert_eq!([&module["link"], &module["battery"]], ["streaming", "ok"]);
        assert!(module["clock_rate_error_ppm"].is_number());
        for (stream, nominal) in module["streams"]
            .as_array()
            .unwrap()
            .iter()
            .zip([250.0, 16.67, 50.0])
        {
            assert!(
                (stream["rate_hz"].as_f64().unwrap() / nominal - 1.0).abs() < 0.01,
                "{stream}"
            );
            assert_eq!(stream["lost"], 0);
        }
    }
    assert_eq!(
        status["storage"]["file"],
        hub.sessions()[0].to_str().unwrap()
    );

    let watch = Process::spawn(&mut hub.command(&["status", "--watch"]));
    let shown = watch.wait_for_output("\nhub ");
    assert_says(
        &shown,
        &[
            "simulated",
            "left: streaming",
            "ppm",
            "good: ",
            "warming up: ",
            " free",
            "not configured",
        ],
    );
}

#[test]
fn a_marker_is_stored_as_typed_and_shown_harmlessly() {
    let hub = Hub::new(TWO_MODULES);
    assert_says(
        &hub.command(&["mark", "early"]).is_refused(),
        &["no gateway is running"],
    );
    let gateway = hub.run(&[]);
    let label = "Größe'); DROP TABLE events; --\x1b[2J";
    let answer = hub
        .command(&["mark", label, "--duration", "2.5"])
        .succeeds();
    assert!(answer.contains("Größe") && !answer.contains('\x1b'));
    assert_says(&hub.command(&["mark", " "]).is_refused(), &["1 to 256"]);
    assert_says(
        &hub.command(&["mark", "x", "--duration=-1"]).is_refused(),
        &["from 0 to"],
    );
    gateway.stop();

    let markers =
        SessionFile::open(&hub.sessions()[0]).query("SELECT * FROM events WHERE kind = 'marker'");
    assert_eq!(markers.len(), 1);
    assert_eq!(markers[0]["text"], label);
    assert_eq!(markers[0]["duration_ns"], 2_500_000_000u64);
}

#[test]
fn the_socket_is_for_user_and_group_only_and_outlasts_bad_clients() {
    let hub = Hub::new(TWO_MODULES);
    let gateway = hub.run(&[]);
    let socket = hub.path("data/control.sock");
    assert_eq!(
        socket.metadata().unwrap().permissions().mode() & 0o777,
        0o660
    );

    let _silent = UnixStream::connect(&socket).unwrap();
    let mut babbling = UnixStream::connect(&socket).unwrap();
    babbling.write_all(&[0xff; 20_000]).unwrap();
    let mut answer = String::new();
    BufReader::new(babbling).read_line(&mut answer).unwrap();
    assert_says(&answer, &["refused", "not a command"]);
    assert!(hub.status().is_some());
    gateway.stop();
    assert!(!socket.exists());
}

#[test]
fn the_socket_works_in_a_directory_too_deep_for_a_socket_path() {
    let hub = Hub::new(TWO_MODULES);
    let config = std::fs::read_to_string(hub.path("config.toml")).unwrap();
    let deep = format!("\"{}\"", "deep/".repeat(30));
    std::fs::write(hub.path("config.toml"), config.replace("\"data\"", &deep)).unwrap();
    let _gateway = hub.run(&[]);
    assert_eq!(hub.status().unwrap()["hub"], "hub-01");
}

#[test]
fn a_wearers_own_model_returns_for_that_wearer_and_nobody_else() {
    let hub = Hub::new(TWO_MODULES);
    let gateway = hub.run(&[]);
    let own = repo("models/eeg.onnx");
    assert_says(
        &hub.command(&["start", "--wearer", "../P07"]).is_refused(),
        &["wearer"],
    );
    hub.command(&["start", "--wearer", "P07"]).succeeds();
    assert_says(
        &hub.command(&["model", "config.toml"]).is_refused(),
        &["config.toml"],
    );
    hub.command(&["model", own.to_str().unwrap()]).succeeds();
    hub.command(&["start", "--wearer", "P08"]).succeeds();

    hub.command(&["stop"]).succeeds();
    assert_says(&hub.command(&["status"]).succeeds(), &["NOT RECORDING"]);
    assert_says(&hub.command(&["mark", "x"]).is_refused(), &["no session"]);
    hub.command(&["start", "--wearer", "P07"]).succeeds();
    hub.command(&["model", "--reset"]).succeeds();
    hub.command(&["start", "--wearer", "P07"]).succeeds();
    gateway.stop();

    let summarise = |file| {
        let session = SessionFile::open(file);
        assert_eq!(session.state(), "closed");
        let row = &session.query(
            "SELECT coalesce(wearer, '-') || ':' || group_concat(json_array_length(models) ORDER BY analysis_changes.id) AS it
             FROM session, analysis_changes WHERE kind = 'models'",
        )[0];
        row["it"].as_str().unwrap().to_owned()
    };
    let models_in_use: Vec<_> = hub.sessions().into_iter().map(summarise).collect();
    assert_eq!(
        models_in_use,
        ["-:2", "P07:2,1", "P08:2", "P07:1,2", "P07:2"]
    );
}
