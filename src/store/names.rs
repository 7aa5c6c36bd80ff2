//! The names of session files, and the files that SQLite keeps beside them.
//!
//! A hub names a session `<number>-<id>.db` and its later parts `<number>-<id>.part0002.db`.
//! The number counts sessions, so names sort in true order whatever the wall clock says.

use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::database::beside;
use crate::host::files::{NewFile, directory_of};

/// How the name of a part begins while it is being made.
pub const DRAFT: &str = ".new-part-";

pub fn first_part(directory: &Path, number: u64, id: &str) -> PathBuf {
    directory.join(format!("{number:06}-{id}.db"))
}

/// The number that a hub gave the session.
pub fn number(path: &Path) -> Option<u64> {
    let (digits, _) = path.file_name()?.to_str()?.split_once('-')?;
    digits.parse().ok().filter(|_| digits.len() == 6)
}

pub fn part(first: &Path, part: u64) -> PathBuf {
    if part == 1 {
        return first.to_owned();
    }
    let mut name = first.file_stem().unwrap_or_default().to_owned();
    name.push(format!(".part{part:04}.db"));
    first.with_file_name(name)
}

/// What the names of a session's parts have in common, and which part this one is.
pub fn split(path: &Path) -> (OsString, u64) {
    let stem = Path::new(path.file_stem().unwrap_or_default());
    let suffix = stem.extension().and_then(|suffix| suffix.to_str());
    match suffix.and_then(|suffix| suffix.to_lowercase().strip_prefix("part")?.parse().ok()) {
        Some(part) => (stem.file_stem().unwrap_or_default().into(), part),
        None => (stem.into(), 1),
    }
}

/// Every `*.db` in the directory, oldest first.
pub fn list(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        let is_db = path
            .extension()
            .is_some_and(|e| e.eq_ignore_ascii_case("db"));
        // Such as the `._` files that macOS leaves on a memory stick.
        let is_hidden = split(&path).0.as_encoded_bytes().starts_with(b".");
        if is_db && !is_hidden && path.is_file() {
            files.push(path);
        }
    }
    files.sort_by_cached_key(|path| split(path));
    Ok(files)
}

/// The files that are named as other parts of the same session, with the directory as in `path`.
pub fn siblings(path: &Path) -> Vec<PathBuf> {
    let (stem, part) = split(path);
    let mut files = list(directory_of(path)).unwrap_or_default();
    files.retain(|other| matches!(split(other), (s, p) if s == stem && p != part));
    let names = files.iter().filter_map(|other| other.file_name());
    names.map(|name| path.with_file_name(name)).collect()
}

/// Shows that the file is being recorded, for as long as the result lives.
///
/// The lock is on the log: closing any handle to the database would drop SQLite's own locks.
pub fn claim(path: &Path) -> io::Result<File> {
    let log = File::open(beside(path, "-wal"))?;
    log.lock()?;
    Ok(log)
}

pub fn is_being_recorded(path: &Path) -> bool {
    File::open(beside(path, "-wal"))
        .is_ok_and(|log| matches!(log.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

pub fn new_session_file(path: &Path, overwrite: bool) -> Result<(NewFile, PathBuf)> {
    ensure!(
        !is_being_recorded(path),
        "a gateway is recording to {}; choose another name",
        path.display()
    );
    NewFile::create_named(path, overwrite)
}

/// SQLite would apply an old log to a new file of the same name.
pub fn remove_side_files(path: &Path) -> Result<()> {
    for side_file in ["-wal", "-shm", "-journal"].map(|suffix| beside(path, suffix)) {
        if side_file.exists() {
            fs::remove_file(&side_file)
                .with_context(|| format!("cannot remove {}", side_file.display()))?;
        }
    }
    Ok(())
}

/// With its write-ahead log.
pub fn size(path: &Path) -> u64 {
    let len = |path: &Path| fs::metadata(path).map_or(0, |metadata| metadata.len());
    len(path) + len(&beside(path, "-wal"))
}
