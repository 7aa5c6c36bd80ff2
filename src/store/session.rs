//! A session as its readers see it: all its parts, on one axis.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, ensure};
use itertools::Itertools;

use super::database::Row;
use super::header::State;
use super::merge::{Merge, Selection};
use super::names;
use super::part::{OnDamage, Part};
use super::read_only::Newer;
use super::rows::BLOCK_REACH;
use super::schema::Table;
use crate::signal::{
    Alert, AnalysisChange, Block, Event, Gap, Header, Holes, Record, Recording, SessionTime,
    StreamId, Verdict, WallClock,
};

/// Never changes its files. From a damaged one it gives what is intact, and logs a warning.
pub struct Session {
    /// In order, and never empty.
    parts: Vec<Arc<Part>>,
    paths: Vec<PathBuf>,
    span: Range<SessionTime>,
    wall_clock: Option<WallClock>,
}

macro_rules! list {
    ($name:ident, $table:ident, $variant:ident, $item:ty) => {
        /// In order of time.
        pub fn $name(&self) -> Result<Vec<$item>> {
            let records = Merge::new(&self.parts, Selection::all_of([Table::$table]));
            let items = records.filter_map_ok(|record| match record {
                Record::$variant(item) => Some(item),
                _ => None,
            });
            items.collect()
        }
    };
}

impl Session {
    /// Takes in the session's other parts, if they lie beside this one.
    pub fn open(path: &Path) -> Result<Self> {
        let (parts, unreadable) = open_parts(path, OnDamage::Warn)?;
        for (_, error) in unreadable {
            log::warn!("{error:#}. Going on without this part");
        }
        for part in &parts {
            part.check_indexes()?;
            part.count_rows()?;
            part.rest();
        }
        let session = Self::of(parts)?;
        for omission in session.omissions() {
            log::warn!("{}: {omission}", path.display());
        }
        Ok(session)
    }

    pub(super) fn of(mut parts: Vec<Part>) -> Result<Self> {
        parts.sort_by_key(|part| part.description.part);
        let mut session = Self {
            paths: parts.iter().map(|part| part.path.clone()).collect(),
            parts: parts.into_iter().map(Arc::new).collect(),
            span: SessionTime::ZERO..SessionTime::ZERO,
            wall_clock: None,
        };
        session.span = session.measure_span()?;
        session.wall_clock = session.wall_clocks()?.into_iter().reduce(better_clock);
        Ok(session)
    }

    pub fn header(&self) -> &Header {
        &self.parts[0].description.header
    }

    /// That of the last part.
    pub fn state(&self) -> State {
        self.parts[self.parts.len() - 1].description.state
    }

    /// The program and version that wrote it.
    pub fn software(&self) -> &str {
        &self.parts[0].description.software
    }

    /// Whether any reading so far has met damage.
    pub fn is_damaged(&self) -> bool {
        self.parts().any(|part| !part.faults().is_empty())
    }

    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    /// From the first sample or gap to the end of the last sample, gap or verdict.
    pub fn span(&self) -> Range<SessionTime> {
        self.span.clone()
    }

    /// The latest synchronised reading, or without one, the latest.
    pub fn wall_clock(&self) -> Option<WallClock> {
        self.wall_clock
    }

    /// The stream's samples within `range`, in blocks of two seconds or less.
    pub fn blocks(
        &self,
        stream: StreamId,
        range: Range<SessionTime>,
    ) -> impl Iterator<Item = Result<Block>> + use<> {
        let selection = Selection {
            tables: vec![Table::Blocks],
            stream: Some(stream),
            times: range.start - BLOCK_REACH..range.end,
        };
        Merge::new(&self.parts, selection).filter_map(move |record| match record {
            Ok(Record::Block(block)) => {
                let within = block.count_before(range.start)..block.count_before(range.end);
                match within.len() {
                    0 => None,
                    all if all == block.len() => Some(Ok(block)),
                    _ => Some(Ok(block.slice(within))),
                }
            }
            Ok(_) => None,
            Err(error) => Some(Err(error)),
        })
    }

    list!(events, Events, Event, Event);
    list!(verdicts, Verdicts, Verdict, Verdict);
    list!(alerts, Alerts, Alert, Alert);
    list!(analysis_changes, AnalysisChanges, Analysis, AnalysisChange);
    list!(wall_clocks, WallClock, WallClock, WallClock);

    /// The recorded gaps, and those that damage or a missing part has left, in order of time.
    ///
    /// Only for the latter does it read the blocks. Some damage shows only when it is read, so
    /// call this after reading the samples that matter.
    pub fn gaps_and_holes(&self) -> Result<impl Iterator<Item = Result<Gap>> + use<>> {
        let mut holes = Vec::new();
        if self.is_damaged() || !self.omissions().is_empty() {
            let mut finder = Holes::default();
            for record in Merge::new(&self.parts, Selection::all_of([Table::Blocks, Table::Gaps])) {
                holes.extend(finder.ended_by(&record?));
            }
            holes.sort_by_key(|hole| hole.start);
        }
        let start = |gap: &Result<Gap>| gap.as_ref().ok().map(|gap| gap.start);
        let holes = holes.into_iter().map(Ok);
        Ok((self.gaps()).merge_by(holes, move |gap, hole| start(gap) <= start(hole)))
    }

    /// A day on a poor link leaves millions, so they are never held whole.
    fn gaps(&self) -> impl Iterator<Item = Result<Gap>> + use<> {
        Merge::new(&self.parts, Selection::all_of([Table::Gaps])).filter_map_ok(|record| {
            match record {
                Record::Gap(gap) => Some(gap),
                _ => None,
            }
        })
    }

