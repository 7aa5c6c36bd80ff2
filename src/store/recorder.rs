//! Records a live session on a thread of its own, so that no disk can hold up the gateway.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::backlog::Backlog;
use super::data_dir::{DataDir, Disk, MEGABYTE};
use super::database;
use super::live_files::LiveFiles;
use crate::host::clock::SessionClock;
use crate::signal::{Header, Record, WallClock};
use crate::status::StorageStatus;

/// With the time that acquisition holds samples and the time that a commit takes, this is
/// what a power cut can cost. Each commit also costs the card a few pages.
const COMMIT_INTERVAL: Duration = Duration::from_millis(500);
/// A backlog is written in pieces, so that each fits a nearly full disk and little memory.
const BYTES_PER_COMMIT: usize = 1_000_000;
const STALL: Duration = Duration::from_secs(3);
const WARNING_INTERVAL: Duration = Duration::from_secs(60);
const CLOSE_PATIENCE: Duration = Duration::from_secs(30);

pub struct Recorder {
    shared: Arc<Shared>,
    outcome: mpsc::Receiver<Result<Vec<PathBuf>>>,
}

#[derive(Clone)]
pub struct RecordSender(Arc<Shared>);

/// The lock is never held during I/O.
struct Shared {
    inner: Mutex<Inner>,
    wake: Condvar,
}

