//! Store-and-forward: which message goes next, and what an answer or its absence means.
//!
//! No I/O and no clock. The link is down or up, and each message is in one of three states:
//!
//! ```text
//! push ─► waiting ──── next ────► in flight ── accepted ─► gone
//!          ▲   ▲                   │     │
//!          │   └── disconnected ───┘     │ refused
//!          └────── retry ──── refused ◄──┘
//! ```

mod link;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, VecDeque};

use super::message::Message;
use super::queued::{Key, Moment, Queued};
use super::stock::{Job, Outcome, Stock};
use crate::signal::{HubTime, Span};
use link::Link;
pub use link::Ticket;

/// Small, because on a slow link a new alert waits behind what is in flight.
const SUMMARY_WINDOW: usize = 10;
const WINDOW: usize = 16;
/// A burst of thousands would overflow the broker's queue for a slow subscriber.
const SUMMARY_PACE: Span = Span::from_millis(2);
/// Two weeks of summaries.
const MAX_BACKLOG: usize = 250_000;
const LOAD_AHEAD: usize = 128;
const FIRST_RETRY: Span = Span::from_secs(10);
const LONGEST_RETRY: Span = Span::from_secs(300);
/// So many connections that end on the same message make it count as refused.
const STRIKES: u8 = 3;

#[derive(Default)]
pub struct Delivery {
    pub stock: Stock,
    link: Option<Link>,
    last_key: Key,
    waiting_alerts: BTreeSet<Key>,
    waiting_summaries: BTreeSet<Key>,
    /// In the order in which they will be tried again.
    refused: VecDeque<Key>,
    /// Refused only in that connections end on them, which may be the link's fault.
    struck_out: BTreeSet<Key>,
    /// The message on which the last connection ended, and its strikes.
    suspect: Option<(Key, u8)>,
    retrying: BTreeSet<Key>,
    retry_at: HubTime,
    retry_pause: Span,
    newest_summary_sent: Option<Key>,
    next_summary_at: HubTime,
    given_up: u64,
}

impl Delivery {
    pub fn push(&mut self, message: Message, now: Moment) -> Key {
        self.last_key += 1;
        let key = self.last_key;
        let waiting = match message {
            Message::Alert(_) => &mut self.waiting_alerts,
            Message::Summary(_) => &mut self.waiting_summaries,
        };
        waiting.insert(key);
        let queued = Queued {
            message,
            since: now,
        };
        let crowded_out = self
            .stock
            .add(key, queued)
            .or_else(|| self.oldest_over_the_limit());
        if let Some(key) = crowded_out {
            self.give_up(key, now.hub_time());
        }
        self.retry_condition_of(key);
        key
    }

    pub fn connected(&mut self, now: HubTime) {
        self.link = Some(Link::new(self.last_key + 1, now));
    }

    pub fn disconnected(&mut self, now: HubTime) {
        let Some(link) = self.link.take() else { return };
        link.keys().for_each(|key| self.wait_again(key));
        let Some(key) = link.keys().next() else {
            return;
        };
        let earlier = self.suspect.filter(|(suspect, _)| *suspect == key);
        // Only a link that carried everything else points to the message.
        let strikes = earlier.map_or(0, |(_, strikes)| strikes) + u8::from(link.is_stuck_on(key));
        self.suspect = Some((key, strikes));
        if strikes >= STRIKES {
            // The second time, it is taken to be the message's fault.
            if !self.retrying.contains(&key) {
                self.struck_out.insert(key);
            }
            self.park(key, now);
        }
    }

    /// Whether another publish may go out now.
    pub fn has_room(&self) -> bool {
        // A suspect travels alone, so that nothing else is blamed for it.
        let window = if self.suspect.is_some() { 1 } else { WINDOW };
        (self.link.as_ref()).is_some_and(|link| link.has_room_in(window))
    }

    /// For a status or a reply, which are not queued but whose answers are awaited like any other.
    pub fn sent(&mut self, ticket: Ticket, now: HubTime) {
        if let Some(link) = &mut self.link {
            link.sent(ticket, now);
        }
    }

