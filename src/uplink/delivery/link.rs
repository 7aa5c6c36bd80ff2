//! What has been published on the present connection and not yet answered.

use std::collections::VecDeque;

use crate::signal::{HubTime, Span};
use crate::uplink::queued::Key;

/// Without an answer for this long, the connection is taken to be half open.
const ANSWER_WITHIN: Span = Span::from_secs(15);

/// Stands for a publish until the broker has answered it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ticket {
    Queued(Key),
    Status,
    Reply,
}

impl Ticket {
    fn key(self) -> Option<Key> {
        match self {
            Self::Queued(key) => Some(key),
            Self::Status | Self::Reply => None,
        }
    }
}

pub struct Link {
    /// Summaries from this key on are current; those before it are the backlog.
    pub current_from: Key,
    /// The oldest first.
    in_flight: VecDeque<Ticket>,
    waiting_since: HubTime,
    has_answered: bool,
}

impl Link {
    pub fn new(current_from: Key, now: HubTime) -> Self {
        Self {
            current_from,
            in_flight: VecDeque::new(),
            waiting_since: now,
            has_answered: false,
        }
    }

    pub fn has_room_in(&self, window: usize) -> bool {
        self.in_flight.len() < window
    }

    pub fn sent(&mut self, ticket: Ticket, now: HubTime) {
        if self.in_flight.is_empty() {
            self.waiting_since = now;
        }
        self.in_flight.push_back(ticket);
    }

    /// Takes the ticket out of flight, and returns its key if it has one.
    pub fn answered(&mut self, ticket: Ticket, now: HubTime) -> Option<Key> {
        (self.waiting_since, self.has_answered) = (now, true);
        let place = self.in_flight.iter().position(|other| *other == ticket)?;
        self.in_flight.remove(place)?.key()
    }

    pub fn forget(&mut self, key: Key) {
        self.in_flight.retain(|ticket| ticket.key() != Some(key));
    }

    pub fn oldest(&self) -> Option<Ticket> {
        self.in_flight.front().copied()
    }

    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.in_flight.iter().filter_map(|ticket| ticket.key())
    }

    /// Whether it carried everything before this message.
    pub fn is_stuck_on(&self, key: Key) -> bool {
        self.has_answered && self.oldest() == Some(Ticket::Queued(key))
    }

    pub fn answer_deadline(&self) -> Option<HubTime> {
        self.oldest().map(|_| self.waiting_since + ANSWER_WITHIN)
    }
}
