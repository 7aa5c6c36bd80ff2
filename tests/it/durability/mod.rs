//! What a recording survives, shown on the real binary with simulated modules.

mod disk;
mod documented;
mod files;
mod isolation;
mod kill;
mod released;
mod wall_clock;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::hub::Hub;
use crate::support::session::SessionFile;
use crate::support::{Outcome, binary, wait_for};

const RATE_HZ: u64 = 250;

/// A hub with one module, `left`. `settings` are further tables of its config.
fn hub_with(settings: &str) -> Hub {
    Hub::new(&format!(
        "{settings}\n[[module]]\nname = \"left\"\nport = \"left.pty\"\n\
         eeg = [\"Fz\", \"Cz\", \"P3\", \"P4\"]\neeg_rate = {RATE_HZ}\n"
    ))
}

/// A closed session of the reference headset, in the hub's directory.
fn simulated_session(hub: &Hub, name: &str, seconds: u32) -> PathBuf {
    let path = hub.path(name);
    let seconds = seconds.to_string();
    binary()
        .args(["simulate", "--seconds", &seconds, "--out"])
        .arg(&path)
        .succeeds();
    path
}

/// How many EEG samples the gateway has taken in.
fn received(status: &Value) -> u64 {
    status["modules"][0]["streams"][0]["samples"]
        .as_u64()
        .unwrap()
}

fn current_file(hub: &Hub) -> PathBuf {
    wait_for("a file", || {
        Some(hub.status()?["storage"]["file"].as_str()?.into())
    })
}

fn listed(hub: &Hub) -> Vec<Value> {
    serde_json::from_str(&hub.command(&["sessions", "--json"]).succeeds()).unwrap()
}

fn verify(path: &Path) -> String {
    binary().arg("verify").arg(path).succeeds()
}

/// Whether the directory holds nothing but `.db` files.
fn is_tidy(directory: &Path) -> bool {
    let mut entries = fs::read_dir(directory).unwrap();
    entries.all(|entry| {
        entry
            .unwrap()
            .path()
            .extension()
            .is_some_and(|ext| ext == "db")
    })
}

#[derive(Debug, PartialEq)]
struct Tally {
    stored: u64,
    in_storage_gaps: u64,
    /// The time of the last stored sample.
    last_ns: i64,
}

/// Checks that every EEG sample of a `--counting` module is either stored once, in order
/// and with the right values, or lies in exactly one gap.
#[track_caller]
fn account_for_samples(parts: &[PathBuf]) -> Tally {
    let files: Vec<_> = parts.iter().map(SessionFile::open).collect();
    let samples: Vec<_> = files
        .iter()
        .flat_map(|file| file.samples("left", "eeg"))
        .collect();
    let gaps: Vec<_> = files
        .iter()
        .flat_map(|file| file.gaps("left", "eeg"))
        .collect();

    let mut tiles: Vec<_> = samples.iter().map(|sample| (sample.number, 1)).collect();
    tiles.extend(gaps.iter().map(|gap| (gap.first, gap.count)));
    tiles.sort_unstable();
    let mut next = 0;
    for (first, count) in tiles {
        assert_eq!(
            first, next,
            "samples are missing or doubled; gaps: {gaps:?}"
        );
        next += count;
    }

    for pair in samples.windows(2) {
        let (a, b) = (&pair[0], &pair[1]);
        assert!(a.number < b.number && a.time_ns < b.time_ns, "{pair:?}");
        // On a busy machine the gateway may restart a module, which then counts from zero.
        let restarted = gaps
            .iter()
            .any(|gap| gap.cause == "interrupted" && (a.number..=b.number).contains(&gap.first));
        let step = (16 * (b.number - a.number)) as f64;
        let first = if restarted { b.raw[0] } else { a.raw[0] + step };
        assert_eq!(b.raw, [0.0, 1.0, 2.0, 3.0].map(|c| first + c), "{pair:?}");
    }
    let storage_gaps = gaps.iter().filter(|gap| gap.cause == "storage");
    Tally {
        stored: samples.len() as u64,
        in_storage_gaps: storage_gaps.map(|gap| gap.count).sum(),
        last_ns: samples.last().map_or(0, |sample| sample.time_ns),
    }
}
