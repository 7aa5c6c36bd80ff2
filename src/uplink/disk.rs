//! The thread that does the outbox's jobs, so that a stalled card holds up nothing else.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tokio::sync::mpsc;

use super::complaints::Complaints;
use super::message::to_json;
use super::queued::{Key, Queued};
use super::stock::{Changes, Job, Leftovers, Outcome};
use crate::store::outbox::{self, Entry, Outbox};

/// The outcomes end once the sender of jobs is dropped and the file is closed.
pub fn spawn(path: &Path) -> Result<(mpsc::Sender<Job>, mpsc::Receiver<Outcome>)> {
    let (jobs, mut next_job) = mpsc::channel(1);
    let (report, outcomes) = mpsc::channel(1);
    let mut disk = Disk::new(path);
    let work = move || {
        while let Some(job) = next_job.blocking_recv() {
            let _ = report.blocking_send(disk.work(&job));
        }
        drop(disk);
        drop(report);
    };
    let thread = std::thread::Builder::new().name("outbox".into());
    thread.spawn(work).context("cannot start the outbox")?;
    Ok((jobs, outcomes))
}

struct Disk {
    path: PathBuf,
    outbox: Option<Outbox>,
    /// The position of key 0: this run numbers its messages before it has seen the file.
    base: i64,
    complaints: Complaints,
}

impl Disk {
    fn new(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            outbox: None,
            base: 0,
            complaints: Complaints::default(),
        }
    }

    fn work(&mut self, job: &Job) -> Outcome {
        let outcome = self.attempt(job).or_else(|error| {
            if !outbox::is_damage(&error) {
                return Err(error);
            }
            self.outbox = None;
            let aside = outbox::set_aside(&self.path)?;
            self.complaints.warn(format!(
                "the outbox is damaged ({error}) and is now {}; the session files still hold \
                 the messages that it had not delivered",
                aside.display()
            ));
            match job {
                Job::Open => self.attempt(job),
                Job::Save(_) | Job::Load(_) => Ok(Outcome::Emptied),
            }
        });
        outcome.unwrap_or_else(|error| {
            self.complaints.warn(format!(
                "cannot use the outbox {}, so messages wait in memory only: {error}",
                self.path.display()
            ));
            Outcome::Failed
        })
    }

    fn attempt(&mut self, job: &Job) -> Result<Outcome> {
        let outbox = match &mut self.outbox {
            Some(outbox) => outbox,
            None => self.outbox.insert(Outbox::open(&self.path)?),
        };
        match job {
            Job::Open => {
                let (base, leftovers) = leftovers(outbox)?;
                self.base = base;
                Ok(Outcome::Opened(leftovers))
            }
            Job::Save(changes) => save(outbox, self.base, changes).map(|()| Outcome::Saved),
            Job::Load(keys) => {
                let load = |key: &Key| {
                    let json = outbox.get(self.base.wrapping_add(*key))?;
                    Ok((*key, json.as_deref().and_then(parse)))
                };
                Ok(Outcome::Loaded(
                    keys.iter().map(load).collect::<Result<_>>()?,
                ))
            }
        }
    }
}

/// Returns the position of key 0, which is that of the last leftover.
fn leftovers(outbox: &mut Outbox) -> Result<(i64, Leftovers)> {
    let (index, clears) = (outbox.index()?, outbox.owed_clears()?);
    let last = index.last().map_or(0, |(position, _)| *position);
    let base = last.wrapping_add(clears.len() as i64);
    let mut found = Leftovers::default();
    for (key, json) in (1 - clears.len() as Key..).zip(&clears) {
        found.clears.extend(parse(json).map(|clear| (key, clear)));
    }
    for (position, alert) in index {
        let key = position.wrapping_sub(base);
        match alert.as_deref().and_then(parse) {
            Some(alert) if alert.message.as_alert().is_some() => found.alerts.push((key, alert)),
            // An unreadable alert takes the summaries' way: it is dropped when its turn comes.
            _ => found.summaries.push(key),
        }
    }
    Ok((base, found))
}

fn save(outbox: &mut Outbox, base: i64, changes: &Changes) -> Result<()> {
    let insert = changes.insert.iter().map(|(key, queued)| Entry {
        position: base.wrapping_add(*key),
        is_alert: queued.message.as_alert().is_some(),
        json: to_json(&**queued),
    });
    let delete: Vec<_> = changes
        .delete
        .iter()
        .map(|key| base.wrapping_add(*key))
        .collect();
    let owed_clears = changes.owed_clears.iter().map(to_json).collect();
    outbox.save(insert.collect(), &delete, owed_clears)
}

fn parse(json: &str) -> Option<Queued> {
    serde_json::from_str(json).ok()
}

#[cfg(test)]
#[path = "disk_tests.rs"]
mod tests;
