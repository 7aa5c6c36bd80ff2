//! Commands to a running gateway, from its local socket or over MQTT.

pub mod socket;

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use tokio::sync::{mpsc, oneshot};

use crate::signal::SessionTime;
use crate::status::Status;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "command", rename_all = "snake_case")]
pub enum Command {
    Status,
    /// Closes the running session, if there is one, and opens a new one.
    Start {
        #[serde(default)]
        wearer: Option<String>,
    },
    Stop,
    Mark {
        label: String,
        /// How long the marked stretch lasts from now; zero marks a moment.
        #[serde(default)]
        duration_s: f64,
    },
    /// Takes the baseline again.
    Baseline,
    /// Switches to these ONNX files, or with none back to those of the config. Local socket only.
    Model {
        paths: Vec<PathBuf>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Reply {
    Status(Box<Status>),
    Done {
        session: String,
        /// When the command took effect, on the session's axis.
        time_s: f64,
    },
    /// It was not done, or not in full, for this reason.
    Refused(String),
}

impl Reply {
    pub fn done(session: &str, time: SessionTime) -> Self {
        Self::Done {
            session: session.to_owned(),
            time_s: time.secs(),
        }
    }
}

pub type Request = (Command, oneshot::Sender<Reply>);

/// Hands commands to the gateway's main loop.
#[derive(Clone)]
pub struct Controller(mpsc::Sender<Request>);

impl Controller {
    pub fn new() -> (Self, mpsc::Receiver<Request>) {
        // Senders wait when it is full; the main loop answers each request at once.
        let (sender, receiver) = mpsc::channel(8);
        (Self(sender), receiver)
    }

    pub async fn ask(&self, command: Command) -> Reply {
        let (answer, answered) = oneshot::channel();
        // A failed send drops `answer`, which ends the wait below.
        let _ = self.0.send((command, answer)).await;
        answered
            .await
            .unwrap_or_else(|_| Reply::Refused("the gateway is shutting down".into()))
    }
}
