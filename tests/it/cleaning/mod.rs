//! `clean` and `decompose`.

use std::ffi::OsStr;
use std::path::Path;
use std::process::Command;

use crate::support::{Outcome, assert_says, binary, peer, recording};

fn score(task: &str) {
    let program = env!("CARGO_BIN_EXE_m3ba-gateway");
    print!(
        "{}",
        peer(
            "cleaning_score.py",
            &[&program, &recording("fnirs-motion"), &task]
        )
    );
}

fn command(name: &str, input: impl AsRef<OsStr>, out: &Path) -> Command {
    let mut command = binary();
    command.arg(name).arg(input).arg("--out").arg(out);
    command
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn movement_goes_and_the_brain_stays() {
    score("recordings");
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn other_rates_movements_and_couplings_are_cleaned_as_well() {
    score("variations");
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn changing_or_cutting_later_input_changes_no_earlier_output() {
    score("causality");
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn optical_density_dead_channels_and_slips_are_handled() {
    score("kinds");
}

#[test]
#[ignore = "needs Python and ../shared/data"]
fn a_real_jolt_is_told_and_on_request_marked_so_that_mne_leaves_it_out() {
    score("jolts");
}

#[test]
#[ignore = "needs ../shared/data"]
fn every_real_snirf_file_is_cleaned_and_nothing_is_overwritten_unasked() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("out.snirf");
    let files = std::fs::read_dir(recording("formats"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    for file in files.filter(|path| path.extension().unwrap() == "snirf") {
        let printed = command("clean", &file, &out).arg("--force").succeeds();
        assert_eq!(
            printed.contains("no accelerometer"),
            !file.ends_with("nirx-moving.snirf")
        );
    }
    let refusal = command("clean", recording("formats/nirx-271s.snirf"), &out).is_refused();
    assert_says(&refusal, &["out.snirf already exists", "--force"]);
    assert_says(
        &command("clean", &out, &out).arg("--force").is_refused(),
        &["is the input"],
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn block_mode_refuses_what_it_cannot_judge() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("out.snirf");
    for (file, cause) in [
        ("nirx-271s.snirf", "no accelerometer"),
        ("nirx-moving.snirf", "too short"),
    ] {
        let mut clean = command("clean", recording("formats").join(file), &out);
        assert_says(
            &clean.args(["--mode", "BLOCK"]).is_refused(),
            &[file, cause, "--mode live"],
        );
        assert!(!out.exists());
    }
}

#[test]
fn a_file_that_is_no_snirf_is_refused_by_name() {
    let dir = tempfile::tempdir().unwrap();
    let (input, out) = (dir.path().join("notes.snirf"), dir.path().join("out"));
    std::fs::write(&input, "no recording").unwrap();
    for name in ["clean", "decompose"] {
        assert_says(&command(name, &input, &out).is_refused(), &["notes.snirf"]);
        assert!(!out.exists());
    }
}

/// A table's numbers, without its header and its first column.
fn table(path: &Path) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(path).unwrap();
    let row = |line: &str| {
        line.split(',')
            .skip(1)
            .map(|cell| cell.parse().unwrap())
            .collect()
    };
    text.lines().skip(1).map(row).collect()
}

#[test]
#[ignore = "needs ../shared/data"]
fn decompose_tells_the_sources_that_follow_movement() {
    let dir = tempfile::tempdir().unwrap();
    let closest = |name: &str| {
        let out = dir.path().join(name);
        let printed = command("decompose", recording("fnirs-motion").join(name), &out).succeeds();
        assert_says(&printed, &["follows movement", "source_18"]);
        let (sources, mixing) = (
            table(&out.join("sources.csv")),
            table(&out.join("mixing.csv")),
        );
        assert_eq!(
            [
                sources.len(),
                sources[0].len(),
                mixing.len(),
                mixing[0].len()
            ],
            [4175, 18, 18, 18]
        );
        table(&out.join("movement.csv"))[0][0]
    };
    assert!(closest("run06-moving.snirf") > 0.9);
    assert!(closest("run06-truth.snirf") < 0.4);
}
