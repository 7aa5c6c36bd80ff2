//! Simulated Unicorn and line-based sensors, beside a simulated M3BA module.

use std::fs;

use crate::support::hub::Hub;
use crate::support::session::SessionFile;
use crate::support::{Outcome, binary, repo};

const OTHERS: &str = r#"
[[module]]
name = "m3ba"
port = "m3ba.pty"
eeg = ["Fp1", "Fp2"]

[[module]]
name = "unicorn"
device = "unicorn"
port = "unicorn.pty"

[[module]]
name = "strap"
device = "lines"
port = "strap.pty"
[module.lines]
rate_hz = 100
start = "go\n"
stop = "halt\n"
columns = [
    { kind = "counter", modulus = 256, format = "hex" },
    { kind = "ecg", label = "ECG", scale = 0.5 },
    { kind = "other", label = "breath", format = "signed_hex" },
]
"#;

fn mixed_hub() -> Hub {
    let example = fs::read_to_string(repo("examples/opennirs.toml")).unwrap();
    let module = &example[example.find("[[module]]").unwrap()..];
    Hub::new(&(module.replace("/dev/rfcomm0", "opennirs.pty") + OTHERS))
}

#[test]
fn three_kinds_of_sensor_are_recorded_through_ptys_into_one_session_and_exported() {
    let hub = mixed_hub();
    let _simulator = hub.simulate(&["--counting"]);
    let gateway = hub.run(&[]);
    let status = hub.wait_for_samples(40);
    assert_eq!(status["modules"][2]["battery_percent"], 80.0);
    gateway.stop();

    let session = SessionFile::open(&hub.sessions()[0]);
    let streams = session.streams();
    let names: Vec<_> = streams
        .iter()
        .map(|(module, name)| format!("{module}/{name}"))
        .collect();
    assert_eq!(
        names.join(" "),
        "opennirs/nirs m3ba/eeg m3ba/nirs m3ba/accel unicorn/eeg unicorn/accel unicorn/gyro strap/eeg strap/aux"
    );
    for (module, name) in &streams {
        let samples = session.samples(module, name);
        let wrap = if name == "accel" || name == "gyro" {
            1 << 15
        } else {
            1 << 23
        };
        assert!(!samples.is_empty() && session.gaps(module, name).is_empty());
        for (number, sample) in (0_u64..).zip(&samples) {
            let expected =
                (0..sample.raw.len() as u64).map(|channel| ((number * 16 + channel) % wrap) as f64);
            assert!(
                expected.eq(sample.raw.iter().copied()),
                "{module}/{name}: {sample:?}"
            );
        }
    }
    let label = |module| session.channels(module, "nirs")[0]["label"].clone();
    assert_eq!(
        [label("opennirs"), label("m3ba")],
        ["S1_D1 750", "S5_D6 750"]
    );
    for format in ["csv", "bdf", "snirf", "xdf"] {
        let mut export = binary();
        export
            .arg("export")
            .arg(&hub.sessions()[0])
            .args(["--format", format, "--out"]);
        export.arg(hub.path(format)).succeeds();
    }
    let csv = fs::read_to_string(hub.path("csv/strap_eeg.csv")).unwrap();
    assert!(csv.lines().nth(2).unwrap().ends_with(",8.0"), "{csv}");
}

#[test]
fn a_unicorn_and_a_line_sensor_give_verdicts_on_a_simulated_wearer() {
    let hub = mixed_hub();
    hub.command(&["simulate", "--out", "raw.db", "--seconds", "80"])
        .succeeds();
    let raw = SessionFile::open(hub.path("raw.db"));
    let first = |module, stream| raw.samples(module, stream).remove(0).raw;
    assert_eq!(first("unicorn", "gyro"), [0.0; 3]);
    assert!((1000.0..65535.0).contains(&first("opennirs", "nirs")[0]));
    hub.command(&["replay", "raw.db", "--out", "scored.db"])
        .succeeds();
    let verdicts = SessionFile::open(hub.path("scored.db")).verdicts();
    assert!(
        verdicts.last().unwrap()["probability"].is_f64(),
        "{:?}",
        verdicts.last()
    );
}
