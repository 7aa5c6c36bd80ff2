//! Streams records from several tables and parts in order of time.
//!
//! Each fetch is a short query of its own, so a slow reader never holds up a gateway's checkpoints.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use anyhow::{Result, bail, ensure};

use super::database::{Database, Row, Value, values};
use super::header::State;
use super::part::Part;
use super::rows;
use super::schema::Table;
use crate::signal::{AnalysisChange, Record, SessionTime, StreamId};

const ROWS_PER_FETCH: usize = 128;

#[derive(Clone)]
pub struct Selection {
    pub tables: Vec<Table>,
    /// Only for tables that have a stream.
    pub stream: Option<StreamId>,
    /// Of the records' beginnings.
    pub times: Range<SessionTime>,
}

impl Selection {
    pub fn all_of(tables: impl IntoIterator<Item = Table>) -> Self {
        Self {
            tables: tables.into_iter().collect(),
            stream: None,
            times: SessionTime::MIN..SessionTime::MAX,
        }
    }
}

/// One table of one part.
struct Cursor {
    part: Arc<Part>,
    table: Table,
    /// The time and id of the last row fetched.
    position: (i64, i64),
    /// Starts at one, so that the parts that are still far ahead hold little memory.
    fetch_size: usize,
    rows: VecDeque<Row>,
    is_at_end: bool,
}

impl Cursor {
    /// The time of the next row.
    fn peek(&mut self, selection: &Selection) -> Result<Option<i64>> {
        if self.rows.is_empty() && !self.is_at_end {
            let (rows, position) = self.part.read(|database| self.fetch(database, selection))?;
            self.is_at_end = rows.len() < self.fetch_size;
            self.fetch_size = ROWS_PER_FETCH;
            (self.rows, self.position) = (rows.into(), position);
        }
        Ok(self.rows.front().and_then(key).map(|(time, _)| time))
    }

    fn fetch(&self, database: &mut Database, wanted: &Selection) -> Result<(Vec<Row>, (i64, i64))> {
        let (table, mut position) = (self.table, self.position);
        let of_stream = wanted.stream.map(|id| format!("AND stream = {}", id.0));
        let sql = format!(
            "{} INDEXED BY {table}_by_time \
             WHERE time_ns >= ?1 AND (time_ns > ?1 OR id > ?2) AND time_ns < ?3 AND id < ?4 {} \
             ORDER BY time_ns, id LIMIT ?5",
            table.select(),
            of_stream.unwrap_or_default(),
        );
        let ids = match self.part.description.state {
            State::Recording => self.part.row_counts[&table] as i64,
            _ => i64::MAX,
        };
        let values = values![
            position.0,
            position.1,
            wanted.times.end,
            ids,
            self.fetch_size
        ];
        let rows = database.rows(&sql, &values)?;
        for row in &rows {
            let Some(key) = key(row).filter(|_| table.vouches_for(row.rest())) else {
                bail!("a row of {table} does not match its checksum");
            };
            ensure!(key > position, "the index of {table} is out of order");
            position = key;
        }
        Ok((rows, position))
    }
}

fn key(row: &Row) -> Option<(i64, i64)> {
    match row.rest() {
        [Value::Integer(id), _, Value::Integer(time), ..] => Some((*time, *id)),
        _ => None,
    }
}

pub struct Merge {
    parts: Vec<Arc<Part>>,
    selection: Selection,
    /// Empty until the first record is asked for.
    cursors: Vec<Cursor>,
    /// The time of each cursor's next row, and the cursor's table and index.
    queue: BinaryHeap<Reverse<(i64, Table, usize)>>,
    /// The number and time of each stream's latest sample.
    latest: BTreeMap<StreamId, (u64, SessionTime)>,
    /// The last wall clock and models given. Each part repeats those of the one before.
    carried: BTreeMap<Table, Record>,
}

impl Merge {
    pub fn new(parts: &[Arc<Part>], selection: Selection) -> Self {
        Self {
            parts: parts.to_vec(),
            selection,
            cursors: Vec::new(),
            queue: BinaryHeap::new(),
            latest: BTreeMap::new(),
            carried: BTreeMap::new(),
        }
    }

    fn start(&mut self) -> Result<()> {
        for part in self.parts.clone() {
            for table in self.selection.tables.clone() {
                self.cursors.push(Cursor {
                    part: part.clone(),
                    table,
                    position: (self.selection.times.start.nanos(), -1),
                    fetch_size: 1,
                    rows: VecDeque::new(),
                    is_at_end: false,
                });
                self.enqueue(self.cursors.len() - 1)?;
            }
            self.let_rest(&part);
        }
        Ok(())
    }

    /// Returns whether the cursor has another row.
    fn enqueue(&mut self, index: usize) -> Result<bool> {
        let cursor = &mut self.cursors[index];
        let time = cursor.peek(&self.selection)?;
        let entry = time.map(|time| Reverse((time, cursor.table, index)));
        self.queue.extend(entry);
        Ok(time.is_some())
    }

    /// A session can have more parts than a process may have open files.
    fn let_rest(&self, part: &Part) {
        if self.parts.len() > 1 {
            part.rest();
        }
    }

    fn advance(&mut self) -> Result<Option<Record>> {
        if self.cursors.is_empty() {
            self.start()?;
        }
        while let Some(Reverse((_, table, index))) = self.queue.pop() {
            let part = self.cursors[index].part.clone();
            let row = self.cursors[index].rows.pop_front();
            if !self.enqueue(index)? {
                self.cursors[index].rows = VecDeque::new();
                self.let_rest(&part);
            }
            let Some(row) = row else { continue };
            let record = rows::decode(table, row, &part.description.header.layout, &part.models);
            match record.and_then(|record| self.admit(table, record)) {
                Ok(None) => {}
                Ok(record) => return Ok(record),
                Err(fault) => part.complain(&format!("a row of {table} is left out: {fault:#}"))?,
            }
        }
        Ok(None)
    }

    fn admit(&mut self, table: Table, record: Record) -> Result<Option<Record>> {
        match &record {
            Record::Block(block) => {
                let follows = |&(number, time): &_| block.first > number && block.start > time;
                ensure!(
                    self.latest.get(&block.stream).is_none_or(follows),
                    "its samples overlap earlier ones"
                );
                let last = (block.next() - 1, block.time_of(block.len() - 1));
                self.latest.insert(block.stream, last);
            }
            Record::WallClock(_) | Record::Analysis(AnalysisChange::Models { .. })
                if self.carried.insert(table, record.clone()).as_ref() == Some(&record) =>
            {
                return Ok(None);
            }
            _ => {}
        }
        Ok(Some(record))
    }
}

impl Iterator for Merge {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.advance();
        if next.is_err() {
            self.queue.clear();
        }
        next.transpose()
    }
}
