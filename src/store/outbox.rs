//! Messages that wait for the broker. What they say is the uplink's business.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::database::{self, Database, Migrations, values};
use crate::host::files;

/// A later migration sets `user_version` to its own number.
pub(super) const MIGRATIONS: &Migrations = &[(
    "outbox",
    include_str!("../../migrations/outbox/0001_outbox.sql"),
)];
const ROWS_PER_READ: usize = 4096;

/// Each commit writes whole pages, and a message fills about half of one of these.
/// The exclusive lock spares the card a `-shm` file, which a full disk could not hold.
const SETTINGS: &str = "PRAGMA page_size = 1024; PRAGMA locking_mode = EXCLUSIVE;
    PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA cache_size = -48;
    PRAGMA journal_size_limit = 1100000";

#[derive(Debug, thiserror::Error)]
#[error("a newer version of m3ba-gateway wrote it; upgrade again, or move the file away")]
struct Newer;

pub struct Entry {
    pub position: i64,
    pub is_alert: bool,
    pub json: String,
}

pub struct Outbox(Database);

impl Outbox {
    pub fn open(path: &Path) -> Result<Self> {
        fs::create_dir_all(files::directory_of(path))?;
        // Read-only at first, because closing a writable connection can change the file.
        // On a full disk only the second look works.
        let is_newer = |database: &mut Database| -> Result<bool> {
            Ok(database.row("PRAGMA user_version", &[])?.integer()? > MIGRATIONS.len() as i64)
        };
        let first_look =
            Database::open(path, "mode=ro").and_then(|mut database| is_newer(&mut database));
        ensure!(!matches!(first_look, Ok(true)), Newer);
        let mut database = Database::create(path)?;
        database.execute(SETTINGS, &[])?;
        ensure!(!is_newer(&mut database)?, Newer);
        database.migrate(MIGRATIONS)?;
        // Left by the first look.
        let _ = fs::remove_file(database::beside(path, "-shm"));
        files::sync_directory_of(path)?;
        Ok(Self(database))
    }

    /// Every position in order, with the text of those that hold an alert.
    pub fn index(&mut self) -> Result<Vec<(i64, Option<String>)>> {
        let query = "SELECT position, iif(is_alert, json, NULL) FROM message
                     WHERE position > ? ORDER BY position LIMIT ?";
        let mut index = Vec::new();
        loop {
            let after = index.last().map_or(i64::MIN, |(position, _)| *position);
            let rows = self.0.rows(query, &[after.into(), ROWS_PER_READ.into()])?;
            if rows.is_empty() {
                return Ok(index);
            }
            for mut row in rows {
                index.push((row.integer()?, row.optional(|row| row.text())?));
            }
        }
    }

    pub fn get(&mut self, position: i64) -> Result<Option<String>> {
        let query = "SELECT json FROM message WHERE position = ?";
        let rows = self.0.rows(query, &[position.into()])?;
        rows.into_iter()
            .next()
            .map(|mut row| row.text())
            .transpose()
    }

    pub fn owed_clears(&mut self) -> Result<Vec<String>> {
        let rows = self
            .0
            .rows("SELECT json FROM owed_clear ORDER BY rowid", &[])?;
        rows.into_iter().map(|mut row| row.text()).collect()
    }

    /// One durable commit. `owed_clears` replaces those there are.
    pub fn save(
        &mut self,
        insert: Vec<Entry>,
        delete: &[i64],
        owed_clears: Vec<String>,
    ) -> Result<()> {
        let row = |entry: Entry| values![entry.position, entry.is_alert, entry.json];
        let insert: Vec<_> = insert.into_iter().map(row).collect();
        let owed_clears: Vec<_> = owed_clears.into_iter().map(|json| values![json]).collect();
        self.0.transaction(|database| {
            // With a condition, SQLite writes no page for a table that is already empty.
            let deletions = "DELETE FROM owed_clear WHERE rowid > 0;
                DELETE FROM message WHERE position IN (SELECT value FROM json_each(?))";
            database.execute(deletions, &[serde_json::to_string(delete)?.into()])?;
            database.insert("message", &insert)?;
            database.insert("owed_clear", &owed_clears)
        })
    }
}

/// Whether an error of the outbox means that its file is no good.
pub fn is_damage(error: &anyhow::Error) -> bool {
    !error.is::<Newer>() && database::is_damage(error)
}

/// Moves a closed outbox out of the way, and returns its new name.
pub fn set_aside(path: &Path) -> Result<PathBuf> {
    let mut names = (1..).map(|count| database::beside(path, &format!(".damaged-{count}")));
    let aside = names.find(|name| !name.exists()).unwrap_or_default();
    // The log first: left behind, it would be applied to the new file.
    for suffix in ["-wal", "-shm"] {
        let _ = fs::rename(
            database::beside(path, suffix),
            database::beside(&aside, suffix),
        );
    }
    fs::rename(path, &aside)?;
    Ok(aside)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_hours_of_messages_are_all_found_again() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("outbox.db");
        let entry = |position| Entry {
            position,
            is_alert: position == 7000,
            json: format!("{position}"),
        };
        let entries = (1..=7200).map(entry).collect();
        Outbox::open(&path)
            .unwrap()
            .save(entries, &[], Vec::new())
            .unwrap();
        let index = Outbox::open(&path).unwrap().index().unwrap();
        assert!(index.iter().map(|(position, _)| *position).eq(1..=7200));
        assert!(
            index
                .into_iter()
                .filter_map(|(_, alert)| alert)
                .eq(["7000"])
        );
    }
}
