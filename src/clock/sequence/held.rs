//! The items that wait for their numbers, and how long they may wait.

use super::counter::Sequel;
use super::{FAR, Moment, NEAR, PATIENCE_S, Pause, STALL_S, Sequencer};
use crate::clock::envelope::Point;
use crate::device::{Item, Packet};

/// With this many items held, the first is decided on the evidence so far.
const MAX_HELD: usize = 8192;

impl Sequencer {
    pub(super) fn pop_packet(&mut self) -> Option<(Packet, f64)> {
        let held = self.held.pop_front()?;
        match held.item {
            Item::Packet(packet) => Some((packet, held.arrival_s)),
            _ => None,
        }
    }

    pub(super) fn packet(&self, index: usize) -> Option<&Packet> {
        match &self.held.get(index)?.item {
            Item::Packet(packet) => Some(packet),
            _ => None,
        }
    }

    /// Of the lead's held packets, for as long as they count on. None can have a lower number.
    pub fn held_arrivals(&self) -> impl Iterator<Item = Point> {
        self.lead.iter().flat_map(|lead| {
            let packets = self.held.iter().filter_map(|held| match &held.item {
                Item::Packet(packet) if packet.stream == lead.stream => Some((packet, held)),
                _ => None,
            });
            packets
                .zip(lead.last + 1..)
                .map_while(|((packet, held), number)| {
                    (lead.counter.ahead(number, packet.counter) == 0).then(|| Point {
                        module_s: lead.at(number),
                        arrival_s: held.arrival_s,
                    })
                })
        })
    }

    /// Keeps a packet's bytes, but not as samples.
    pub(super) fn disown(&mut self, index: usize) {
        let item = &mut self.held[index].item;
        if let Item::Packet(packet) = item {
            *item = Item::Undecoded {
                reason: "packet out of sequence",
                bytes: packet.bytes.to_vec(),
            };
        }
    }

    pub(super) fn sequel(&self, index: usize, before: Option<i64>) -> Sequel {
        let Some(packet) = self.packet(index) else {
            return Sequel::Missing;
        };
        let later =
            (index + 1..self.held.len().min(index + FAR)).filter_map(|index| self.packet(index));
        let counters = later
            .filter(|p| p.stream == packet.stream)
            .map(|p| p.counter);
        self.counters[packet.stream].sequel(before, packet.counter, counters)
    }

    fn must_decide(&self, moment: Moment) -> bool {
        moment.is_last || self.held.len() >= MAX_HELD
    }

    pub(super) fn has_waited(&self, index: usize, seconds: f64, moment: Moment) -> bool {
        let waited = |now_s| now_s - self.held[index].arrival_s >= seconds;
        self.must_decide(moment) || moment.now_s.is_some_and(waited)
    }

    /// Whether a packet's sequel has had its chance.
    pub(super) fn is_overdue(&self, index: usize, moment: Moment) -> bool {
        let latest_s = self.held.back().map_or(0.0, |latest| latest.arrival_s);
        self.held.len() >= index + FAR
            || latest_s - self.held[index].arrival_s >= PATIENCE_S
                && self.held.len() >= index + NEAR / 2
            || self.has_waited(index, STALL_S, moment)
    }

    pub(super) fn wait_for_near(&self, moment: Moment) -> Result<(), Pause> {
        let enough = self.held.len() >= NEAR || self.has_waited(0, PATIENCE_S, moment);
        if enough {
            Ok(())
        } else {
            Err(Pause::NeedsMore)
        }
    }
}
