//! The one recording of a real module's bytes.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::hub::Hub;
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, binary, recording};

const MODULE: &str = r#"
[[module]]
name = "left"
port = "left.pty"
eeg = ["Fz", "Cz", "P3", "P4"]
eeg_rate = 500
eeg_gain = [4, 8, 12, 24]
"#;
const COLUMN_SUMS: [f64; 4] = [59118.0, 1_656_428.0, 3_837_853.0, 8_637_389.0];

fn capture() -> Vec<u8> {
    fs::read(recording("m3ba/capture-2017.bin")).unwrap()
}

/// Plays the module's side of a pty to `run`, and returns the session.
fn record(hub: &Hub, play: impl FnOnce(File) -> Option<File>) -> SessionFile {
    let pty = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&pty).and_then(|()| unlockpt(&pty)).unwrap();
    let name = ptsname(&pty, Vec::new()).unwrap();
    std::os::unix::fs::symlink(name.to_str().unwrap(), hub.path("left.pty")).unwrap();
    let gateway = hub.run(&[]);
    hub.wait_for_status("the port to open", |status| {
        status["modules"][0]["link"] == "starting"
    });
    let _still_open = play(pty.into());
    gateway.stop();
    SessionFile::open(&hub.sessions()[0])
}

#[track_caller]
fn assert_is_the_capture(session: &SessionFile) {
    let [eeg, nirs, accel] = ["eeg", "nirs", "accel"].map(|name| session.samples("left", name));
    assert_eq!([eeg.len(), nirs.len(), accel.len()], [1598, 54, 159]);
    assert_eq!(eeg[0].raw, [26843.0, 54638.0, 82865.0, 166_341.0]);
    let sums = [0, 1, 2, 3].map(|channel| eeg.iter().map(|s| s.raw[channel]).sum::<f64>());
    assert_eq!(sums, COLUMN_SUMS);
    assert_eq!(accel[0].raw, [-8.0, -29.0, -246.0]);
    assert!(nirs.iter().all(|sample| sample.raw == [0.0; 8]));
    for (samples, period_ns) in [(eeg, 2e6), (nirs, 60e6), (accel, 20e6)] {
        for pair in samples.windows(2) {
            let spacing = (pair[1].time_ns - pair[0].time_ns) as f64 / period_ns;
            assert!((spacing - 1.0).abs() < 0.008, "{pair:?}");
        }
    }
    assert!(session.query("SELECT * FROM gaps").is_empty());
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_capture_sent_at_once_into_run_comes_out_of_the_session_exactly() {
    let hub = Hub::new(MODULE);
    // The signal follows the last byte with no wait.
    let session = record(&hub, |mut pty| pty.write_all(&capture()).ok().map(|()| pty));
    assert_is_the_capture(&session);
    let kept = session.query("SELECT sum(length(data)) AS bytes FROM undecoded");
    assert_eq!(
        (session.state().as_str(), &kept[0]["bytes"]),
        ("closed", &9.into())
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_capture_at_its_own_pace_from_mid_packet_until_the_port_closes_comes_out_exactly() {
    let (hub, bytes) = (Hub::new(MODULE), capture());
    let session = record(&hub, |mut pty| {
        for piece in [&bytes[70..87], &bytes[..]].concat().chunks(83) {
            pty.write_all(piece).unwrap();
            std::thread::sleep(Duration::from_millis(10));
        }
        hub.wait_for_samples(1598);
        drop(pty);
        hub.wait_for_status("the port to close", |status| {
            status["modules"][0]["link"] == "connecting"
        });
        None
    });
    assert_is_the_capture(&session);
}

fn replay(hub: &Hub, bytes: &[u8]) -> SessionFile {
    fs::write(hub.path("raw.BIN"), bytes).unwrap();
    hub.command(&["replay", "raw.BIN", "--out", "raw.db", "--force"])
        .succeeds();
    SessionFile::open(hub.path("raw.db"))
}

fn rows(file: &Path) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    fs::read_to_string(file)
        .unwrap()
        .lines()
        .skip(1)
        .map(numbers)
        .collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_replayed_capture_exports_the_chips_test_signal_in_microvolts() {
    let hub = Hub::new(MODULE);
    assert_is_the_capture(&replay(&hub, &capture()));
    let export = ["export", "raw.db", "--format", "csv", "--out", "csv"];
    binary().current_dir(hub.path("")).args(export).succeeds();

    let eeg = rows(&hub.path("csv/left_eeg.csv"));
    assert_eq!([eeg[0][0], eeg[1597][0]], [0.0, 3.194]);
    for (channel, gain) in [4.0, 8.0, 12.0, 24.0].into_iter().enumerate() {
        let microvolts: Vec<_> = eeg.iter().map(|row| row[channel + 1]).collect();
        let counts = microvolts
            .iter()
            .map(|uv| (uv * gain * 8_388_608.0 / 4.5e6).round());
        assert_eq!(counts.sum::<f64>(), COLUMN_SUMS[channel]);
        let level = |sign: f64| {
            let half: Vec<_> = microvolts
                .iter()
                .filter(|uv| sign * **uv > 3500.0)
                .collect();
            half.iter().copied().sum::<f64>() / half.len() as f64
        };
        assert!((level(1.0) - level(-1.0) - 7480.0).abs() < 20.0);
        let flips: Vec<_> = (1..1598)
            .filter(|n| microvolts[n - 1] * microvolts[*n] < 0.0)
            .collect();
        assert!(flips.len() == 6 && flips.windows(2).all(|pair| pair[1] - pair[0] == 256));
    }
    let accel = rows(&hub.path("csv/left_accel.csv"));
    let [x, y, z] = [1, 2, 3].map(|axis| accel.iter().map(|row| row[axis]).sum::<f64>() / 159.0);
    let mean_g = x.hypot(y).hypot(z);
    assert!((mean_g - 0.95).abs() < 0.005, "{mean_g}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn packets_cut_from_the_capture_leave_an_exact_gap_and_garbage_leaves_none() {
    let (hub, bytes) = (Hub::new(MODULE), capture());
    let whole = replay(&hub, &bytes).samples("left", "eeg");
    let next = |at: &usize| Some(at + if *bytes.get(*at)? == b'A' { 11 } else { 29 });
    let starts = std::iter::successors(Some(0), next);
    let eeg_starts: Vec<_> = starts.filter(|at| bytes.get(*at) == Some(&b'E')).collect();
    for (first, lost) in [(200, 1), (3, 40), (101, 255), (310, 300), (150, 600)] {
        let garbage = b"\t\r\nE\x00\x01garbage that ends as does\x07\t\r\nA#*I";
        let (head, tail) = (
            &bytes[..eeg_starts[first]],
            &bytes[eeg_starts[first + lost]..],
        );
        let session = replay(&hub, &[head, garbage, tail].concat());
        let expected = [&whole[..2 * first], &whole[2 * (first + lost)..]].concat();
        assert!(session.samples("left", "eeg") == expected, "{first} {lost}");
        let gaps = session.gaps("left", "eeg");
        assert_eq!(
            (gaps.len(), gaps[0].count, gaps[0].cause.as_str()),
            (1, 2 * lost as u64, "lost")
        );
    }
}

#[test]
fn a_file_without_packets_is_refused_with_the_cure() {
    let hub = Hub::new(MODULE);
    fs::write(hub.path("firmware.bin"), [0x7f; 5000]).unwrap();
    let refusal = hub
        .command(&["replay", "firmware.bin", "--out", "raw.db"])
        .is_refused();
    assert_says(&refusal, &["firmware.bin", "no packet", "first module"]);
    assert!(!hub.path("raw.db").exists());
}
