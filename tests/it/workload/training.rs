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
            "do not show that it beats chance",
        ],
    );
}

#[test]
fn no_recording_is_replaced_by_what_is_made_from_it() {
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("only-copy.edf");
    fs::write(&file, "samples").unwrap();
    for name in ["train", "features"] {
        let mut command = binary();
        command.arg(name).arg(&file).args(["--force", "--out"]);
        let refusal = command.arg(&file).is_refused();
        assert_says(&refusal, &["only-copy.edf is one of the recordings"]);
    }
}

#[test]
#[ignore = "needs ../shared/data"]
fn a_mistyped_label_and_a_model_for_other_channels_are_pointed_out() {
    let output = binary()
        .arg("evaluate")
        .args(people("fnirs-nback", 1))
        .args(["--low", "0-BACK, ", "--high", "2-back,3-bakc,", "--model"])
        .arg(crate::support::repo("models/eeg.onnx"))
        .output()
        .unwrap();
    let [printed, log] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert_says(&printed, &["16 unknown: no model serves this montage"]);
    assert_says(&log, &["--high names \"3-bakc\", which no file has"]);
    assert_eq!(log.lines().count(), 1, "{log}");
}
