//! Work on files that are no longer recorded to, on a thread that nothing waits for.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::Result;

use super::data_dir::{Disk, MEGABYTE};
use super::database::{self, beside};
use super::header::State;
use super::names;
use super::part_writer::PartWriter;
use super::read_only::{self, Newer, Preamble};
use super::schema::{FORMAT_VERSION, MIGRATIONS};

const ROUND: Duration = Duration::from_secs(10);

/// At most a few for each session file.
pub enum Chore {
    /// Seal this file in this state, as soon as readers and free space allow it.
    Seal(PathBuf, State),
    /// A session with this number has begun.
    Began(u64),
    Stop,
}

pub type Chores = mpsc::Sender<Chore>;

pub struct Housekeeper {
    chores: Chores,
    thread: Option<JoinHandle<()>>,
}

impl Housekeeper {
    pub fn start(disk: &Arc<Disk>) -> Result<Self> {
        // Both happen before a new session can begin, so neither can touch it.
        remove_drafts(&disk.sessions)?;
        let earlier = names::list(&disk.sessions)?;
        let (chores, inbox) = mpsc::channel();
        let disk = disk.clone();
        let thread = std::thread::Builder::new()
            .name("housekeeping".into())
            .spawn(move || keep_house(&disk, earlier, &inbox))?;
        Ok(Self {
            chores,
            thread: Some(thread),
        })
    }

    pub fn chores(&self) -> Chores {
        self.chores.clone()
    }
}

impl Drop for Housekeeper {
    fn drop(&mut self) {
        let _ = self.chores.send(Chore::Stop);
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn keep_house(disk: &Disk, earlier: Vec<PathBuf>, inbox: &mpsc::Receiver<Chore>) {
    let unsealed = earlier.into_iter().filter(|path| is_unsealed(path));
    let mut unsealed: Vec<_> = unsealed.map(|path| (path, State::Interrupted)).collect();
    let mut is_stopping = false;
    loop {
        unsealed.retain(|(path, state)| !settle(path, *state, is_stopping));
        if is_stopping {
            return;
        }
        if let Some(limit) = disk.settings.retention_mb {
            delete_oldest(&disk.sessions, (limit * MEGABYTE) as u64);
        }
        let has_rounds = !unsealed.is_empty() || disk.settings.retention_mb.is_some();
        match inbox.recv_timeout(if has_rounds { ROUND } else { Duration::MAX }) {
            Ok(Chore::Seal(path, state)) => unsealed.push((path, state)),
            Ok(Chore::Began(number)) => {
                // Recording goes on without either.
                if let Err(error) = disk.note_number(number).and(disk.keep_reserve()) {
                    log::debug!("{error:#}");
                }
            }
            Err(RecvTimeoutError::Timeout) => {}
            Ok(Chore::Stop) | Err(RecvTimeoutError::Disconnected) => is_stopping = true,
        }
    }
}

/// Left by a crash while a file was being made. They hold no samples.
fn remove_drafts(sessions: &Path) -> Result<()> {
    for entry in fs::read_dir(sessions)? {
        let entry = entry?;
        if entry
            .file_name()
            .as_encoded_bytes()
            .starts_with(names::DRAFT.as_bytes())
        {
            let _ = fs::remove_file(entry.path());
        }
    }
    Ok(())
}

fn is_unsealed(path: &Path) -> bool {
    let preamble = Preamble::read(path).inspect_err(|error| log::warn!("{error:#}"));
    preamble.is_ok_and(|preamble| preamble.uses_log)
}

/// Returns false if it is worth trying again later.
fn settle(path: &Path, state: State, is_last_try: bool) -> bool {
    let name = path.display();
    match seal(path, state) {
        Ok(State::Interrupted) => log::warn!("Closed {name}, which was interrupted"),
        Ok(_) => {}
        Err(error) if error.is::<Newer>() => log::warn!("{error:#}"),
        Err(error) if database::is_damage(&error) => {
            log::warn!("{name} is damaged ({error:#}) and is left as it is; run `verify` on it");
        }
        Err(_) if !path.exists() => {}
        Err(error) if is_last_try => log::warn!(
            "Cannot finish closing {name} ({error:#}); keep its -wal file with it until the next start"
        ),
        Err(_) => return false,
    }
    true
}

fn seal(path: &Path, state: State) -> Result<State> {
    // Only a look that cannot write may find out whether the file is ours to change.
    let (mut database, version) = read_only::connect(path)?;
    if version == FORMAT_VERSION {
        PartWriter::check(&mut database)?;
    }
    drop(database);
    if version < FORMAT_VERSION {
        database::Database::open(path, "mode=rw")?.migrate(MIGRATIONS)?;
    }
    PartWriter::open(path)?.seal(state)
}

/// Only files that a hub named and sealed are deleted, and never the newest.
fn delete_oldest(sessions: &Path, limit: u64) {
    let mut files = names::list(sessions).unwrap_or_default();
    files.retain(|path| names::number(path).is_some());
    let mut total: u64 = files.iter().map(|path| names::size(path)).sum();
    files.pop();
    for path in files {
        if total <= limit {
            return;
        }
        // The log is looked for first: opening a file that this process records to drops its locks.
        if beside(&path, "-wal").exists() || Preamble::read(&path).is_err() {
            continue;
        }
        let size = names::size(&path);
        match fs::remove_file(&path) {
            Ok(()) => {
                log::info!("Deleted {}, as storage.retention_mb asks", path.display());
                total = total.saturating_sub(size);
            }
            Err(error) => return log::debug!("cannot delete {}: {error}", path.display()),
        }
    }
}
