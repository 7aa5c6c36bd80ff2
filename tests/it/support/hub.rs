//! A directory with a config, and the gateway and simulator that run on it.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

use super::{binary, wait_for};

/// Two free-running modules that between them have the default model's electrodes.
pub const TWO_MODULES: &str = r#"
[[module]]
name = "left"
port = "left.pty"
eeg = ["Fp1", "F7", "Fz", "Cz", "P3", "ECG"]
eeg_rate = 250

[[module]]
name = "right"
port = "right.pty"
eeg = ["Fp2", "F8", "Pz", "P4"]
eeg_rate = 250
"#;

pub struct Hub {
    dir: TempDir,
}

impl Hub {
    /// `settings` follows `hub = "hub-01"` and `data_dir = "data"`. Paths are relative to the hub's directory.
    pub fn new(settings: &str) -> Self {
        let hub = Self {
            dir: tempfile::tempdir().unwrap(),
        };
        let config = format!("hub = \"hub-01\"\ndata_dir = \"data\"\n{settings}");
        fs::write(hub.path("config.toml"), config).unwrap();
        hub
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    /// A subcommand that takes `--config`.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = binary();
        command.current_dir(self.dir.path()).args(args);
        command.args(["--config", "config.toml"]);
        command
    }

    /// Plays every configured module, and returns once their ports exist.
    pub fn simulate(&self, args: &[&str]) -> Process {
        let simulator = Process::spawn(self.command(&["simulate"]).args(args));
        simulator.wait_for_output("Playing");
        simulator
    }

    /// Starts the gateway, and returns once it answers.
    pub fn run(&self, args: &[&str]) -> Process {
        let gateway = Process::spawn(self.command(&["run"]).args(args));
        self.wait_for_status("the gateway to answer", |_| true);
        gateway
    }

    pub fn status(&self) -> Option<Value> {
        let output = self.command(&["status", "--json"]).output().unwrap();
        serde_json::from_slice(&output.stdout).ok()
    }

    #[track_caller]
    pub fn wait_for_status(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || self.status().filter(&holds))
    }

    /// Waits until every module's first stream has delivered this many samples.
    #[track_caller]
    pub fn wait_for_samples(&self, count: u64) -> Value {
        self.wait_for_status("samples from every module", |status| {
            let modules = status["modules"].as_array().unwrap();
            let has_enough =
                |module: &Value| module["streams"][0]["samples"].as_u64() >= Some(count);
            !modules.is_empty() && modules.iter().all(has_enough)
        })
    }

    /// In order of name.
    pub fn sessions(&self) -> Vec<PathBuf> {
        let entries = fs::read_dir(self.path("data/sessions")).unwrap();
        let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|ext| ext == "db"));
        files.sort();
        files
    }
}

/// A child that does not outlive its test, and whose output is shown if the test fails.
pub struct Process {
    child: Child,
    output: tempfile::NamedTempFile,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        let output = tempfile::NamedTempFile::new().unwrap();
        let sink = || File::options().append(true).open(output.path()).unwrap();
        let command = command.stdin(Stdio::null()).stdout(sink()).stderr(sink());
        Self {
            child: command.spawn().unwrap(),
            output,
        }
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.child)
    }

    /// Stdout and stderr so far.
    pub fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.output.path()).unwrap()).into_owned()
    }

    #[track_caller]
    pub fn wait_for_output(&self, words: &str) -> String {
        wait_for(words, || {
            Some(self.output()).filter(|out| out.contains(words))
        })
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the process to end", || self.child.try_wait().unwrap())
    }

    /// Sends SIGTERM and expects a clean exit. Returns the output.
    #[track_caller]
    pub fn stop(mut self) -> String {
        self.signal(Signal::TERM);
        assert!(self.wait().success());
        self.output()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!(
                "--- output of process {}:\n{}",
                self.child.id(),
                self.output()
            );
        }
    }
}
