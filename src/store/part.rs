//! Reads one session file, and falls back on what is intact if it is damaged.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use strum::IntoEnumIterator;
use tempfile::TempPath;

use super::database::{self, Database, beside};
use super::header::{Description, State};
use super::read_only::{Newer, Preamble, connect, temporary, upgraded};
use super::rows::{self, Models};
use super::schema::{self, FORMAT_VERSION, MIGRATIONS, RowCounts, Table};
use super::{names, salvage};

const FAULTS_KEPT: usize = 40;

#[derive(Debug, thiserror::Error)]
#[error("{} is damaged ({fault}); `verify` says what can still be read", path.display())]
pub struct Damaged {
    path: PathBuf,
    fault: String,
}

/// What to do about a file that SQLite or a checksum finds fault with.
#[derive(Clone, Copy, PartialEq)]
pub enum OnDamage {
    Fail,
    /// Log a warning, and go on with a temporary copy of every intact row.
    Warn,
    /// The same without the warning, for a caller that reports [`Part::faults`].
    Note,
}

struct Source {
    path: PathBuf,
    on_damage: OnDamage,
    database: Option<Database>,
    /// Read in place of the file: upgraded or salvaged.
    copy: Option<TempPath>,
    is_salvaged: bool,
    faults: Vec<String>,
}

impl Source {
    /// `work` must start afresh when it is called a second time.
    fn read<T>(&mut self, mut work: impl FnMut(&mut Database) -> Result<T>) -> Result<T> {
        let error = match self.database().and_then(&mut work) {
            Ok(found) => return Ok(found),
            Err(error) if error.is::<Newer>() => return Err(error),
            Err(error) if database::is_damage(&error) || database::is_io_error(&error) => error,
            Err(error) => {
                return Err(error.context(format!("cannot read {}", self.path.display())));
            }
        };
        if !self.is_salvaged {
            self.salvage(&format!("{error:#}"))?;
        }
        let salvaged = self.database().and_then(work);
        salvaged.with_context(|| format!("{} is damaged beyond reading", self.path.display()))
    }

    fn salvage(&mut self, fault: &str) -> Result<()> {
        self.complain(fault)?;
        let copy = temporary()?;
        salvage::copy_intact_rows(&self.path, &copy).with_context(|| {
            format!(
                "cannot copy what is intact in {}; set TMPDIR to a directory with room",
                self.path.display()
            )
        })?;
        (self.database, self.copy, self.is_salvaged) = (None, Some(copy), true);
        Ok(())
    }

    fn complain(&mut self, fault: &str) -> Result<()> {
        let (path, fault) = (self.path.clone(), fault.to_owned());
        match self.on_damage {
            OnDamage::Fail => bail!(Damaged { path, fault }),
            OnDamage::Warn if self.faults.is_empty() => {
                let fault = fault.clone();
                log::warn!("{}. The rest is left out", Damaged { path, fault });
            }
            _ => {}
        }
        if self.faults.len() < FAULTS_KEPT && !self.faults.contains(&fault) {
            self.faults.push(fault);
        }
        Ok(())
    }

    fn database(&mut self) -> Result<&mut Database> {
        let database = match self.database.take() {
            Some(database) => database,
            None => self.connect()?,
        };
        Ok(self.database.insert(database))
    }

    fn connect(&mut self) -> Result<Database> {
        let (mut database, version) = connect(self.copy.as_deref().unwrap_or(&self.path))?;
        if version < FORMAT_VERSION {
            let copy = self.copy.insert(upgraded(&mut database, MIGRATIONS)?);
            (database, _) = connect(copy)?;
        }
        // A view in a table's place could run for ever.
        let tables = database.rows("SELECT name FROM sqlite_schema WHERE type = 'table'", &[])?;
        for table in Table::iter() {
            let name = [table.to_string().into()];
            let exists = tables.iter().any(|row| row.rest() == name);
            ensure!(exists, "the table {table} is missing");
        }
        Ok(database)
    }
}

pub struct Part {
    pub path: PathBuf,
    pub description: Description,
    pub models: Models,
    /// Rows that a gateway adds after the file was opened are not seen.
    pub row_counts: RowCounts,
    source: Mutex<Source>,
}

