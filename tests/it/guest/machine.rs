//! A QEMU guest with systemd and BlueZ, driven from the host. `docs/guest.md` describes it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::support::{Outcome, repo};

pub const CONFIG: &str = "/etc/m3ba-gateway/config.toml";
pub const SESSIONS: &str = "/var/lib/m3ba-gateway/sessions";

/// Emulation on a busy machine is slow.
const HOST_PATIENCE: Duration = Duration::from_secs(900);
/// Input can leave an idle guest's clock stopped, until more comes; see `docs/guest.md`.
const NUDGE_PAUSE: Duration = Duration::from_millis(500);
const GUEST_PATIENCE_S: u32 = 60;

/// The binary under test, or the one that `GUEST_BINARY` names.
pub fn guest_binary() -> PathBuf {
    let built = env!("CARGO_BIN_EXE_m3ba-gateway");
    std::env::var_os("GUEST_BINARY").map_or(built.into(), PathBuf::from)
}

pub fn as_service(unit: &str, command: &str) -> String {
    format!("systemd-run --quiet --collect --unit {unit} {command}")
}

pub struct Guest {
    qemu: Child,
    answers: Receiver<Answer>,
    shared: PathBuf,
}

struct Answer {
    succeeded: bool,
    output: String,
}

impl Guest {
    /// Quick once the guest is in the cache.
    pub fn build() {
        Command::new(repo("scripts/guest/build.sh")).succeeds();
    }

    /// The guest sees the directory `shared` as /host.
    pub fn boot(shared: &Path, qemu_options: &[&str]) -> Self {
        // On its own first, so that a failure to build is told as one.
        Self::build();
        let mut qemu = Command::new(repo("scripts/guest/boot.sh"));
        qemu.arg(shared).args(qemu_options);
        let mut qemu = (qemu.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()).unwrap();
        let mut port = BufReader::new(qemu.stdout.take().unwrap());
        let (sender, answers) = channel();
        std::thread::spawn(move || {
            while read_answer(&mut port).is_some_and(|answer| sender.send(answer).is_ok()) {}
        });
        let guest = Self {
            qemu,
            answers,
            shared: shared.into(),
        };
        guest.answer("booting");
        guest
    }

    pub fn install_binary(&mut self) {
        let copy = self.shared.join("m3ba-gateway");
        Command::new("strip")
            .arg(guest_binary())
            .arg("-o")
            .arg(copy)
            .succeeds();
        self.run("install /host/m3ba-gateway /usr/local/bin");
    }

    /// Runs a bash script as root, with `set -e`. Returns its stdout and stderr.
    #[track_caller]
    pub fn run(&mut self, script: &str) -> String {
        let Answer { succeeded, output } = self.attempt(script);
        assert!(succeeded, "`{script}` failed:\n{output}");
        output
    }

    #[track_caller]
    pub fn fails(&mut self, script: &str) -> String {
        let Answer { succeeded, output } = self.attempt(script);
        assert!(!succeeded, "`{script}` should have failed:\n{output}");
        output
    }

    #[track_caller]
    pub fn write(&mut self, path: &str, text: &str) {
        self.run(&format!(
            "mkdir -p $(dirname {path}); cat >{path} <<'END'\n{text}\nEND"
        ));
    }

    /// Repeats a command until it succeeds.
    #[track_caller]
    pub fn wait_until(&mut self, command: &str) {
        self.run(&format!(
            "SECONDS=0; until {command}; do ((SECONDS < {GUEST_PATIENCE_S})); sleep 0.3; done"
        ));
    }

    #[track_caller]
    pub fn start(&mut self, unit: &str, command: &str) {
        self.run(&as_service(unit, command));
    }

    pub fn journal(&mut self, unit: &str) -> String {
        self.run(&format!("journalctl --unit {unit} --output cat --no-pager"))
    }

    /// Asks the gateway that runs on the usual config file.
    #[track_caller]
    pub fn wait_for_status(&mut self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        let mut last = String::new();
        for _ in 0..GUEST_PATIENCE_S {
            last = self.attempt("sleep 1; m3ba-gateway status --json").output;
            if let Some(status) = serde_json::from_str(&last).ok().filter(&holds) {
                return status;
            }
        }
        panic!("gave up waiting for {what}:\n{last}");
    }

    /// Whatever is in the guest's memory or in QEMU's is lost.
    pub fn cut_power(mut self) {
        self.qemu.kill().unwrap();
    }

    #[track_caller]
    fn attempt(&mut self, script: &str) -> Answer {
        write!(self.qemu.stdin.as_ref().unwrap(), "{script}\0").unwrap();
        self.answer(script)
    }

    /// QEMU's exit status says nothing, so only an answer from the guest counts.
    #[track_caller]
    fn answer(&self, to: &str) -> Answer {
        let answer = self.next_answer(HOST_PATIENCE);
        answer.unwrap_or_else(|error| panic!("the guest gave no answer to `{to}`: {error}"))
    }

    fn next_answer(&self, patience: Duration) -> Result<Answer, RecvTimeoutError> {
        let deadline = Instant::now() + patience;
        loop {
            match self.answers.recv_timeout(NUDGE_PAUSE) {
                Err(RecvTimeoutError::Timeout) if Instant::now() < deadline => {
                    // The next script then begins with empty lines.
                    let _ = self.qemu.stdin.as_ref().unwrap().write_all(b"\n");
                }
                outcome => return outcome,
            }
        }
    }
}

fn read_answer(port: &mut BufReader<impl Read>) -> Option<Answer> {
    let (mut output, mut status) = (Vec::new(), String::new());
    port.read_until(0, &mut output).ok()?;
    output.pop_if(|end| *end == 0)?;
    port.read_line(&mut status).ok()?;
    Some(Answer {
        succeeded: status == "0\n",
        output: String::from_utf8_lossy(&output).into(),
    })
}

impl Drop for Guest {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let console = fs::read(self.shared.join("console.log")).unwrap_or_default();
            eprintln!("--- console:\n{}", String::from_utf8_lossy(&console));
            let ask =
                "journalctl --lines 100 --priority info --output short-monotonic --no-pager\0";
            let _ = self.qemu.stdin.as_ref().unwrap().write_all(ask.as_bytes());
            if let Ok(journal) = self.next_answer(Duration::from_secs(60)) {
                eprintln!("--- journal:\n{}", journal.output);
            }
        }
        let _ = self.qemu.kill();
        let _ = self.qemu.wait();
    }
}
