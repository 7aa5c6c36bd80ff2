//! The data directory: one gateway at a time, numbered sessions, and free space.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail};

use super::housekeeping::{Chores, Housekeeper};
use super::names;
use crate::config::storage::StorageSettings;
use crate::host::files;
use crate::status::StorageStatus;

pub const MEGABYTE: f64 = 1e6;

/// Enough to record what was lost and to fold a write-ahead log into its file.
const RESERVE_BYTES: u64 = 2_000_000;

pub struct DataDir {
    pub(super) disk: Arc<Disk>,
    housekeeper: Housekeeper,
}

impl DataDir {
    /// Makes and locks the directory. Interrupted sessions are closed in the background.
    pub fn open(path: &Path, settings: &StorageSettings) -> Result<Self> {
        let sessions = Self::sessions_in(path);
        let cannot_use = || cannot_use(path);
        Self::check(path)?;
        fs::create_dir_all(&sessions).with_context(cannot_use)?;
        // The directory itself is locked, because a full disk has no room for a lock file.
        let lock = File::open(path).with_context(cannot_use)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => bail!(
                "another gateway is already running on {}; stop it, or give this one another data_dir",
                path.display()
            ),
            locked => locked.with_context(cannot_use)?,
        }

        let disk = Arc::new(Disk {
            root: path.to_owned(),
            sessions,
            settings: settings.clone(),
            is_low: AtomicBool::new(false),
            _lock: lock,
        });
        let housekeeper = Housekeeper::start(&disk).with_context(cannot_use)?;
        Ok(Self { disk, housekeeper })
    }

    /// Whether sessions could be written there. It only looks.
    pub fn check(path: &Path) -> Result<()> {
        let nearest = nearest_existing(&Self::sessions_in(path));
        let access = rustix::fs::Access::WRITE_OK | rustix::fs::Access::EXEC_OK;
        // With the dot, a file in a directory's place is an error too.
        rustix::fs::access(nearest.join("."), access).with_context(|| cannot_use(path))
    }

    pub fn sessions_in(data_dir: &Path) -> PathBuf {
        data_dir.join("sessions")
    }

    /// For when no session is running.
    pub fn status(&self) -> StorageStatus {
        self.disk.status()
    }

    pub(super) fn chores(&self) -> Chores {
        self.housekeeper.chores()
    }
}

fn cannot_use(data_dir: &Path) -> String {
    format!(
        "cannot use {} as data_dir; name a directory that this user can write to",
        data_dir.display()
    )
}

fn nearest_existing(path: &Path) -> PathBuf {
    let nearest = path.ancestors().find(|ancestor| ancestor.exists());
    nearest.unwrap_or(Path::new(".")).to_owned()
}

/// On the file system where `path` is or would be.
pub fn free_bytes(path: &Path) -> Option<u64> {
    let space = rustix::fs::statvfs(nearest_existing(path)).ok()?;
    Some(space.f_bavail.saturating_mul(space.f_frsize))
}

pub(super) struct Disk {
    root: PathBuf,
    pub sessions: PathBuf,
    pub settings: StorageSettings,
    is_low: AtomicBool,
    _lock: File,
}

impl Disk {
    pub fn status(&self) -> StorageStatus {
        let free_bytes = free_bytes(&self.sessions);
        // A margin, so that the alert does not flicker at the level.
        let was_low = self.is_low.load(Ordering::Relaxed);
        let level = self.settings.warn_free_mb * MEGABYTE * if was_low { 1.1 } else { 1.0 };
        let low = free_bytes.is_some_and(|free| (free as f64) < level);
        self.is_low.store(low, Ordering::Relaxed);
        StorageStatus {
            free_bytes,
            low,
            ..StorageStatus::default()
        }
    }

    /// Above that of every earlier session, also of those that have been taken away.
    pub fn next_number(&self) -> u64 {
        let noted = fs::read_to_string(self.counter()).ok();
        let noted = noted.and_then(|text| text.trim().parse().ok());
        let files = names::list(&self.sessions).unwrap_or_default();
        let numbers = files.iter().filter_map(|path| names::number(path));
        numbers.chain(noted).max().unwrap_or(0).saturating_add(1)
    }

    pub fn note_number(&self, number: u64) -> Result<()> {
        files::write_whole(&self.counter(), format!("{number}\n").as_bytes(), true)
    }

    fn counter(&self) -> PathBuf {
        self.root.join("last-session-number")
    }

    /// Sets space aside for closing a session on a full disk, if there is space to spare.
    pub fn keep_reserve(&self) -> Result<()> {
        if !self.reserve().exists() && free_bytes(&self.root) > Some(2 * RESERVE_BYTES) {
            let flags = rustix::fs::FallocateFlags::empty();
            rustix::fs::fallocate(File::create(self.reserve())?, flags, 0, RESERVE_BYTES)?;
        }
        Ok(())
    }

    pub fn release_reserve(&self) {
        // There may be none.
        let _ = fs::remove_file(self.reserve());
    }

    fn reserve(&self) -> PathBuf {
        self.root.join("reserved-space")
    }
}
