//! The built-in models, on real people.

use std::process::Command;

use serde_json::Value;

use super::people;
use crate::support::{Outcome, binary, peer, recording, repo};

fn evaluate(data_set: &str, count: usize, options: &[&str]) -> Value {
    let files = people(data_set, count);
    serde_json::from_str(
        &binary()
            .args(["evaluate", "--json"])
            .args(files)
            .args(options)
            .succeeds(),
    )
    .unwrap()
}

fn figure(report: &Value, pointer: &str) -> f64 {
    report.pointer(pointer).unwrap().as_f64().unwrap()
}

#[test]
#[ignore = "needs ../shared/data"]
fn eeg_is_right_for_82_percent_of_the_windows_of_people_left_out() {
    let report = evaluate("eeg-arithmetic", usize::MAX, &[]);
    assert_eq!(
        (&report["leave_out"], &report["data"]["subjects"]),
        (&"subject".into(), &24.into())
    );
    assert!(figure(&report, "/accuracy/balanced") >= 0.82, "{report:#}");
    assert!(
        figure(&report, "/calibration/expected_error") < 0.1,
        "{report:#}"
    );
    assert!(
        figure(&report, "/alerts/false_alerts_per_hour") < 3.0,
        "{report:#}"
    );
    assert!(
        figure(&report, "/alerts/high_periods_alerted") > 12.0,
        "{report:#}"
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn fnirs_is_right_for_72_percent_of_the_windows_of_people_left_out() {
    let report = evaluate(
        "fnirs-nback",
        usize::MAX,
        &["--low", "0-back", "--high", "2-back"],
    );
    assert_eq!(report["data"]["windows"], 46 * 4 * 4);
    assert!(figure(&report, "/accuracy/balanced") >= 0.72, "{report:#}");
    assert!(
        figure(&report, "/calibration/expected_error") < 0.1,
        "{report:#}"
    );
}

#[test]
#[ignore = "needs ../shared/data"]
fn permuted_labels_give_chance() {
    let report = evaluate(
        "fnirs-nback",
        16,
        &["--high", "2-back", "--permutations", "8"],
    );
    assert!(
        (0.42..0.58).contains(&figure(&report, "/permuted/mean_accuracy")),
        "{report:#}"
    );
}

/// The recordings and a Unicorn have Fz, Cz and Pz in common.
#[test]
#[ignore = "needs ../shared/data"]
fn with_a_unicorns_electrodes_eeg_is_right_for_three_windows_in_four_of_people_left_out() {
    let without = ["--without", "Fp1,Fp2,F7,F8,P3,P4"];
    let report = evaluate("eeg-arithmetic", usize::MAX, &without);
    let unknown = ["low", "high"].map(|level| &report["confusion"][level]["unknown"]);
    assert_eq!(unknown, [0, 0]);
    assert!(figure(&report, "/accuracy/balanced") >= 0.75, "{report:#}");
}

#[test]
#[ignore = "needs ../shared/data"]
fn the_built_in_model_does_without_an_electrode_or_with_those_of_a_unicorn() {
    let model = repo("models/eeg.onnx");
    for missing in ["Fp1", "Fz", "Cz", "P3", "Fp1,Fp2,F7,F8,P3,P4"] {
        let report = evaluate(
            "eeg-arithmetic",
            3,
            &["--model", model.to_str().unwrap(), "--without", missing],
        );
        let unknown = ["low", "high"].map(|level| &report["confusion"][level]["unknown"]);
        assert_eq!(unknown, [0, 0], "{missing}");
        assert!(
            figure(&report, "/accuracy/balanced") > 0.7,
            "{missing}: {report:#}"
        );
    }
    let one_region = ["--model", model.to_str().unwrap(), "--without", "Fz,Cz"];
    assert_eq!(
        evaluate("eeg-arithmetic", 1, &one_region)["accuracy"]["balanced"],
        0.0
    );
}

#[test]
#[ignore = "needs ../shared/data and Python with onnx"]
fn the_built_in_models_are_what_the_rebuild_command_gives() {
    let dir = tempfile::tempdir().unwrap();
    let mut rebuild = Command::new(repo("scripts/build-models.sh"));
    rebuild
        .env("GATEWAY", binary().get_program())
        .arg(recording(""))
        .arg(dir.path())
        .succeeds();
    for name in ["eeg.onnx", "fnirs.onnx"] {
        peer(
            "workload_same_model.py",
            &[&repo("models").join(name), &dir.path().join(name)],
        );
    }
}