    /// Alerts in order, then current summaries in order, then the backlog from its newest end.
    pub fn next(&mut self, moment: &Moment) -> Option<(Ticket, Message)> {
        let now = moment.hub_time();
        // The clears that the last run owes must go ahead of this run's alerts.
        if !self.has_room() || self.stock.is_opening(now) {
            return None;
        }
        self.retry_if_due(now);
        let key = self.next_alert().or_else(|| self.next_summary(now))?;
        let is_summary = self.waiting_summaries.remove(&key);
        self.waiting_alerts.remove(&key);
        let overtaken = is_summary && Some(key) < self.newest_summary_sent;
        if is_summary {
            self.newest_summary_sent = self.newest_summary_sent.max(Some(key));
            let burst = SUMMARY_PACE * SUMMARY_WINDOW as i64;
            self.next_summary_at = self.next_summary_at.max(now - burst) + SUMMARY_PACE;
        }
        self.sent(Ticket::Queued(key), now);
        Some((
            Ticket::Queued(key),
            self.stock.get(key)?.sent_at(moment, overtaken),
        ))
    }

    pub fn accepted(&mut self, ticket: Ticket, now: HubTime) {
        let Some(key) = self.land(ticket, now) else {
            return;
        };
        // To deliver a refused raise after its clear would bring the alert back.
        for earlier in self.refused_of_condition(key) {
            if earlier < key {
                self.give_up(earlier, now);
            }
        }
        if self.retrying.remove(&key) {
            (self.retry_at, self.retry_pause) = (now, Span::ZERO);
        }
        self.suspect = None;
        self.stock.remove(key, now);
    }

    pub fn refused(&mut self, ticket: Ticket, now: HubTime) {
        if let Some(key) = self.land(ticket, now) {
            self.park(key, now);
        }
    }

    pub fn is_half_open(&self, now: HubTime) -> bool {
        self.answer_deadline()
            .is_some_and(|deadline| deadline <= now)
    }

    pub fn next_job(&mut self, now: HubTime) -> Option<Job> {
        let mut wanted = Vec::new();
        if let Some(link) = &self.link {
            let current = self.waiting_summaries.range(link.current_from..);
            let backlog = self.waiting_summaries.range(..link.current_from).rev();
            let soon = current.chain(backlog).take(LOAD_AHEAD).copied();
            let missing = |key: &Key| self.stock.get(*key).is_none();
            if soon.clone().take(LOAD_AHEAD / 4).any(|key| missing(&key)) {
                wanted.extend(soon.filter(missing));
            }
        }
        self.stock.next_job(now, wanted)
    }

    pub fn job_finished(&mut self, mut outcome: Outcome, now: HubTime) {
        match &mut outcome {
            Outcome::Opened(leftovers) => {
                let alerts = leftovers.alerts.iter().chain(&leftovers.clears);
                self.waiting_alerts.extend(alerts.map(|(key, _)| key));
                self.waiting_summaries.extend(&leftovers.summaries);
            }
            Outcome::Loaded(loaded) => {
                loaded.retain(|(key, _)| self.waiting_summaries.contains(key));
                for (key, _) in loaded.iter().filter(|(_, queued)| queued.is_none()) {
                    self.give_up(*key, now);
                }
            }
            Outcome::Saved | Outcome::Emptied | Outcome::Failed => {}
        }
        self.stock.finished(outcome, now);
    }

    /// When to call again even if nothing happens.
    pub fn deadline(&self, now: HubTime) -> Option<HubTime> {
        let is_up = self.link.is_some();
        let pace = (is_up && !self.waiting_summaries.is_empty()).then_some(self.next_summary_at);
        let retry = (is_up && !self.refused.is_empty()).then_some(self.retry_at);
        let own = [self.answer_deadline(), pace, retry].into_iter().flatten();
        own.chain(self.stock.deadlines())
            .filter(|time| *time > now)
            .min()
    }

    /// Messages that the broker does not have yet, refused ones among them.
    pub fn backlog(&self) -> usize {
        let in_flight = self.keys_in_flight().count();
        self.waiting_alerts.len() + self.waiting_summaries.len() + in_flight + self.refused.len()
    }

    /// Those of the backlog that the broker has not refused.
    pub fn sendable(&self) -> usize {
        self.backlog() - self.refused_count()
    }

    pub fn refused_count(&self) -> usize {
        self.refused.len() + self.retrying.len()
    }

    /// Messages that will never be delivered.
    pub fn given_up(&self) -> u64 {
        self.given_up
    }

