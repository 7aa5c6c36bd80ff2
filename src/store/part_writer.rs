//! Appends to one session file, and closes it for good.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::database::{self, Database};
use super::header::{Description, State};
use super::rows::{self, Models};
use super::schema::{self, RowCounts, Table};
use crate::signal::Record;

const READERS_PATIENCE: Duration = Duration::from_secs(1);

pub struct PartWriter {
    database: Database,
    description: Description,
    next_ids: RowCounts,
    models: Models,
}

impl PartWriter {
    /// Starts in a draft, which nobody sees before it is synced and renamed.
    pub fn create(draft: &Path, description: Description) -> Result<Self> {
        let mut database = schema::create(draft)?;
        database.transaction(|database| description.write(database))?;
        Self::new(database, description)
    }

    /// Closes the draft, marked so that it opens with a write-ahead log.
    pub fn prepare_for_recording(mut self) -> Result<()> {
        self.database.execute("PRAGMA journal_mode = WAL", &[])
    }

    /// From here on each commit is synced.
    pub fn open(path: &Path) -> Result<Self> {
        let mut database = Database::open(path, "mode=rw")?;
        // Appending needs few pages in memory. The log is reused after each checkpoint,
        // and cut back if a slow reader made it grow.
        let set_up = "PRAGMA synchronous = FULL; PRAGMA cache_size = -96; \
                      PRAGMA journal_size_limit = 4000000; PRAGMA busy_timeout = 200";
        database.execute(set_up, &[])?;
        let description = Self::check(&mut database)?;
        Self::new(database, description)
    }

    /// Fails for a file that is too damaged to be written to.
    pub fn check(database: &mut Database) -> Result<Description> {
        schema::next_ids(database)?;
        let (description, is_intact) = Description::read(database)?;
        // Sealing would give altered rows a fresh checksum.
        ensure!(is_intact, "its description does not match its checksums");
        Ok(description)
    }

    fn new(mut database: Database, description: Description) -> Result<Self> {
        let models = database.rows(&Table::Models.select(), &[])?.into_iter();
        Ok(Self {
            models: models.map(rows::decode_model).collect::<Result<_>>()?,
            next_ids: schema::next_ids(&mut database)?,
            database,
            description,
        })
    }

    /// Writes all of the records or none.
    pub fn append(&mut self, mut records: Vec<&Record>) -> Result<()> {
        let (mut next_ids, mut models) = (self.next_ids.clone(), self.models.clone());
        let mut tables: BTreeMap<Table, Vec<_>> = BTreeMap::new();
        let mut add = |(table, values): (Table, _)| {
            let id = next_ids.entry(table).or_default();
            tables
                .entry(table)
                .or_default()
                .push(table.row(*id, values));
            *id += 1;
        };
        let layout = &self.description.header.layout;
        // In order of time, so that the indexes grow at their ends.
        records.sort_by_key(|record| record.time());
        for record in records {
            add(rows::encode(record, layout, &mut models));
        }
        for model in models.values().skip(self.models.len()) {
            add((Table::Models, rows::encode_model(model)));
        }
        self.database.insert_all(&tables)?;
        (self.next_ids, self.models) = (next_ids, models);
        Ok(())
    }

    /// Records how the file ended, unless it already says so.
    pub fn mark(&mut self, state: State) -> Result<()> {
        if self.description.state == State::Recording {
            let ended = Description {
                state,
                row_counts: Some(self.next_ids.clone()),
                ..self.description.clone()
            };
            ended.write_session_row(&mut self.database)?;
            self.description = ended;
        }
        Ok(())
    }

    /// Marks the file and folds its write-ahead log into it. Fails while others have it open.
    /// Returns the state that it ends in.
    pub fn seal(&mut self, state: State) -> Result<State> {
        self.mark(state)?;
        // The checkpoint makes the file complete by itself even if the next step fails. That
        // step changes a few bytes of the first sector, and needs no journal and no space.
        let fold = "PRAGMA wal_checkpoint(TRUNCATE); PRAGMA journal_mode = MEMORY";
        let deadline = Instant::now() + READERS_PATIENCE;
        loop {
            match self.database.execute(fold, &[]) {
                // SQLite's own waiting does not cover a change of journal mode.
                Err(error) if database::is_busy(&error) && Instant::now() < deadline => {
                    std::thread::sleep(Duration::from_millis(10));
                }
                outcome => return outcome.map(|()| self.description.state),
            }
        }
    }
}
