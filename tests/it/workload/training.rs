//! `train` as people use it, and misuse it.

use std::fs;

use super::people;
use crate::support::{Outcome, assert_says, binary};

#[test]
#[ignore = "needs ../shared/data"]
fn training_twice_gives_the_same_bytes_and_overwrites_only_when_told() {
    let dir = tempfile::tempdir().unwrap();
    let (model, files) = (dir.path().join("model.onnx"), people("fnirs-nback", 5));
    let train = || {
        let mut command = binary();
        command.arg("train").args(&files).arg("--out").arg(&model);
        command
    };
    assert_says(
        &train().succeeds(),
        &["general model", "of 5 subjects", "95 % interval"],
    );
    let first = fs::read(&model).unwrap();
    assert_says(&train().is_refused(), &["already exists", "--force"]);
    // A file that is named twice counts once.
    train().arg("--force").arg(&files[0]).succeeds();
    assert_eq!(fs::read(&model).unwrap(), first);
}

#[test]
#[ignore = "needs ../shared/data"]
fn too_little_data_and_wrong_labels_are_explained_and_leave_no_file() {
    let dir = tempfile::tempdir().unwrap();
    let refusal = |options: &[&str]| {
        let mut train = binary();
        train
            .arg("train")
            .args(people("eeg-arithmetic", 1))
            .args(options);
        train
            .arg("--out")
            .arg(dir.path().join("model.onnx"))
            .is_refused()
    };
    assert_says(
        &refusal(&[]),
        &["too little data: 1 low and 1 high periods", "at least 3"],
    );
    assert_says(
        &refusal(&["--high", "maths"]),
        &["labelled maths", "\"arithmetic\"", "--high"],
    );
    assert_says(&refusal(&["--high", "REST"]), &["both --low and --high"]);

    assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 0);
}

#[test]
#[ignore = "needs ../shared/data"]
fn one_person_gets_a_personal_model_and_is_told_when_it_is_no_better_than_chance() {
    let dir = tempfile::tempdir().unwrap();
    let mut train = binary();
    // Each class has an easy and a hard task in it.
    train.arg("train").args(people("fnirs-nback", 1)).args([
        "--low",
        "0-back,3-back",
        "--high",
        "1-back,2-back",
    ]);
    let output = train
        .arg("--out")
        .arg(dir.path().join("model.onnx"))
        .succeeds();
    assert_says(
        &output,
        &[
            "personal model",
            "one block at a time",
            "no better than chance",
        ],
    );
}
