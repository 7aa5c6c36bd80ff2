//! Opens a session file without changing it or making any file beside it.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

use super::database::{Database, Migrations, beside};
use super::names;
use super::schema::{self, FORMAT_VERSION};
use super::wal::Wal;

#[derive(Debug, thiserror::Error)]
#[error(
    "{} was written by a newer m3ba-gateway (session format {version}; this one reads up to \
     {FORMAT_VERSION}), so it is left as it is; upgrade to read it",
    path.display()
)]
pub struct Newer {
    path: PathBuf,
    version: u32,
}

/// The first hundred bytes of a session file.
pub struct Preamble {
    /// It has not been sealed.
    pub uses_log: bool,
    /// As long as the file should be, unless it uses a log.
    pub bytes: u64,
}

impl Preamble {
    pub fn read(path: &Path) -> Result<Self> {
        let cannot_read = || format!("cannot read {}", path.display());
        // Opening a pipe would wait for ever.
        let is_file = fs::metadata(path).with_context(cannot_read)?.is_file();
        let mut head = Vec::new();
        if is_file {
            let read = File::open(path).and_then(|file| file.take(100).read_to_end(&mut head));
            read.with_context(cannot_read)?;
        }
        ensure!(
            schema::is_session(&head),
            "{} is not a session file; name a .db file that `run` or `replay` wrote",
            path.display()
        );
        let word = |at: usize| u32::from_be_bytes([0, 1, 2, 3].map(|byte| head[at + byte]));
        refuse_newer(path, word(60))?;
        Ok(Self {
            uses_log: head[18] == 2,
            bytes: u64::from(word(28)) * u64::from(word(16) >> 16),
        })
    }
}

fn refuse_newer(path: &Path, version: u32) -> Result<()> {
    let path = path.to_owned();
    ensure!(version <= FORMAT_VERSION, Newer { path, version });
    Ok(())
}

/// Opens the file as it is, and returns its format version too.
pub fn connect(path: &Path) -> Result<(Database, u32)> {
    // SQLite looks for the log beside the target of a link.
    let real = &fs::canonicalize(path)?;
    let shared = "mode=ro&readonly_shm=1";
    let mut database = if names::is_being_recorded(real) {
        Database::open(real, shared)?
    } else {
        let wal = Wal::of(real);
        ensure!(
            !wal.as_ref().is_some_and(Wal::is_damaged),
            "its -wal file fails its checksums"
        );
        if wal.is_none_or(|wal| wal.sound_commits == 0) {
            // Opened in any other way, SQLite would make a log, or delete one that it finds empty.
            Database::open(real, "mode=ro&immutable=1")?
        } else if beside(real, "-shm").exists() {
            Database::open(real, shared)?
        } else {
            // Nobody is writing. In exclusive mode SQLite indexes the log in memory, not in a new file.
            let mut database = Database::open(real, "mode=ro&vfs=unix-none")?;
            database.execute("PRAGMA locking_mode = EXCLUSIVE", &[])?;
            database
        }
    };
    let set_up = "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON";
    database.execute(set_up, &[])?;
    // The log can hold a later version than the preamble.
    let version = database.row("PRAGMA user_version", &[])?.integer()? as u32;
    refuse_newer(path, version)?;
    database.check_definitions()?;
    Ok((database, version))
}

/// A temporary copy with all of `migrations` applied.
pub fn upgraded(database: &mut Database, migrations: &Migrations) -> Result<TempPath> {
    let copy = temporary()?;
    database.copy_to(&copy)?;
    Database::open(&copy, "mode=rw")?.migrate(migrations)?;
    Ok(copy)
}

pub fn temporary() -> Result<TempPath> {
    let file = tempfile::NamedTempFile::with_prefix("m3ba-session-");
    let file = file.context("cannot make a temporary copy; set TMPDIR to a directory with room")?;
    Ok(file.into_temp_path())
}
