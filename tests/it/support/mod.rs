//! What the tests share.

pub mod broker;
pub mod counting;
pub mod hub;
pub mod session;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

/// Only a test that is failing waits this long, however busy the machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub fn binary() -> Command {
    Command::new(env!("CARGO_BIN_EXE_m3ba-gateway"))
}

pub fn repo(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A real recording from `../shared/data`.
pub fn recording(path: &str) -> PathBuf {
    let path = repo("../shared/data").join(path);
    assert!(path.exists(), "this test needs {}", path.display());
    path
}

/// The interpreter that has `tests/peers/requirements.txt` installed.
pub fn python() -> Command {
    Command::new(std::env::var_os("PEER_PYTHON").unwrap_or("python3".into()))
}

/// Runs a script of `tests/peers`, which passes by exiting with 0. Returns what it printed.
pub fn peer(script: &str, args: &[&dyn AsRef<OsStr>]) -> String {
    let script = repo("tests/peers").join(script);
    python().arg(script).args(args).succeeds()
}

pub trait Outcome {
    /// Returns stdout.
    fn succeeds(&mut self) -> String;
    /// Fails with an error message, not a panic or a signal. Returns stderr.
    fn is_refused(&mut self) -> String;
}

impl Outcome for Command {
    fn succeeds(&mut self) -> String {
        let output = self.output().unwrap();
        assert!(output.status.success(), "{}", describe(self, &output));
        String::from_utf8(output.stdout).unwrap()
    }

    fn is_refused(&mut self) -> String {
        let output = self.output().unwrap();
        let refused = matches!(output.status.code(), Some(1 | 2));
        assert!(refused, "{}", describe(self, &output));
        String::from_utf8(output.stderr).unwrap()
    }
}

fn describe(command: &Command, output: &Output) -> String {
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|out| String::from_utf8_lossy(out));
    format!(
        "{command:?} ended with {}\n{stdout}\n{stderr}",
        output.status
    )
}

#[track_caller]
pub fn assert_says(text: &str, expected: &[&str]) {
    for words in expected {
        assert!(text.contains(words), "{words:?} is missing from:\n{text}");
    }
}

#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(100));
    }
}
