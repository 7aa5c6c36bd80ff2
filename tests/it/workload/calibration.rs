//! `calibrate` through a pty, beside a gateway and a simulator that run faster than real time.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{LocalModes, Winsize, tcgetattr, tcsetwinsize};

use crate::support::hub::{Hub, Process};
use crate::support::session::SessionFile;
use crate::support::{Outcome, assert_says, wait_for};

const SETTINGS: &str = r#"
wearer = "p07"

[[module]]
name = "left"
port = "left.pty"
eeg = ["Fz", "Cz", "P3", "P4"]
eeg_rate = 250
nirs_warm_up_s = 30
"#;
const SPEED: [&str; 2] = ["--speed", "10"];

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Arc<Mutex<Vec<u8>>>,
}

impl Terminal {
    fn run(mut command: Command) -> Self {
        let master =
            openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        tcsetwinsize(
            &master,
            Winsize {
                ws_row: 24,
                ws_col: 80,
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )
        .unwrap();
        let name = ptsname(&master, Vec::new()).unwrap().into_string().unwrap();
        let slave = || File::options().read(true).write(true).open(&name).unwrap();
        let child = command
            .stdin(slave())
            .stdout(slave())
            .stderr(slave())
            .spawn()
            .unwrap();
        let (keyboard, screen) = (File::from(master), Arc::<Mutex<Vec<u8>>>::default());
        let (mut display, shown) = (keyboard.try_clone().unwrap(), screen.clone());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = display.read(&mut buffer) {
                shown.lock().unwrap().extend(&buffer[..count]);
            }
        });
        Self {
            child,
            keyboard,
            screen,
        }
    }

    fn text(&self) -> String {
        String::from_utf8_lossy(&self.screen.lock().unwrap()).into_owned()
    }

    fn press(&self, keys: &str) {
        (&self.keyboard).write_all(keys.as_bytes()).unwrap();
    }

    /// Meanwhile it picks the dark tile of each trial, which in 0-back is right.
    #[track_caller]
    fn play_until(&self, words: &str) -> String {
        let mut answered = 0;
        wait_for(words, || {
            let text = self.text();
            assert!(
                text.contains(words) || !text.contains("error:"),
                "{:?}",
                text.rsplit('\x1b').next()
            );
            let frame = text.rfind("Trial ").filter(|start| *start > answered);
            if let Some(dark) = frame.and_then(|start| Some(start + text[start..].find(" dark ")?))
            {
                self.press(&text[dark - 1..dark]);
                answered = dark;
            }
            text.contains(words).then_some(text)
        })
    }

    fn succeeded(&mut self) -> bool {
        wait_for("calibrate to end", || self.child.try_wait().unwrap()).success()
    }

    fn is_restored(&self) -> bool {
        tcgetattr(&self.keyboard)
            .unwrap()
            .local_modes
            .contains(LocalModes::ICANON | LocalModes::ECHO)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn running_hub() -> (Hub, Process, Process) {
    let hub = Hub::new(SETTINGS);
    let (simulator, gateway) = (hub.simulate(&SPEED), hub.run(&SPEED));
    hub.wait_for_status("a verdict", |status| status["workload"].is_object());
    (hub, simulator, gateway)
}

fn markers(hub: &Hub) -> Vec<String> {
    let mut events = SessionFile::open(&hub.sessions()[0]).events();
    events.retain(|event| event["kind"] == "marker");
    events
        .iter()
        .map(|event| event["text"].as_str().unwrap().to_owned())
        .collect()
}

#[test]
fn a_calibration_marks_its_rounds_trains_and_switches_models_within_one_session() {
    let (hub, _simulator, gateway) = running_hub();
    let mut terminal = Terminal::run(hub.command(&["calibrate", "--blocks", "1"]));
    terminal.play_until("Press Enter to begin");
    terminal.press("\r");
    let text = terminal.play_until("Use this model now?");
    assert_says(
        &text,
        &[
            "Round 8 of 8",
            "personal model",
            "5 low and 3 high periods",
            "Balanced accuracy",
        ],
    );
    assert!(
        !text.contains("Right answers: 0-back 0 of"),
        "no key was taken"
    );
    terminal.press("y\r");
    assert!(terminal.succeeded() && terminal.is_restored());
    hub.wait_for_status("the personal model's verdict", |status| {
        status["workload"]["models"] == serde_json::json!(["personal"])
    });
    gateway.stop();

    assert_eq!(hub.sessions().len(), 1);
    let mut rounds = markers(&hub);
    rounds.retain(|label| !label.ends_with("right"));
    rounds.sort();
    assert_eq!(
        rounds,
        [
            "0-back", "0-back", "0-back", "0-back", "1-back", "2-back", "3-back", "rest"
        ]
    );
    // The markers are enough to train again later, to the same model.
    let mut train = hub.command(&["train", "--name", "personal", "--out", "again.onnx"]);
    train.arg(&hub.sessions()[0]).succeeds();
    let saved = std::fs::read_dir(hub.path("data/models"))
        .unwrap()
        .next()
        .unwrap()
        .unwrap()
        .path();
    assert_eq!(
        std::fs::read(saved).unwrap(),
        std::fs::read(hub.path("again.onnx")).unwrap()
    );
}

#[test]
fn giving_up_restores_the_terminal_and_leaves_no_model() {
    let (hub, _simulator, gateway) = running_hub();
    assert_says(
        &hub.command(&["calibrate"]).is_refused(),
        &["needs a terminal"],
    );
    let mut terminal = Terminal::run(hub.command(&["calibrate"]));
    terminal.play_until("Press Enter to begin");
    terminal.press("\r");
    terminal.play_until("s to go");
    terminal.press("\x03");
    terminal.play_until("calibration was stopped");
    assert!(!terminal.succeeded() && terminal.is_restored());
    gateway.stop();
    assert_eq!(markers(&hub).last().unwrap(), "calibration stopped");
    assert_eq!(
        std::fs::read_dir(hub.path("data/models")).unwrap().count(),
        0
    );
}
