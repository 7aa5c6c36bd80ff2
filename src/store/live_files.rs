//! The files of a running session: made when first needed, and followed by a
//! new part when they are long enough, keep failing or have been taken away.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};

use super::data_dir::{DataDir, Disk};
use super::database;
use super::header::{Description, State};
use super::housekeeping::{Chore, Chores};
use super::names;
use super::part_writer::PartWriter;
use super::session::better_clock;
use crate::host::clock::SessionClock;
use crate::host::files::sync_directory_of;
use crate::signal::{AnalysisChange, Header, Record, SessionTime, Span, WallClock};

/// After this many failed writes in a row, the fault may lie with the file and not the disk.
const FAILURES_BEFORE_A_NEW_PART: u32 = 4;

/// Evidence for the clock fit waits this long, so that most commits touch only the samples' pages.
const EVIDENCE_INTERVAL: Span = Span::from_secs(10);

pub struct LiveFiles {
    disk: Arc<Disk>,
    chores: Chores,
    header: Header,
    clock: SessionClock,
    paths: Vec<PathBuf>,
    current: Option<LivePart>,
    /// Each part repeats these two, so that it stands alone.
    wall_clock: WallClock,
    models: Option<Record>,
    evidence: Vec<Record>,
    evidence_due: SessionTime,
}

struct LivePart {
    writer: PartWriter,
    path: PathBuf,
    began: SessionTime,
    /// Counted only once a write has succeeded, so that a broken disk does not fill with empty parts.
    failures: Option<u32>,
    _claim: File,
}

impl LiveFiles {
    pub fn new(
        data_dir: &DataDir,
        header: Header,
        wall_clock: WallClock,
        clock: SessionClock,
    ) -> Self {
        Self {
            disk: data_dir.disk.clone(),
            chores: data_dir.chores(),
            header,
            clock,
            paths: Vec::new(),
            current: None,
            wall_clock,
            models: None,
            evidence: Vec::new(),
            evidence_due: clock.now() + EVIDENCE_INTERVAL,
        }
    }

    pub fn current(&self) -> Option<&Path> {
        self.current.as_ref().map(|part| part.path.as_path())
    }

    /// Unknown while the file is too young to tell.
    pub fn bytes_per_hour(&self) -> Option<f64> {
        let part = self.current.as_ref()?;
        let age = (self.clock.now() - part.began).secs();
        (age >= 60.0).then(|| names::size(&part.path).max(1) as f64 / age * 3600.0)
    }

