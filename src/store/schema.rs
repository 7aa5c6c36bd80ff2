//! The tables of a session file, its format version and the checksum of a row.

use std::collections::BTreeMap;

use anyhow::Result;
use serde::{Deserialize, Serialize};
use strum::{Display, EnumIter, IntoEnumIterator};

use super::database::{Database, Migrations, Value};

/// A released session must open for ever, and its checksums must hold. So a later
/// migration sets `user_version` to its own number, and may only add tables,
/// indexes, views, and columns that are NULL in old rows.
pub const MIGRATIONS: &Migrations = &[(
    "session",
    include_str!("../../migrations/session/0001_session.sql"),
)];

pub const FORMAT_VERSION: u32 = MIGRATIONS.len() as u32;

/// A commit rewrites a few pages that it hardly changes. Small pages make that cheap.
pub const PAGE_SIZE: usize = 1024;

/// Whether a file that starts with these bytes (72 or more) is a session.
pub fn is_session(head: &[u8]) -> bool {
    head.starts_with(b"SQLite format 3\0") && head.get(68..72) == Some(b"M3BA")
}

/// Records at the same time are read in this order.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Display, EnumIter, Serialize, Deserialize,
)]
#[strum(serialize_all = "snake_case")]
#[serde(rename_all = "snake_case")]
pub enum Table {
    Session,
    Streams,
    Channels,
    Settings,
    Models,
    WallClock,
    AnalysisChanges,
    Verdicts,
    Alerts,
    Events,
    Undecoded,
    Arrivals,
    ClockFits,
    Gaps,
    Blocks,
}

/// How many rows each table has had. Ids count from 0, so it is also the next id.
pub type RowCounts = BTreeMap<Table, u64>;

impl Table {
    /// The tables of records. Their first column after `id` and `checksum` is `time_ns`.
    pub fn timed() -> impl Iterator<Item = Self> {
        Self::iter().filter(|table| *table >= Self::WallClock)
    }

    /// Those after `id` and `checksum`.
    pub fn columns(self) -> &'static str {
        match self {
            Self::Session => {
                "session_id, hub, wearer, origin, source, software, part, state, row_counts"
            }
            Self::Streams => "module, name, nominal_rate_hz, encoding, channels",
            Self::Channels => {
                "stream, label, kind, unit, scale, offset, raw_min, raw_max, wavelength_nm, \
                 warm_up_s, source, source_x_mm, source_y_mm, source_z_mm, \
                 detector, detector_x_mm, detector_y_mm, detector_z_mm"
            }
            Self::Settings => "config",
            Self::Models => "name, sha256, onnx",
            Self::WallClock => "time_ns, utc, synchronised",
            Self::AnalysisChanges => "time_ns, kind, end_ns, stream, models",
            Self::Verdicts => {
                "time_ns, probability, level, reason, models, heart_rate_bpm, blinks_per_min, \
                 movement_g, quality"
            }
            Self::Alerts => "time_ns, kind, module, state, severity, cause",
            Self::Events => "time_ns, duration_ns, kind, module, text",
            Self::Undecoded => "time_ns, module, reason, data",
            Self::Arrivals => "time_ns, stream, sample",
            Self::ClockFits => "time_ns, stream, sample, rate_hz, uncertainty_ns",
            Self::Gaps => "time_ns, end_ns, stream, first_sample, samples, cause",
            Self::Blocks => "time_ns, stream, first_sample, samples, period_ns, encoding, data",
        }
    }

    pub fn select(self) -> String {
        format!("SELECT id, checksum, {} FROM {self}", self.columns())
    }

    /// Puts `id` and `checksum` before the values of [`Self::columns`].
    pub fn row(self, id: u64, values: Vec<Value>) -> Vec<Value> {
        let checksum = self.checksum(id as i64, &values);
        [id.into(), checksum.into()]
            .into_iter()
            .chain(values)
            .collect()
    }

    /// Whether a whole row is as it was written to this table.
    pub fn vouches_for(self, row: &[Value]) -> bool {
        matches!(row, [Value::Integer(id), Value::Integer(checksum), values @ ..]
            if *checksum == self.checksum(*id, values))
    }

    fn checksum(self, id: i64, values: &[Value]) -> i64 {
        let mut crc = crc32fast::Hasher::new();
        crc.update(self.to_string().as_bytes());
        crc.update(&id.to_le_bytes());
        for (column, value) in (2u8..=u8::MAX).zip(values) {
            let mut add = |tag: u8, bytes: &[u8]| {
                crc.update(&[column, tag]);
                crc.update(bytes);
            };
            match value {
                // Left out, so that a column added later changes no checksum.
                Value::Null => {}
                Value::Integer(number) => add(b'i', &number.to_le_bytes()),
                // SQLite stores a whole real number as an integer.
                Value::Real(number) if number.fract() == 0.0 && number.abs() < 2f64.powi(63) => {
                    add(b'i', &(*number as i64).to_le_bytes());
                }
                Value::Real(number) => add(b'r', &number.to_le_bytes()),
                Value::Text(text) => add(b't', text.as_bytes()),
                Value::Blob(bytes) => add(b'b', bytes),
            }
        }
        crc.finalize().into()
    }
}

/// One more than each table's highest id, all at the same moment.
pub fn next_ids(database: &mut Database) -> Result<RowCounts> {
    let each = Table::iter().map(|table| format!("(SELECT ifnull(max(id) + 1, 0) FROM {table})"));
    let sql = format!("SELECT {}", each.collect::<Vec<_>>().join(", "));
    let mut row = database.row(&sql, &[])?;
    Table::iter()
        .map(|table| Ok((table, row.count()?)))
        .collect()
}

/// Lays out an empty session file, without any protection against a crash.
pub fn create(path: &std::path::Path) -> Result<Database> {
    let mut database = Database::create(path)?;
    let set_up = format!(
        "PRAGMA page_size = {PAGE_SIZE}; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF"
    );
    database.execute(&set_up, &[])?;
    database.migrate(MIGRATIONS)?;
    Ok(database)
}
