//! Decides which remote commands are carried out. No I/O and no clock.
//!
//! A command quotes a token from a recent status. Tokens are random and age by the
//! monotonic clock, so expiry holds whatever the wall clock says, and none survives a restart.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::message::VERSION;
use crate::control::{Command, Reply};
use crate::signal::{HubTime, Span};

const TOKEN_LIFE: Span = Span::from_secs(60);
const MAX_BYTES: usize = 4096;
const MAX_ID_CHARS: usize = 64;
const REMEMBERED: usize = 1024;

/// What may be asked from afar. Unlike [`Command`], it has nothing that names or reveals a path.
#[derive(Deserialize)]
#[serde(tag = "command", rename_all = "snake_case", deny_unknown_fields)]
enum Remote {
    Start {
        wearer: Option<String>,
    },
    Stop {},
    Mark {
        label: String,
        #[serde(default)]
        duration_s: f64,
    },
    Baseline {},
}

impl From<Remote> for Command {
    fn from(remote: Remote) -> Self {
        match remote {
            Remote::Start { wearer } => Self::Start { wearer },
            Remote::Stop {} => Self::Stop,
            Remote::Mark { label, duration_s } => Self::Mark { label, duration_s },
            Remote::Baseline {} => Self::Baseline,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ReplyMessage {
    v: u32,
    /// The command's, if it had a usable one.
    id: Option<String>,
    #[serde(flatten)]
    result: Answer,
    /// This id was answered before, and nothing was done this time.
    repeated: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "result", rename_all = "snake_case")]
enum Answer {
    Done { session: String, time_s: f64 },
    Refused { reason: String },
}

#[derive(Debug, PartialEq)]
pub enum Decision {
    /// Tell [`Gate::carried_out`] how it went.
    CarryOut {
        id: String,
        command: Command,
    },
    Reply(ReplyMessage),
    /// A repeat of a command whose reply is yet to come.
    Ignore,
}

struct Admitted {
    id: String,
    time: HubTime,
    answer: Option<Answer>,
}

#[derive(Default)]
pub struct Gate {
    tokens: VecDeque<(String, HubTime)>,
    admitted: VecDeque<Admitted>,
}

impl Gate {
    pub fn issue_token(&mut self, random: u64, now: HubTime) -> String {
        self.tokens
            .retain(|(_, issued)| now - *issued <= TOKEN_LIFE);
        let token = format!("{random:016x}");
        self.tokens.push_back((token.clone(), now));
        token
    }

    pub fn decide(&mut self, payload: &[u8], retained: bool, now: HubTime) -> Decision {
        let refuse = |id, reason| Decision::Reply(reply(id, Answer::Refused { reason }, false));
        let (id, fields) = match identify(payload) {
            Ok(found) => found,
            Err(reason) => return refuse(None, reason),
        };
        if let Some(earlier) = self.admitted.iter().find(|earlier| earlier.id == id) {
            let repeat = |answer| Decision::Reply(reply(Some(id), answer, true));
            return earlier.answer.clone().map_or(Decision::Ignore, repeat);
        }
        if retained {
            let reason = "a retained command is never carried out; publish it without retain";
            return refuse(Some(id), reason.into());
        }
        match self.check(fields, now) {
            Ok(command) => {
                self.admitted.push_back(Admitted {
                    id: id.clone(),
                    time: now,
                    answer: None,
                });
                Decision::CarryOut { id, command }
            }
            Err(reason) => refuse(Some(id), reason),
        }
    }

    pub fn carried_out(&mut self, id: String, outcome: Reply) -> ReplyMessage {
        let answer = match outcome {
            Reply::Done { session, time_s } => Answer::Done { session, time_s },
            Reply::Refused(reason) => Answer::Refused { reason },
            Reply::Status(_) => Answer::Refused {
                reason: "the full status does not leave the hub".into(),
            },
        };
        if let Some(admitted) = self.admitted.iter_mut().find(|admitted| admitted.id == id) {
            admitted.answer = Some(answer.clone());
        }
        reply(Some(id), answer, false)
    }

    fn check(&mut self, mut fields: Map<String, Value>, now: HubTime) -> Result<Command, String> {
        if fields.remove("v") != Some(VERSION.into()) {
            return Err(format!("malformed: `v` must be {VERSION}"));
        }
        let Some(Value::String(quoted)) = fields.remove("token") else {
            return Err(
                "malformed: `token` must be the `command_token` of the hub's status".into(),
            );
        };
        let remote = Remote::deserialize(Value::Object(fields))
            .map_err(|error| format!("malformed: {:.200}", error.to_string()))?;
        let is_valid =
            |(token, issued): &(String, HubTime)| *token == quoted && now - *issued <= TOKEN_LIFE;
        if !self.tokens.iter().any(is_valid) {
            return Err("expired: quote the `command_token` of the hub's latest status".into());
        }
        if self.admitted.len() >= REMEMBERED {
            // An id may be forgotten only once its token has expired.
            let forgotten = self
                .admitted
                .pop_front_if(|oldest| now - oldest.time > TOKEN_LIFE);
            forgotten.ok_or("too many commands; wait a minute")?;
        }
        Ok(remote.into())
    }
}

fn identify(payload: &[u8]) -> Result<(String, Map<String, Value>), String> {
    if payload.len() > MAX_BYTES {
        return Err(format!(
            "oversized: a command has at most {MAX_BYTES} bytes"
        ));
    }
    let mut fields: Map<String, Value> = serde_json::from_str(&crate::text::decode(payload))
        .map_err(|_| "malformed: a command is a JSON object")?;
    match fields.remove("id") {
        Some(Value::String(id)) if (1..=MAX_ID_CHARS).contains(&id.chars().count()) => {
            Ok((id, fields))
        }
        _ => Err(format!(
            "malformed: `id` must be text of 1 to {MAX_ID_CHARS} characters"
        )),
    }
}

fn reply(id: Option<String>, result: Answer, repeated: bool) -> ReplyMessage {
    ReplyMessage {
        v: VERSION,
        id,
        result,
        repeated,
    }
}

#[cfg(test)]
#[path = "commands_tests.rs"]
mod tests;