struct Inner {
    backlog: Backlog,
    status: StorageStatus,
    writing_since: Option<Instant>,
    is_closing: bool,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Inner> {
        self.inner.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl RecordSender {
    /// Never waits for the disk. [`Backlog`] says what happens when that falls behind.
    pub fn send(&self, record: Record) {
        let mut inner = self.0.lock();
        let was_half_full = inner.backlog.is_half_full();
        inner.backlog.push(record);
        if !was_half_full && inner.backlog.is_half_full() {
            self.0.wake.notify_one();
        }
    }
}

impl Recorder {
    /// If the file cannot be made or written, it says so in its status and keeps trying.
    pub fn start(
        data_dir: &DataDir,
        header: Header,
        wall_clock: WallClock,
        clock: SessionClock,
    ) -> Self {
        let disk = data_dir.disk.clone();
        let shared = Arc::new(Shared {
            inner: Mutex::new(Inner {
                backlog: Backlog::new((disk.settings.buffer_mb * MEGABYTE) as usize),
                status: disk.status(),
                writing_since: None,
                is_closing: false,
            }),
            wake: Condvar::new(),
        });
        let worker = Worker {
            shared: shared.clone(),
            files: LiveFiles::new(data_dir, header, wall_clock, clock),
            disk,
            unwritten: Vec::new(),
            warned: None,
            is_failure_logged: false,
        };
        let (report, outcome) = mpsc::channel();
        let thread = std::thread::Builder::new().name("recorder".into());
        if let Err(error) = thread.spawn(move || report.send(worker.run())) {
            shared.lock().status.problem = Some(format!("recording cannot start: {error}"));
        }
        Self { shared, outcome }
    }

    pub fn sender(&self) -> RecordSender {
        RecordSender(self.shared.clone())
    }

    pub fn status(&self) -> StorageStatus {
        let is_stalled = self.is_stalled();
        let inner = self.shared.lock();
        let mut status = inner.status.clone();
        status.lost_samples = inner.backlog.lost_samples();
        if is_stalled {
            status.problem = Some("a write to the disk has stalled".into());
        }
        status
    }

    /// Whether one write has been under way for seconds.
    pub fn is_stalled(&self) -> bool {
        let writing_since = self.shared.lock().writing_since;
        writing_since.is_some_and(|since| since.elapsed() > STALL)
    }

    /// Writes what is left and closes the session. Returns its files.
    pub fn close(self) -> Result<Vec<PathBuf>> {
        self.ask_to_close();
        let outcome = self.outcome.recv_timeout(CLOSE_PATIENCE);
        outcome.context("the disk does not answer; the next start will close the session")?
    }

    fn ask_to_close(&self) {
        self.shared.lock().is_closing = true;
        self.shared.wake.notify_one();
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.ask_to_close();
    }
}

struct Worker {
    shared: Arc<Shared>,
    disk: Arc<Disk>,
    files: LiveFiles,
    /// Taken from the backlog, and kept until a write succeeds.
    unwritten: Vec<Record>,
    warned: Option<Instant>,
    is_failure_logged: bool,
}

impl Worker {
    fn run(mut self) -> Result<Vec<PathBuf>> {
        loop {
            let began = Instant::now();
            self.shared.lock().writing_since = Some(began);
            let outcome = self.write_backlog();
            self.files.roll_over_if_due();
            self.report(&outcome, began.elapsed());
            let inner = self.shared.lock();
            let rest = COMMIT_INTERVAL.saturating_sub(began.elapsed());
            let waited = self.shared.wake.wait_timeout_while(inner, rest, |inner| {
                !inner.is_closing && (outcome.is_err() || !inner.backlog.is_half_full())
            });
            if waited.unwrap_or_else(PoisonError::into_inner).0.is_closing {
                return self.close();
            }
        }
    }

    fn write_backlog(&mut self) -> Result<()> {
        loop {
            let mut has_more = true;
            if self.unwritten.is_empty() {
                let backlog = &mut self.shared.lock().backlog;
                self.unwritten = backlog.take(BYTES_PER_COMMIT);
                has_more = !backlog.is_empty();
            }
            self.files.write(&self.unwritten)?;
            self.unwritten = Vec::new();
            if !has_more {
                return Ok(());
            }
            self.shared.lock().writing_since = Some(Instant::now());
        }
    }

    fn report(&mut self, outcome: &Result<()>, took: Duration) {
        let mut status = self.disk.status();
        status.file = self.files.current().map(Into::into);
        let rate = self.files.bytes_per_hour();
        status.hours_left = status
            .free_bytes
            .zip(rate)
            .map(|(free, rate)| free as f64 / rate);
        status.problem = outcome.as_ref().err().map(|error| {
            // SQLite reports some writes to a full disk as mere I/O errors.
            if database::is_disk_full(error) || status.free_bytes == Some(0) {
                "the disk is full".into()
            } else {
                "writing to the disk fails".into()
            }
        });
        let mut inner = self.shared.lock();
        inner.writing_since = None;
        inner.status = status;
        let lost = inner.backlog.lost_samples();
        drop(inner);
        let may_warn = self.warned.is_none_or(|at| at.elapsed() > WARNING_INTERVAL);
        match outcome {
            Err(error) if may_warn && !self.is_failure_logged => {
                log::error!("{error:#}. Samples wait in memory while there is room");
                self.is_failure_logged = true;
            }
            Ok(()) if self.is_failure_logged || (may_warn && took > STALL) => {
                log::warn!("Writing goes on after a fault or stall; {lost} samples lost so far");
                self.is_failure_logged = false;
            }
            _ => return,
        }
        self.warned = Some(Instant::now());
    }

    fn close(mut self) -> Result<Vec<PathBuf>> {
        let mut outcome = self.write_backlog();
        if outcome.is_err() {
            self.disk.release_reserve();
            // More than this could use up the reserve, which must hold the account of the loss.
            if self.shared.lock().backlog.bytes() <= BYTES_PER_COMMIT {
                outcome = self.write_backlog();
            }
        }
        if let Err(error) = outcome {
            let unwritten = std::mem::take(&mut self.unwritten);
            self.shared.lock().backlog.give_up_samples(unwritten);
            let lost = self.shared.lock().backlog.lost_samples();
            self.write_backlog()
                .with_context(|| format!("{lost} samples are lost, and not marked as a gap"))?;
            log::error!("{error:#}. {lost} samples are lost, and marked as a gap");
        }
        Ok(self.files.close())
    }
}