    /// Takes all of the records or none.
    pub fn write(&mut self, records: &[Record]) -> Result<()> {
        let now = self.clock.now();
        let mut part = self.take_part(now)?;
        let (evidence, mut due): (Vec<_>, Vec<_>) = records
            .iter()
            .partition(|record| matches!(record, Record::Arrival(_) | Record::ClockFit(_)));
        let is_evidence_due = now >= self.evidence_due;
        if is_evidence_due {
            due.extend(self.evidence.iter().chain(evidence.iter().copied()));
        }
        let outcome = part.append(due);
        self.current = Some(part);
        outcome?;
        if is_evidence_due {
            (self.evidence, self.evidence_due) = (Vec::new(), now + EVIDENCE_INTERVAL);
        } else {
            self.evidence.extend(evidence.into_iter().cloned());
        }
        for record in records {
            match record {
                Record::WallClock(reading) => {
                    self.wall_clock = better_clock(self.wall_clock, *reading);
                }
                Record::Analysis(AnalysisChange::Models { .. }) => {
                    self.models = Some(record.clone());
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Called just after a write, so that making the next file uses time in which nothing is due.
    pub fn roll_over_if_due(&mut self) {
        let now = self.clock.now();
        let is_due = |part: &LivePart| {
            (now - part.began).secs() >= self.disk.settings.rollover_hours * 3600.0
                || part.failures >= Some(FAILURES_BEFORE_A_NEW_PART)
        };
        // If no new file can be made, the old one may yet take the samples.
        if self.current.as_ref().is_some_and(is_due)
            && let Ok(next) = self.begin_part(now)
            && let Some(mut ended) = self.current.replace(next)
        {
            // Housekeeping tries this again, and does the slow rest.
            let _ = ended.writer.mark(State::Continued);
            self.hand_over(ended, State::Continued);
        }
    }

    /// Returns the files that are still there.
    pub fn close(mut self) -> Vec<PathBuf> {
        if let Some(mut part) = self.current.take() {
            let mut finish = || {
                part.append(self.evidence.iter().collect())?;
                self.evidence.clear();
                part.writer.seal(State::Closed)
            };
            let outcome = finish().or_else(|error| {
                if database::is_busy(&error) {
                    return Err(error);
                }
                self.disk.release_reserve();
                finish()
            });
            if outcome.is_err() {
                self.hand_over(part, State::Closed);
            }
        }
        self.paths.retain(|path| path.exists());
        self.paths
    }

    /// The part to write to now.
    fn take_part(&mut self, now: SessionTime) -> Result<LivePart> {
        match self.current.take() {
            Some(mut part) if matches!(part.path.try_exists(), Ok(false)) => {
                log::warn!("{} was taken away during recording", part.path.display());
                // If it was moved and not deleted, this makes it whole.
                let _ = part.writer.seal(State::Continued);
                self.begin_part(now)
            }
            Some(part) => Ok(part),
            None => self.begin_part(now),
        }
    }

    fn hand_over(&self, part: LivePart, state: State) {
        let path = part.path.clone();
        drop(part);
        // If housekeeping has ended, the next start seals the file.
        let _ = self.chores.send(Chore::Seal(path, state));
    }

    fn begin_part(&mut self, now: SessionTime) -> Result<LivePart> {
        let sessions = self.disk.sessions.clone();
        let number = self.paths.len() as u64 + 1;
        let path = match self.paths.first() {
            Some(first) => names::part(first, number),
            None => names::first_part(&sessions, self.disk.next_number(), &self.header.id),
        };
        let cannot_create = || format!("cannot create {}", path.display());
        self.create(&path, number).with_context(cannot_create)?;
        let open = || -> Result<LivePart> {
            sync_directory_of(&path)?;
            Ok(LivePart {
                writer: PartWriter::open(&path)?,
                _claim: names::claim(&path)?,
                path: path.clone(),
                began: now,
                failures: None,
            })
        };
        let part = open().with_context(cannot_create).inspect_err(|_| {
            // It holds no sample, and its name is needed for the next try.
            let _ = fs::remove_file(&path);
            let _ = names::remove_side_files(&path);
        })?;
        log::info!("Recording to {}", path.display());
        if let Some(number) = names::number(&path) {
            let _ = self.chores.send(Chore::Began(number));
        }
        self.paths.push(path);
        Ok(part)
    }

    /// The file gets its name only once it is a whole session, however early a crash comes.
    fn create(&self, path: &Path, number: u64) -> Result<()> {
        fs::create_dir_all(&self.disk.sessions)?;
        let draft = tempfile::Builder::new()
            .prefix(names::DRAFT)
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(&self.disk.sessions)?;
        let mut writer = PartWriter::create(draft.path(), Description::new(&self.header, number))?;
        let wall_clock = Record::WallClock(self.wall_clock);
        writer.append([&wall_clock].into_iter().chain(&self.models).collect())?;
        writer.prepare_for_recording()?;
        draft.as_file().sync_all()?;
        draft
            .persist_noclobber(path)
            .map_err(|refusal| refusal.error)?;
        Ok(())
    }
}

impl LivePart {
    fn append(&mut self, records: Vec<&Record>) -> Result<()> {
        if records.is_empty() {
            return Ok(());
        }
        let outcome = self.writer.append(records);
        self.failures = match &outcome {
            Ok(()) => Some(0),
            Err(error) if database::is_disk_full(error) => self.failures,
            Err(_) => self.failures.map(|count| count + 1),
        };
        outcome.with_context(|| format!("cannot write {}", self.path.display()))
    }
}
