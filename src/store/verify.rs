//! Finds damage in a session, and measures what is still readable.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use strum::IntoEnumIterator;

use super::database::{Database, Value};
use super::header::State;
use super::names;
use super::part::{OnDamage, Part};
use super::read_only::Preamble;
use super::schema::Table;
use super::session::{Session, open_parts};
use crate::signal::{Block, Holes, Record, SessionTime};

const ROWS_PER_FETCH: usize = 128;

pub struct Findings {
    pub files: Vec<FileFindings>,
    /// Files of the session that are not here. That is no damage, but the session is not whole.
    pub omissions: Vec<String>,
    pub streams: Vec<StreamFindings>,
    pub verdicts: u64,
    pub alerts: u64,
    pub events: u64,
}

pub struct FileFindings {
    pub path: PathBuf,
    /// Absent if nothing in it can be read.
    pub state: Option<State>,
    pub faults: Vec<String>,
}

#[derive(Default)]
pub struct StreamFindings {
    /// `<module>/<stream>`
    pub name: String,
    pub samples: u64,
    /// From the first readable sample to the end of the last.
    pub span: Option<Range<SessionTime>>,
    pub in_gaps: u64,
    /// Stretches between readable samples, and how many samples in each no gap accounts for.
    pub holes: Vec<(Range<SessionTime>, u64)>,
}

impl Findings {
    pub fn is_intact(&self) -> bool {
        self.files.iter().all(|file| file.faults.is_empty())
    }
}

/// Checks the file and the session's other parts beside it. `progress` is told a share from 0 to 1.
pub fn verify(path: &Path, progress: impl Fn(f64)) -> Result<Findings> {
    let (parts, unreadable) = open_parts(path, OnDamage::Note)?;
    let blocks = |part: &Part| part.row_counts[&Table::Blocks] as f64;
    let (all_blocks, mut done) = (parts.iter().map(blocks).sum::<f64>().max(1.0), 0.0);
    for part in &parts {
        check_structure(part)?;
        check_rows(part, |id| progress((done + id as f64) / all_blocks / 2.0))?;
        done += blocks(part);
        part.rest();
    }
    let session = Session::of(parts)?;
    let mut findings = measure(&session, |share| progress(0.5 + share / 2.0))?;
    findings
        .files
        .extend(unreadable.into_iter().map(|(path, error)| FileFindings {
            path,
            state: None,
            faults: vec![format!("{error:#}")],
        }));
    findings
        .files
        .extend(session.parts().map(|part| FileFindings {
            path: part.path.clone(),
            state: Some(part.description.state),
            faults: part.faults(),
        }));
    findings.files.sort_by_key(|file| names::split(&file.path));
    Ok(findings)
}

fn check_structure(part: &Part) -> Result<()> {
    if let Ok(preamble) = Preamble::read(&part.path) {
        let (size, due) = (names::size(&part.path), preamble.bytes);
        if !preamble.uses_log && size < due {
            part.complain(&format!("it is cut short: {size} of {due} bytes are left"))?;
        }
    }
    part.read(|database| {
        let finding = database.row("PRAGMA integrity_check(1)", &[])?.text()?;
        let finding = finding.lines().last().unwrap_or_default();
        ensure!(finding == "ok", "SQLite's own check says: {finding}");
        Ok(())
    })
}

fn check_rows(part: &Part, progress: impl Fn(u64)) -> Result<()> {
    for table in Table::iter() {
        let written = part.rows_written().get(&table).copied().unwrap_or(0);
        let end = match part.description.state {
            State::Recording => written as i64,
            _ => i64::MAX,
        };
        let (present, altered) = part.read(|database| {
            scan(database, table, end, |id| {
                if table == Table::Blocks {
                    progress(id);
                }
            })
        })?;
        if let Some(first) = altered.first() {
            let count = altered.len();
            part.complain(&format!(
                "{table}: {count} of {written} rows changed after they were written, the first with id {first}"
            ))?;
        }
        if present < written {
            let count = written - present;
            part.complain(&format!(
                "{table}: {count} of {written} rows missing or destroyed"
            ))?;
        }
    }
    Ok(())
}

/// Counts the rows with ids below `end`, and lists those that fail their checksum.
fn scan(
    database: &mut Database,
    table: Table,
    end: i64,
    progress: impl Fn(u64),
) -> Result<(u64, Vec<i64>)> {
    let select = table.select();
    let sql = format!("{select} WHERE id > ? AND id < ? ORDER BY id LIMIT {ROWS_PER_FETCH}");
    let (mut present, mut altered, mut last) = (0, Vec::new(), i64::MIN);
    loop {
        let rows = database.rows(&sql, &[last.into(), end.into()])?;
        for row in &rows {
            last = match row.rest().first() {
                Some(&Value::Integer(id)) if id > last => id,
                _ => bail!("the rows of {table} are out of order"),
            };
            if !table.vouches_for(row.rest()) {
                altered.push(last);
            }
        }
        present += rows.len() as u64;
        progress(present);
        if rows.len() < ROWS_PER_FETCH {
            return Ok((present, altered));
        }
    }
}

/// Reads the session as every other command would.
fn measure(session: &Session, progress: impl Fn(f64)) -> Result<Findings> {
    let streams = session.header().layout.streams.iter();
    let streams = streams.map(|stream| StreamFindings {
        name: format!("{}/{}", stream.module, stream.name),
        ..StreamFindings::default()
    });
    let mut findings = Findings {
        files: Vec::new(),
        omissions: session.omissions(),
        streams: streams.collect(),
        verdicts: 0,
        alerts: 0,
        events: 0,
    };
    let mut holes = Holes::default();
    let span = session.span();
    for record in session.recording()? {
        let record = record?;
        for hole in holes.ended_by(&record) {
            findings.streams[hole.stream.0]
                .holes
                .push((hole.start..hole.end, hole.count));
        }
        match record {
            Record::Gap(gap) => {
                let stream = &mut findings.streams[gap.stream.0];
                stream.in_gaps = stream.in_gaps.saturating_add(gap.count);
            }
            Record::Block(block) => findings.streams[block.stream.0].add(&block),
            Record::Verdict(verdict) => {
                findings.verdicts += 1;
                progress((verdict.time - span.start).secs() / (span.end - span.start).secs());
            }
            Record::Alert(_) => findings.alerts += 1,
            Record::Event(_) => findings.events += 1,
            _ => {}
        }
    }
    Ok(findings)
}

impl StreamFindings {
    fn add(&mut self, block: &Block) {
        self.span.get_or_insert(block.start..block.start).end = block.end();
        self.samples += block.len() as u64;
    }
}
