//! Our models in other runtimes, and other tools' models in ours.

use std::path::{Path, PathBuf};

use super::{people, verdicts_of};
use crate::support::hub::{Hub, TWO_MODULES};
use crate::support::{Outcome, assert_says, binary, peer, python, repo};

fn features_of(files: &[PathBuf], table: PathBuf) -> PathBuf {
    binary()
        .arg("features")
        .args(files)
        .arg("--out")
        .arg(&table)
        .succeeds();
    table
}

fn assert_onnxruntime_agrees(model: &Path, file: PathBuf) {
    let dir = tempfile::tempdir().unwrap();
    let verdicts = verdicts_of(model, &file, dir.path());
    let features = features_of(&[file], dir.path().join("features.csv"));
    peer("workload_onnx.py", &[&model, &features, &verdicts]);
}

#[test]
#[ignore = "needs ../shared/data and Python with onnxruntime"]
fn onnxruntime_gives_the_probabilities_of_a_replay_from_the_exported_features() {
    // In this recording the forehead drops out for a while, so two feature sets are at work.
    let eeg = crate::support::recording("eeg-arithmetic/sub-25.edf");
    assert_onnxruntime_agrees(&repo("models/eeg.onnx"), eeg);
    assert_onnxruntime_agrees(
        &repo("models/fnirs.onnx"),
        people("fnirs-nback", 1).remove(0),
    );
}

#[test]
#[ignore = "needs ../shared/data and Python with scikit-learn"]
fn the_scikit_learn_example_trains_a_model_that_the_gateway_runs() {
    let dir = tempfile::tempdir().unwrap();
    let mut files = people("eeg-arithmetic", 6);
    let left_out = files.remove(4);
    let (table, model) = (
        features_of(&files, dir.path().join("features.csv")),
        dir.path().join("logistic.onnx"),
    );
    let output = python()
        .arg(repo("examples/train_sklearn.py"))
        .arg(table)
        .arg(&model)
        .succeeds();
    assert_says(&output, &["Leaving out one subject"]);
    assert_onnxruntime_agrees(&model, left_out);
}

#[test]
fn a_file_that_is_no_model_is_refused_by_name() {
    let hub = Hub::new(TWO_MODULES);
    let mut evaluate = hub.command(&["evaluate", "any.edf", "--model", "config.toml"]);
    assert_says(
        &evaluate.is_refused(),
        &["config.toml", "not an ONNX model", "m3ba-gateway train"],
    );
}
