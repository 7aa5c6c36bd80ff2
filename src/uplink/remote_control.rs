//! Has the gateway carry out the commands that the [`Gate`] admits, and queues the replies.

use std::collections::VecDeque;

use futures::future::BoxFuture;
use futures::stream::{FuturesOrdered, StreamExt};
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, Publish, RetainForwardRule};

use super::commands::{Decision, Gate, ReplyMessage};
use super::message::Topic;
use crate::control::{Controller, Reply};
use crate::signal::HubTime;

/// Past this the oldest reply is dropped; repeating a command gets its reply again.
const MAX_REPLIES: usize = 64;

pub struct RemoteControl {
    /// Absent when commands are off.
    controller: Option<Controller>,
    gate: Gate,
    running: FuturesOrdered<BoxFuture<'static, (String, Reply)>>,
    replies: VecDeque<ReplyMessage>,
}

impl RemoteControl {
    pub fn new(controller: Option<Controller>) -> Self {
        Self {
            controller,
            gate: Gate::default(),
            running: FuturesOrdered::new(),
            replies: VecDeque::new(),
        }
    }

    pub fn subscription(&self, hub: &str) -> Option<Filter> {
        self.controller.as_ref().map(|_| Filter {
            // Without this, a retained command looks like any other while we are connected.
            preserve_retain: true,
            retain_forward_rule: RetainForwardRule::Never,
            ..Filter::new(Topic::Command.of(hub), QoS::AtLeastOnce)
        })
    }

    pub fn issue_token(&mut self, now: HubTime) -> Option<String> {
        (self.controller.as_ref()).map(|_| self.gate.issue_token(rand::random(), now))
    }

    pub fn receive(&mut self, publish: &Publish, now: HubTime) {
        // An empty payload is how a retained message is removed.
        let (Some(controller), false) = (self.controller.clone(), publish.payload.is_empty())
        else {
            return;
        };
        match self.gate.decide(&publish.payload, publish.retain, now) {
            Decision::CarryOut { id, command } => {
                let outcome = async move { (id, controller.ask(command).await) };
                self.running.push_back(Box::pin(outcome));
            }
            Decision::Reply(reply) => self.queue(reply),
            Decision::Ignore => {}
        }
    }

    /// Waits for the oldest running command, if there is one. Safe to cancel.
    pub async fn finish_one(&mut self) -> Option<()> {
        let (id, outcome) = self.running.next().await?;
        let reply = self.gate.carried_out(id, outcome);
        self.queue(reply);
        Some(())
    }

    pub fn next_reply(&mut self) -> Option<ReplyMessage> {
        self.replies.pop_front()
    }

    fn queue(&mut self, reply: ReplyMessage) {
        if self.replies.len() >= MAX_REPLIES {
            self.replies.pop_front();
        }
        self.replies.push_back(reply);
    }
}
