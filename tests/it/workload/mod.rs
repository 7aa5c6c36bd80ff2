//! Training, scoring and using workload models, through the binary.

mod calibration;
mod own_models;
mod targets;
mod training;

use std::path::{Path, PathBuf};

use crate::support::{Outcome, binary, recording};

/// The first `count` recordings of a data set.
fn people(data_set: &str, count: usize) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(recording(data_set)).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.truncate(count);
    files
}

/// Replays a file with one model, and returns the exported `workload.csv`.
fn verdicts_of(model: &Path, file: &Path, dir: &Path) -> PathBuf {
    let [config, session, export] =
        ["config.toml", "session.db", "export"].map(|name| dir.join(name));
    std::fs::write(&config, format!("[workload]\nmodels = [{model:?}]\n")).unwrap();
    binary()
        .arg("replay")
        .arg(file)
        .arg("--config")
        .arg(config)
        .arg("--out")
        .arg(&session)
        .succeeds();
    binary()
        .arg("export")
        .arg(session)
        .args(["--format", "csv", "--out"])
        .arg(&export)
        .succeeds();
    export.join("workload.csv")
}