impl Part {
    pub fn open(path: &Path, on_damage: OnDamage) -> Result<Self> {
        let mut source = Source {
            path: path.to_owned(),
            on_damage,
            database: None,
            copy: None,
            is_salvaged: false,
            faults: Vec::new(),
        };
        match Preamble::read(path) {
            Err(error) if !error.is::<Newer>() && salvage::finds_rows(path) => {
                source.salvage("its first bytes are destroyed")?;
            }
            Err(error) => return Err(error),
            Ok(_) => {}
        }
        let is_being_recorded = names::is_being_recorded(&fs::canonicalize(path)?);
        let (mut description, is_intact) = source.read(Description::read)?;
        if description.state == State::Recording && !is_being_recorded {
            description.state = State::Interrupted;
        }
        let row_counts = source.read(schema::next_ids)?;
        let models = source.read(|database| {
            let models = database.rows(&Table::Models.select(), &[])?;
            let is_intact = models
                .iter()
                .all(|row| Table::Models.vouches_for(row.rest()));
            ensure!(is_intact, "a model does not match its checksum");
            models.into_iter().map(rows::decode_model).collect()
        })?;
        let part = Self {
            path: path.to_owned(),
            description,
            models,
            row_counts,
            source: Mutex::new(source),
        };
        if !is_intact {
            part.complain("its settings, streams or channels have been altered")?;
        }
        Ok(part)
    }

    /// Runs `work`, and if that fails through damage, runs it again on what is intact.
    pub fn read<T>(&self, work: impl FnMut(&mut Database) -> Result<T>) -> Result<T> {
        self.source().read(work)
    }

    /// Reports a fault that reading can go on past. Only a file's first is logged.
    pub fn complain(&self, fault: &str) -> Result<()> {
        self.source().complain(fault)
    }

    /// Those met so far.
    pub fn faults(&self) -> Vec<String> {
        self.source().faults.clone()
    }

    /// A file that was never closed cannot tell of rows that are missing from a table's end.
    pub fn rows_written(&self) -> &RowCounts {
        let at_closing = self.description.row_counts.as_ref();
        at_closing.unwrap_or(&self.row_counts)
    }

    /// Readers find rows through the indexes, which no checksum covers. A damaged entry would hide
    /// its row without a trace. Looks at each row's first bytes only.
    pub fn check_indexes(&self) -> Result<()> {
        for table in Table::timed() {
            let same_stream = match table {
                Table::Blocks => "AND entry.stream = stored.stream",
                _ => "",
            };
            let sql = format!(
                "SELECT count(*), count(entry.id), \
                   (SELECT count(*) FROM {table} INDEXED BY {table}_by_time) \
                 FROM {table} AS stored NOT INDEXED \
                 LEFT JOIN {table} AS entry INDEXED BY {table}_by_time \
                   ON entry.time_ns = stored.time_ns AND entry.id = stored.id {same_stream}"
            );
            self.read(|database| {
                let mut counts = database.row(&sql, &[])?;
                let (rows, found, entries) = (counts.count()?, counts.count()?, counts.count()?);
                let agree = rows == found && rows == entries;
                ensure!(agree, "the index of {table} does not match its rows");
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Rows that were deleted leave no other trace that a reader would meet.
    pub fn count_rows(&self) -> Result<()> {
        for (table, &written) in self.rows_written() {
            let sql = format!("SELECT count(*) FROM {table}");
            if self.read(|database| database.row(&sql, &[])?.count())? < written {
                self.complain(&format!("rows of {table} are missing"))?;
            }
        }
        Ok(())
    }

    /// It was interrupted, and then copied without its write-ahead log.
    pub fn lacks_log(&self) -> bool {
        self.description.row_counts.is_none()
            && fs::canonicalize(&self.path).is_ok_and(|real| !beside(&real, "-wal").exists())
            && Preamble::read(&self.path).is_ok_and(|preamble| preamble.uses_log)
    }

    /// Frees the connection's thread and file until they are next needed.
    pub fn rest(&self) {
        self.source().database = None;
    }

    fn source(&self) -> MutexGuard<'_, Source> {
        self.source.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
