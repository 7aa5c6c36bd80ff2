//! Asks a script of `tests/peers` what other people's libraries compute.

use std::path::{Path, PathBuf};
use std::process::Command;

pub fn ask<T: serde::de::DeserializeOwned>(script: &str, what: &str, files: &[PathBuf]) -> T {
    let script = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/peers")
        .join(script);
    let python = std::env::var_os("PEER_PYTHON").unwrap_or("python3".into());
    let output = Command::new(python)
        .arg(script)
        .arg(what)
        .args(files)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}
