//! Where each undelivered message is, in memory or on disk, and what the disk should do next.
//!
//! No I/O and no clock. The disk gets one job at a time, so a stall queues nothing up behind it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::message::{AlertMessage, Message};
use super::queued::{Key, Queued};
use crate::signal::{AlertState, HubTime, Span};

/// Summaries kept in memory although the disk has them.
const CACHED_SUMMARIES: usize = 256;
/// Summaries kept in memory while the disk takes none: three hours' worth.
pub const UNSAVED_SUMMARIES: usize = 2160;
/// Alerts always stay in memory, so that they never wait for the disk.
pub const MAX_ALERTS: usize = 5000;
pub const STALLED_AFTER: Span = Span::from_secs(2);
pub const RETRY_AFTER: Span = Span::from_secs(5);
/// Longer than the step between summaries, so that a deletion rides on the next one's commit.
pub const DELETE_WITHIN: Span = Span::from_secs(6);
const DELETE_BATCH: usize = 64;

#[derive(Debug)]
pub enum Job {
    Open,
    Save(Changes),
    Load(Vec<Key>),
}

#[derive(Debug)]
pub struct Changes {
    pub insert: Vec<(Key, Arc<Queued>)>,
    pub delete: Vec<Key>,
    /// Replaces those on disk.
    pub owed_clears: Vec<Queued>,
}

#[derive(Debug)]
pub enum Outcome {
    Opened(Leftovers),
    Saved,
    /// Without a message where the disk no longer has it.
    Loaded(Vec<(Key, Option<Queued>)>),
    /// The file was damaged, and an empty one takes its place.
    Emptied,
    Failed,
}

/// What earlier runs did not deliver.
#[derive(Debug, Default)]
pub struct Leftovers {
    pub summaries: Vec<Key>,
    pub alerts: Vec<(Key, Queued)>,
    /// For the alerts that were active when the last run died. Not yet saved as messages.
    pub clears: Vec<(Key, Queued)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Disk {
    #[default]
    Idle,
    Opening {
        since: HubTime,
    },
    Saving {
        since: HubTime,
        up_to: Key,
    },
    Loading {
        since: HubTime,
    },
}

#[derive(Default)]
pub struct Stock {
    alerts: BTreeMap<Key, Arc<Queued>>,
    summaries: BTreeMap<Key, Arc<Queued>>,
    unsaved: BTreeSet<Key>,
    deletions: Vec<Key>,
    /// When the deletions are worth a commit of their own.
    delete_at: Option<HubTime>,
    /// The deletions that the running job carries.
    deleting: usize,
    active_alerts: Vec<AlertMessage>,
    newest: Option<Arc<Queued>>,
    disk: Disk,
    opened: bool,
    /// Set while opening or saving fails.
    write_again_at: Option<HubTime>,
    load_again_at: HubTime,
}

impl Stock {
    /// Returns the key of a message that there is no longer room for.
    pub fn add(&mut self, key: Key, queued: Queued) -> Option<Key> {
        let queued = Arc::new(queued);
        self.unsaved.insert(key);
        self.newest = Some(queued.clone());
        if let Some(alert) = queued.message.as_alert() {
            self.active_alerts
                .retain(|active| !active.is_same_condition(alert));
            if alert.state == AlertState::Raised {
                self.active_alerts.push(alert.clone());
            }
            self.alerts.insert(key, queued);
            return (self.alerts.keys().next().copied()).filter(|_| self.alerts.len() > MAX_ALERTS);
        }
        self.summaries.insert(key, queued);
        let surplus = self.summaries.len().saturating_sub(CACHED_SUMMARIES);
        let oldest = self.summaries.keys().take(surplus);
        let saved: Vec<_> = oldest
            .take_while(|key| !self.unsaved.contains(key))
            .copied()
            .collect();
        for key in saved {
            self.summaries.remove(&key);
        }
        (self.summaries.keys().next().copied()).filter(|_| self.summaries.len() > UNSAVED_SUMMARIES)
    }

    pub fn remove(&mut self, key: Key, now: HubTime) {
        let was_alert = self.alerts.remove(&key).is_some();
        self.summaries.remove(&key);
        let being_saved = matches!(self.disk, Disk::Saving { up_to, .. } if key <= up_to);
        if !self.unsaved.remove(&key) || being_saved {
            self.deletions.push(key);
            self.delete_at.get_or_insert(now + DELETE_WITHIN);
        } else if was_alert {
            // It never reached the disk, but it changed which clears are owed.
            self.delete_at = Some(now);
        }
    }

    /// Frees the memory of a summary that will not be needed soon, if the disk has it.
    pub fn shelve(&mut self, key: Key) {
        if !self.unsaved.contains(&key) {
            self.summaries.remove(&key);
        }
    }

    pub fn share_a_condition(&self, one: Key, other: Key) -> bool {
        let alerts = self.alert(one).zip(self.alert(other));
        alerts.is_some_and(|(one, other)| one.is_same_condition(other))
    }

    pub fn alert(&self, key: Key) -> Option<&AlertMessage> {
        self.alerts.get(&key)?.message.as_alert()
    }

    pub fn summaries_in_memory(&self) -> &BTreeMap<Key, Arc<Queued>> {
        &self.summaries
    }

