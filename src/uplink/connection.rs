//! One connection to the broker, from the attempt to its end.
//!
//! Each has a fresh rumqttc client, so nothing is ever resent behind the outbox's back.

use std::collections::{HashMap, VecDeque};

use rumqttc::Outgoing;
use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::{Filter, Packet, PubAckReason, Publish, SubscribeReasonCode};
use rumqttc::v5::{AsyncClient, Event, EventLoop, MqttOptions};
use tokio::sync::mpsc;
use tokio::task::JoinHandle;

use super::delivery::Ticket;
use super::fault::{Fault, FaultKind};
use crate::signal::Span;

/// More than is ever in flight, so that a publish never has to wait.
const QUEUE: usize = 64;
/// Fixed header, topic length, packet id and properties of a publish, at most.
const PUBLISH_OVERHEAD: usize = 10;

#[derive(Debug)]
pub enum Happening {
    Connected,
    Subscribed { granted: bool },
    Accepted(Ticket),
    Refused(Ticket, PubAckReason),
    Received(Box<Publish>),
    Ended(Fault),
}

#[derive(Debug, PartialEq)]
pub struct TooLarge;

pub struct Connection {
    client: AsyncClient,
    events: mpsc::Receiver<Result<Event, Fault>>,
    poller: JoinHandle<()>,
    /// rumqttc names a publish's packet id only later, but in the order of publishing.
    unnumbered: VecDeque<Ticket>,
    numbered: HashMap<u16, Ticket>,
    max_packet_bytes: usize,
}

impl Connection {
    pub fn open(options: MqttOptions) -> Self {
        let (client, event_loop) = AsyncClient::new(options, QUEUE);
        let (sender, events) = mpsc::channel(QUEUE);
        Self {
            client,
            events,
            poller: tokio::spawn(poll(event_loop, sender)),
            unnumbered: VecDeque::new(),
            numbered: HashMap::new(),
            max_packet_bytes: usize::MAX,
        }
    }

    /// Never blocks. If the connection has just ended, [`Self::next`] says so.
    pub fn publish(&mut self, ticket: Ticket, topic: String, json: String) -> Result<(), TooLarge> {
        // rumqttc would end the connection over it.
        if topic.len() + json.len() + PUBLISH_OVERHEAD > self.max_packet_bytes {
            return Err(TooLarge);
        }
        let retain = ticket == Ticket::Status;
        if self
            .client
            .try_publish(topic, QoS::AtLeastOnce, retain, json)
            .is_ok()
        {
            self.unnumbered.push_back(ticket);
        }
        Ok(())
    }

    pub fn subscribe(&self, filters: Vec<Filter>) {
        let _ = self.client.try_subscribe_many(filters);
    }

    /// Ends the connection so that the broker drops the last will.
    pub async fn disconnect(mut self) {
        let _ = self.client.try_disconnect();
        while let Some(Ok(event)) = self.events.recv().await {
            if event == Event::Outgoing(Outgoing::Disconnect) {
                break;
            }
        }
    }

    /// Safe to cancel.
    pub async fn next(&mut self) -> Happening {
        loop {
            match self
                .events
                .recv()
                .await
                .unwrap_or_else(|| Err(Fault::closed()))
            {
                Ok(Event::Incoming(packet)) => {
                    if let Some(happening) = self.interpret(packet) {
                        return happening;
                    }
                }
                Ok(Event::Outgoing(Outgoing::Publish(packet_id))) => {
                    let ticket = self.unnumbered.pop_front();
                    self.numbered
                        .extend(ticket.map(|ticket| (packet_id, ticket)));
                }
                Ok(Event::Outgoing(_)) => {}
                Err(fault) => return Happening::Ended(fault),
            }
        }
    }

    fn interpret(&mut self, packet: Packet) -> Option<Happening> {
        Some(match packet {
            Packet::ConnAck(ack) => {
                let limit = ack
                    .properties
                    .and_then(|properties| properties.max_packet_size);
                self.max_packet_bytes = limit.map_or(usize::MAX, |limit| limit as usize);
                Happening::Connected
            }
            Packet::SubAck(ack) => Happening::Subscribed {
                granted: (ack.return_codes.iter())
                    .all(|code| matches!(code, SubscribeReasonCode::Success(_))),
            },
            Packet::PubAck(ack) => {
                let ticket = self.numbered.remove(&ack.pkid)?;
                match ack.reason {
                    PubAckReason::Success | PubAckReason::NoMatchingSubscribers => {
                        Happening::Accepted(ticket)
                    }
                    reason => Happening::Refused(ticket, reason),
                }
            }
            Packet::Publish(publish) => Happening::Received(Box::new(publish)),
            _ => return None,
        })
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.poller.abort();
    }
}

/// In a task of its own, because a poll that is cancelled can lose half a packet.
async fn poll(mut event_loop: EventLoop, events: mpsc::Sender<Result<Event, Fault>>) {
    let error = loop {
        match event_loop.poll().await {
            Ok(event) => drop(events.send(Ok(event)).await),
            Err(error) => break error,
        }
    };
    // What arrived just before the end still counts.
    for event in std::mem::take(&mut event_loop.state.events) {
        let _ = events.send(Ok(event)).await;
    }
    let _ = events.send(Err(Fault::of(&error))).await;
}

/// The pauses between attempts to connect.
#[derive(Default)]
pub struct Backoff {
    last: Span,
}

impl Backoff {
    pub fn after(&mut self, fault: &Fault) -> Span {
        let longest = Span::from_secs(if fault.kind == FaultKind::Denied {
            60
        } else {
            8
        });
        self.last = (self.last * 2).clamp(Span::from_millis(250), longest);
        // Spread out, so that a fleet does not return to a restarted broker all at once.
        Span::from_secs_f64(self.last.secs() * rand::random_range(0.5..1.0))
    }
}
