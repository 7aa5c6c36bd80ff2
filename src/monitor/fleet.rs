//! What is known of every hub on a broker. No I/O and no clock.

use std::collections::BTreeMap;

use serde::Serialize;

use super::card::Card;
use super::hub::Hub;
use crate::signal::HubTime;
use crate::uplink::subscriber::{Content, Heard, Received};

pub const MAX_HUBS: usize = 1000;

#[derive(Default)]
pub struct Fleet {
    hubs: BTreeMap<String, Hub>,
    connected: bool,
    problem: Option<String>,
    /// A further hub was left out. None is pushed out for it: a flood must not hide a wearer.
    overflowed: bool,
}

#[derive(Serialize)]
pub struct Overview {
    pub connected: bool,
    pub problem: Option<String>,
    pub overflowed: bool,
    /// Those that need attention come first.
    pub hubs: Vec<Card>,
}

impl Fleet {
    pub fn hear(&mut self, heard: Heard, now: HubTime) {
        match heard {
            Heard::Connected => (self.connected, self.problem) = (true, None),
            Heard::Lost(problem) => (self.connected, self.problem) = (false, Some(problem)),
            Heard::Message(received) => self.receive(*received, now),
        }
    }

    fn receive(&mut self, Received { hub, content, .. }: Received, now: HubTime) {
        if content == Content::Retired {
            self.hubs.remove(&hub);
            self.overflowed &= self.hubs.len() >= MAX_HUBS;
        } else if self.hubs.len() < MAX_HUBS || self.hubs.contains_key(&hub) {
            self.hubs.entry(hub).or_default().receive(content, now);
        } else {
            self.overflowed = true;
        }
    }

    pub fn overview(&self, now: HubTime) -> Overview {
        let mut hubs: Vec<_> = (self.hubs.iter())
            .map(|(name, hub)| hub.card(name, now))
            .collect();
        hubs.sort_by_key(Card::urgency);
        Overview {
            connected: self.connected,
            problem: self.problem.clone(),
            overflowed: self.overflowed,
            hubs,
        }
    }
}

#[cfg(test)]
#[path = "fleet_tests.rs"]
mod tests;
