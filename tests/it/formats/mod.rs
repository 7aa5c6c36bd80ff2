//! Import and export, through the real binary.

mod export;
mod judges;

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::support::{Outcome, binary};

/// A synthetic wearer on the reference headset, as `walk.db`.
fn simulated_session(directory: &Path, seconds: u32) -> PathBuf {
    let session = directory.join("walk.db");
    let mut command = binary();
    command.args(["simulate", "--seconds", &seconds.to_string(), "--out"]);
    command.arg(&session).succeeds();
    session
}

fn export(session: &Path, format: &str, out: &Path) -> Command {
    let mut command = binary();
    command.arg("export").arg(session);
    command.args(["--format", format, "--out"]).arg(out);
    command
}