    pub fn oldest_in_flight(&self) -> Option<Ticket> {
        self.link.as_ref()?.oldest()
    }

    fn keys_in_flight(&self) -> impl Iterator<Item = Key> {
        self.link.iter().flat_map(Link::keys)
    }

    fn answer_deadline(&self) -> Option<HubTime> {
        self.link.as_ref()?.answer_deadline()
    }

    /// The oldest that cannot end up swapped with another of its condition.
    fn next_alert(&self) -> Option<Key> {
        self.waiting_alerts.iter().copied().find(|key| {
            let earlier = self.struck_out.range(..key).copied();
            let later = self.keys_in_flight().filter(|other| other > key);
            !earlier
                .chain(later)
                .any(|other| self.stock.share_a_condition(*key, other))
        })
    }

    fn next_summary(&self, now: HubTime) -> Option<Key> {
        let link = self.link.as_ref()?;
        if !link.has_room_in(SUMMARY_WINDOW) || now < self.next_summary_at {
            return None;
        }
        let in_memory = self.stock.summaries_in_memory();
        let current = in_memory.range(link.current_from..);
        let backlog = in_memory.range(..link.current_from).rev();
        let mut keys = current.chain(backlog).map(|(key, _)| *key);
        keys.find(|key| self.waiting_summaries.contains(key))
    }

    fn land(&mut self, ticket: Ticket, now: HubTime) -> Option<Key> {
        self.link.as_mut()?.answered(ticket, now)
    }

    fn wait_again(&mut self, key: Key) {
        self.struck_out.remove(&key);
        match self.stock.alert(key) {
            Some(_) => self.waiting_alerts.insert(key),
            None => self.waiting_summaries.insert(key),
        };
    }

    fn park(&mut self, key: Key, now: HubTime) {
        self.waiting_alerts.remove(&key);
        self.waiting_summaries.remove(&key);
        self.suspect = None;
        let was_retry = self.retrying.remove(&key);
        if was_retry || self.refused.is_empty() {
            let pause = if was_retry {
                self.retry_pause * 2
            } else {
                FIRST_RETRY
            };
            self.retry_pause = pause.clamp(FIRST_RETRY, LONGEST_RETRY);
            self.retry_at = now + self.retry_pause;
        }
        if !was_retry && self.stock.alert(key).is_some() {
            self.refused.push_front(key);
        } else {
            self.refused.push_back(key);
        }
        self.stock.shelve(key);
    }

    /// One at a time, so that a broker that refuses everything costs little traffic.
    fn retry_if_due(&mut self, now: HubTime) {
        if self.retrying.is_empty()
            && self.retry_at <= now
            && let Some(key) = self.refused.pop_front()
        {
            self.retrying.insert(key);
            self.wait_again(key);
            self.retry_condition_of(key);
        }
    }

    /// Gives the refused alerts of one condition another try together, so that they stay in order.
    fn retry_condition_of(&mut self, key: Key) {
        for other in self.refused_of_condition(key) {
            self.refused.retain(|refused| *refused != other);
            self.retrying.insert(other);
            self.wait_again(other);
        }
    }

    /// The refused alerts, also those awaiting another try, that share a condition with this message.
    fn refused_of_condition(&self, key: Key) -> Vec<Key> {
        if self.stock.alert(key).is_none() {
            return Vec::new();
        }
        let refused = self
            .refused
            .iter()
            .chain(self.retrying.intersection(&self.waiting_alerts));
        refused
            .copied()
            .filter(|other| self.stock.share_a_condition(key, *other))
            .collect()
    }

    fn oldest_over_the_limit(&self) -> Option<Key> {
        if self.backlog() <= MAX_BACKLOG {
            return None;
        }
        let refused = self
            .refused
            .iter()
            .find(|key| self.stock.alert(**key).is_none());
        refused.or(self.waiting_summaries.first()).copied()
    }

    fn give_up(&mut self, key: Key, now: HubTime) {
        self.waiting_alerts.remove(&key);
        self.waiting_summaries.remove(&key);
        self.refused.retain(|other| *other != key);
        self.struck_out.remove(&key);
        self.retrying.remove(&key);
        if let Some(link) = &mut self.link {
            link.forget(key);
        }
        self.stock.remove(key, now);
        self.given_up += 1;
    }
}