    pub fn get(&self, key: Key) -> Option<&Arc<Queued>> {
        self.alerts.get(&key).or(self.summaries.get(&key))
    }

    pub fn unsaved(&self) -> usize {
        self.unsaved.len()
    }

    /// Whether there is no point in waiting for the disk any longer on behalf of this message.
    pub fn is_settled(&self, key: Key, now: HubTime) -> bool {
        !self.unsaved.contains(&key) || self.is_disk_failing(now)
    }

    pub fn is_disk_failing(&self, now: HubTime) -> bool {
        self.write_again_at.is_some() || self.stalls_at().is_some_and(|time| time <= now)
    }

    /// Whether what earlier runs left is about to become known.
    pub fn is_opening(&self, now: HubTime) -> bool {
        !self.opened && !self.is_disk_failing(now)
    }

    pub fn is_idle(&self) -> bool {
        self.disk == Disk::Idle
    }

    /// Makes whatever is not on disk due now, for the last time before the process ends.
    pub fn flush(&mut self, now: HubTime) {
        self.delete_at = self.delete_at.map(|_| now);
        self.write_again_at = self.write_again_at.map(|_| now);
    }

    /// `wanted` gives the summaries that are about to be sent and are not in memory.
    pub fn next_job(&mut self, now: HubTime, wanted: Vec<Key>) -> Option<Job> {
        if !self.is_idle() {
            return None;
        }
        let may_write = self.write_again_at.is_none_or(|time| time <= now);
        if !self.opened {
            return may_write.then(|| {
                self.disk = Disk::Opening { since: now };
                Job::Open
            });
        }
        let must_write = !self.unsaved.is_empty()
            || self.write_again_at.is_some()
            || self.deletions.len() >= DELETE_BATCH
            || self.delete_at.is_some_and(|time| time <= now);
        if may_write && must_write {
            let up_to = self.unsaved.last().copied().unwrap_or(Key::MIN);
            self.disk = Disk::Saving { since: now, up_to };
            self.deleting = self.deletions.len();
            self.delete_at = None;
            Some(Job::Save(self.changes()))
        } else if !wanted.is_empty() && self.load_again_at <= now {
            self.disk = Disk::Loading { since: now };
            Some(Job::Load(wanted))
        } else {
            None
        }
    }

    fn changes(&self) -> Changes {
        let with_message = |key: &Key| Some((*key, self.get(*key)?.clone()));
        let clear = |alert: &AlertMessage| {
            let newest = self.newest.as_ref()?;
            let last = Some(newest.message.envelope())
                .filter(|last| last.session == alert.envelope.session)
                .filter(|last| last.time_s > alert.envelope.time_s);
            Some(Queued {
                message: Message::Alert(alert.cleared_after(last.unwrap_or(&alert.envelope))),
                since: newest.since,
            })
        };
        Changes {
            insert: self.unsaved.iter().filter_map(with_message).collect(),
            delete: self.deletions.clone(),
            owed_clears: self.active_alerts.iter().filter_map(clear).collect(),
        }
    }

    /// Takes in the end of the running job. A message that was loaded must still be undelivered.
    pub fn finished(&mut self, outcome: Outcome, now: HubTime) {
        let job = std::mem::take(&mut self.disk);
        match (outcome, job) {
            (Outcome::Opened(leftovers), _) => {
                self.opened = true;
                self.write_again_at = None;
                self.unsaved
                    .extend(leftovers.clears.iter().map(|(key, _)| key));
                let alerts = leftovers.alerts.into_iter().chain(leftovers.clears);
                self.alerts
                    .extend(alerts.map(|(key, queued)| (key, Arc::new(queued))));
            }
            (Outcome::Saved, Disk::Saving { up_to, .. }) => {
                self.unsaved.retain(|key| *key > up_to);
                self.deletions.drain(..self.deleting);
                self.write_again_at = None;
            }
            (Outcome::Loaded(loaded), _) => {
                let found = |(key, queued): (Key, Option<Queued>)| Some((key, Arc::new(queued?)));
                self.summaries.extend(loaded.into_iter().filter_map(found));
            }
            (Outcome::Emptied, _) => {
                self.unsaved
                    .extend(self.alerts.keys().chain(self.summaries.keys()));
                // After a pause, in case the card damages every file.
                self.write_again_at = Some(now + RETRY_AFTER);
            }
            (_, Disk::Loading { .. }) => self.load_again_at = now + RETRY_AFTER,
            _ => self.write_again_at = Some(now + RETRY_AFTER),
        }
    }

    /// The times at which something changes without an event. Some may have passed.
    pub fn deadlines(&self) -> impl Iterator<Item = HubTime> {
        let load_again_at = Some(self.load_again_at);
        [
            self.stalls_at(),
            self.write_again_at,
            self.delete_at,
            load_again_at,
        ]
        .into_iter()
        .flatten()
    }

    fn stalls_at(&self) -> Option<HubTime> {
        match self.disk {
            Disk::Idle => None,
            Disk::Opening { since } | Disk::Saving { since, .. } | Disk::Loading { since } => {
                Some(since + STALLED_AFTER)
            }
        }
    }
}