    /// Every record, in order of time.
    pub fn recording(&self) -> Result<impl Recording + Send + use<>> {
        Ok(Records {
            merge: Merge::new(&self.parts, Selection::all_of(Table::timed())),
            header: self.header().clone(),
            end: self.span.end,
            changes: self.analysis_changes()?,
        })
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().map(Arc::as_ref)
    }

    /// What belongs to the session and does not lie beside it, in plain words.
    pub fn omissions(&self) -> Vec<String> {
        let (mut omissions, mut expected) = (Vec::new(), 1);
        let absent = |number| format!("part {number} of the session is not here");
        for part in self.parts() {
            let number = part.description.part;
            match number.saturating_sub(expected) {
                0 => {}
                1 => omissions.push(absent(expected)),
                _ => omissions.push(format!(
                    "parts {expected} to {} of the session are not here",
                    number - 1
                )),
            }
            if part.lacks_log() {
                omissions.push(format!(
                    "part {number} was not closed and its -wal file is not here, so its end may be missing"
                ));
            }
            expected = number + 1;
        }
        if self.state() == State::Continued {
            omissions.push(absent(expected));
        }
        omissions
    }

    fn measure_span(&self) -> Result<Range<SessionTime>> {
        let (mut start, mut end) = (SessionTime::MAX, SessionTime::MIN);
        if let Some(first) = Merge::new(&self.parts, Selection::all_of([Table::Blocks])).next() {
            start = first?.time();
        }
        for gap in self.gaps() {
            let gap = gap?;
            // A gap is written when it ends, and may have begun in a part that is not here.
            if self.parts[0].description.part == 1 {
                start = start.min(gap.start);
            }
            end = end.max(gap.end);
        }
        for table in [Table::Blocks, Table::Verdicts] {
            for part in self.parts.iter().rev() {
                if let Some(last) = end_of(part, table)? {
                    end = end.max(last);
                    break;
                }
                part.rest();
            }
        }
        if start == SessionTime::MAX {
            start = SessionTime::ZERO;
        }
        Ok(start..end.max(start))
    }
}

type Unreadable = Vec<(PathBuf, anyhow::Error)>;

/// The file and those beside it that are parts of the same session.
pub(super) fn open_parts(path: &Path, on_damage: OnDamage) -> Result<(Vec<Part>, Unreadable)> {
    let (mut parts, mut unreadable) = (vec![Part::open(path, on_damage)?], Vec::new());
    for sibling in names::siblings(path) {
        match Part::open(&sibling, on_damage).inspect(Part::rest) {
            Ok(part) if belongs(&part, &parts) => parts.push(part),
            Ok(_) => {}
            Err(error) if error.is::<Newer>() => return Err(error),
            Err(error) => unreadable.push((sibling, error)),
        }
    }
    Ok((parts, unreadable))
}

pub(super) fn better_clock(earlier: WallClock, later: WallClock) -> WallClock {
    if earlier.synchronised && !later.synchronised {
        earlier
    } else {
        later
    }
}

/// Whether `part` is a further part of the same session as `others`.
pub(super) fn belongs(part: &Part, others: &[Part]) -> bool {
    let (header, number) = (&part.description.header, part.description.part);
    let shape = |header: &Header| -> Vec<_> {
        let streams = header.layout.streams.iter();
        streams.map(|stream| stream.channels.len()).collect()
    };
    others.first().is_some_and(|first| {
        let first = &first.description.header;
        // A salvaged part may have lost its id.
        let ids = [&first.id, &header.id];
        (ids[0] == ids[1] || ids.iter().any(|id| id.is_empty())) && shape(first) == shape(header)
    }) && others.iter().all(|other| other.description.part != number)
}

/// Goes by whole rows, because only their checksums can vouch for a time.
fn end_of(part: &Arc<Part>, table: Table) -> Result<Option<SessionTime>> {
    let sql = format!(
        "{} INDEXED BY {table}_by_time WHERE id < ? ORDER BY time_ns DESC LIMIT 1",
        table.select()
    );
    let last = part.read(|database| {
        let rows = database.rows(&sql, &[part.row_counts[&table].into()])?;
        let time_of = |mut row: Row| {
            let is_intact = table.vouches_for(row.rest());
            ensure!(is_intact, "a row of {table} does not match its checksum");
            let (_id, _checksum, time) = (row.integer()?, row.integer()?, row.integer()?);
            Ok(SessionTime::from_nanos(time))
        };
        rows.into_iter().next().map(time_of).transpose()
    })?;
    let Some(last) = last else { return Ok(None) };
    // If the last row makes no sense, only reading all the others finds the end.
    for from in [last - BLOCK_REACH, SessionTime::MIN] {
        let selection = Selection {
            times: from..SessionTime::MAX,
            ..Selection::all_of([table])
        };
        let mut end = None;
        for record in Merge::new(std::slice::from_ref(part), selection) {
            end = end.max(Some(match record? {
                Record::Block(block) => block.end(),
                other => other.time(),
            }));
        }
        if end.is_some() {
            return Ok(end);
        }
    }
    Ok(None)
}

struct Records {
    merge: Merge,
    header: Header,
    end: SessionTime,
    changes: Vec<AnalysisChange>,
}

impl Iterator for Records {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.merge.next()
    }
}

impl Recording for Records {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        Some(self.end)
    }

    fn analysis_changes(&self) -> &[AnalysisChange] {
        &self.changes
    }
}
