//! A blocking SQLite connection over sqlx.
//!
//! Each call is a hop to sqlx's worker thread and back, so callers batch.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::iter::repeat_n;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use futures::executor::block_on;
use sqlx::migrate::{Migration, MigrationType, Migrator};
use sqlx::query::Query;
use sqlx::sqlite::{SqliteArguments, SqliteConnectOptions, SqliteRow};
use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, Row as _, SqlSafeStr, Sqlite, SqliteConnection,
    TypeInfo, ValueRef,
};

pub(crate) use super::value::values;
pub use super::value::{Row, Value};

/// A description and its SQL. Versions count from 1, in the order of the list.
pub type Migrations = [(&'static str, &'static str)];

const ROWS_PER_INSERT: usize = 32;

pub struct Database(Option<SqliteConnection>);

impl Database {
    /// Opens a file for writing, and makes it if it is missing.
    pub fn create(path: &Path) -> Result<Self> {
        Self::connect(options(path, "mode=rwc")?.create_if_missing(true))
    }

    /// `parameters` are those of an SQLite URI, such as `mode=ro`.
    pub fn open(path: &Path, parameters: &str) -> Result<Self> {
        Self::connect(options(path, parameters)?)
    }

    fn connect(options: SqliteConnectOptions) -> Result<Self> {
        Ok(Self(Some(block_on(options.connect()).map_err(plain)?)))
    }

    fn connection(&mut self) -> Result<&mut SqliteConnection> {
        self.0.as_mut().context("the database is closed")
    }

    /// sqlx's worker panics on a column whose name or type is not UTF-8, and its caller can then
    /// wait for ever. So this comes before the first query of a table that may be damaged.
    pub fn check_definitions(&mut self) -> Result<()> {
        let sql = "SELECT CAST(sql AS BLOB) FROM sqlite_schema WHERE sql IS NOT NULL";
        for mut row in self.rows(sql, &[])? {
            let is_text = str::from_utf8(&row.blob()?).is_ok();
            ensure!(is_text, "the definition of a table is garbled");
        }
        Ok(())
    }

    pub fn migrate(&mut self, migrations: &Migrations) -> Result<()> {
        self.check_definitions()?;
        let numbered = (1..).zip(migrations).map(|(version, &(description, sql))| {
            let kind = MigrationType::Simple;
            Migration::new(version, description.into(), kind, sql.into_sql_str(), false)
        });
        let migrator = Migrator::with_migrations(numbered.collect());
        block_on(migrator.run(self.connection()?)).map_err(|error| match error {
            sqlx::migrate::MigrateError::Execute(error)
            | sqlx::migrate::MigrateError::ExecuteMigration(error, _) => plain(error),
            error => error.into(),
        })
    }

    /// `sql` may hold several statements. Text from outside belongs in `values`.
    pub fn execute(&mut self, sql: &str, values: &[Value]) -> Result<()> {
        block_on(bound(sql, values).execute(self.connection()?)).map_err(plain)?;
        Ok(())
    }

    pub fn rows(&mut self, sql: &str, values: &[Value]) -> Result<Vec<Row>> {
        let rows = block_on(bound(sql, values).fetch_all(self.connection()?)).map_err(plain)?;
        rows.iter().map(decode).collect()
    }

    /// The first row of a query that always has one.
    pub fn row(&mut self, sql: &str, values: &[Value]) -> Result<Row> {
        let first = self.rows(sql, values)?.into_iter().next();
        first.context("a row is missing")
    }

    /// Adds whole rows, in place of any with the same key.
    pub fn insert(&mut self, table: &str, rows: &[Vec<Value>]) -> Result<()> {
        for chunk in rows.chunks(ROWS_PER_INSERT) {
            // Padding to a power of two keeps the prepared statements few.
            let (columns, padded) = (chunk[0].len(), chunk.len().next_power_of_two());
            let slots = format!("({})", vec!["?"; columns].join(","));
            let slots = vec![slots.as_str(); padded].join(",");
            let sql =
                format!("INSERT OR REPLACE INTO {table} SELECT * FROM (VALUES {slots}) LIMIT ?");
            let padding = repeat_n(&Value::Null, columns * (padded - chunk.len()));
            let limit = chunk.len().into();
            let query = bound(&sql, chunk.iter().flatten().chain(padding).chain([&limit]));
            block_on(query.execute(self.connection()?)).map_err(plain)?;
        }
        Ok(())
    }

    /// Adds all of each table's rows, or none.
    pub fn insert_all(&mut self, tables: &BTreeMap<impl Display, Vec<Vec<Value>>>) -> Result<()> {
        let insert = |database: &mut Self| {
            let mut tables = tables.iter();
            tables.try_for_each(|(table, rows)| database.insert(&table.to_string(), rows))
        };
        // One statement is a transaction by itself, which spares most live commits two hops.
        if tables.len() == 1 && tables.values().all(|rows| rows.len() <= ROWS_PER_INSERT) {
            insert(self)
        } else {
            self.transaction(insert)
        }
    }

    pub fn transaction<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.execute("BEGIN IMMEDIATE", &[])?;
        let outcome = work(self).and_then(|done| self.execute("COMMIT", &[]).map(|()| done));
        if outcome.is_err() {
            // After some faults SQLite has already rolled back, and this fails harmlessly.
            let _ = self.execute("ROLLBACK", &[]);
        }
        outcome
    }

    /// Writes a consistent copy, without a write-ahead log, to a missing or empty file.
    pub fn copy_to(&mut self, path: &Path) -> Result<()> {
        self.execute("VACUUM INTO ?", &values![uri(path, "mode=rwc")?])
    }
}

impl Drop for Database {
    /// Waits for the worker, so that the file is at rest afterwards.
    fn drop(&mut self) {
        if let Some(connection) = self.0.take() {
            let _ = block_on(connection.close());
        }
    }
}

/// An error from SQLite itself. Its text holds no path.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
struct Failure {
    code: i32,
    message: String,
}

fn has_code(error: &anyhow::Error, code: i32) -> bool {
    let failure = error.downcast_ref::<Failure>();
    failure.is_some_and(|failure| failure.code & 0xff == code)
}

/// Another connection holds a lock.
pub fn is_busy(error: &anyhow::Error) -> bool {
    has_code(error, 5)
}

/// Anything but a fault of the disk, a lock or a lack of memory, all of which can pass.
pub fn is_damage(error: &anyhow::Error) -> bool {
    // SQLITE_BUSY, NOMEM, READONLY, IOERR, FULL, CANTOPEN and PROTOCOL.
    let can_pass = [5, 7, 8, 10, 13, 14, 15].map(|code| has_code(error, code));
    !can_pass.contains(&true) && !error.is::<std::io::Error>()
}

pub fn is_io_error(error: &anyhow::Error) -> bool {
    has_code(error, 10)
}

pub fn is_disk_full(error: &anyhow::Error) -> bool {
    let io = error.downcast_ref::<std::io::Error>();
    has_code(error, 13) || io.is_some_and(|io| io.kind() == std::io::ErrorKind::StorageFull)
}

/// The name of a file that SQLite keeps beside a database, such as `-wal`.
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// sqlx repeats SQLite's message in each layer of its error.
fn plain(error: sqlx::Error) -> anyhow::Error {
    match error.as_database_error() {
        Some(inner) => anyhow!(Failure {
            code: inner.code().and_then(|code| code.parse().ok()).unwrap_or(0),
            message: String::from_utf8_lossy(inner.message().as_bytes()).into_owned(),
        }),
        None => error.into(),
    }
}

fn options(path: &Path, parameters: &str) -> Result<SqliteConnectOptions> {
    Ok(SqliteConnectOptions::new()
        .filename(uri(path, parameters)?)
        .foreign_keys(false)
        .busy_timeout(Duration::from_secs(2))
        .row_buffer_size(256)
        .disable_statement_logging())
}

/// Escapes every byte that a URI could take for syntax, and those that are not UTF-8.
fn uri(path: &Path, parameters: &str) -> Result<String> {
    let mut uri = String::from("file://");
    for &byte in std::path::absolute(path)?.as_os_str().as_bytes() {
        if byte.is_ascii_alphanumeric() || byte == b'/' {
            uri.push(byte.into());
        } else {
            write!(uri, "%{byte:02X}")?;
        }
    }
    Ok(format!("{uri}?{parameters}"))
}

fn bound<'a>(
    sql: &str,
    values: impl IntoIterator<Item = &'a Value>,
) -> Query<'a, Sqlite, SqliteArguments> {
    let query = sqlx::query(AssertSqlSafe(sql));
    values.into_iter().fold(query, |query, value| match value {
        Value::Null => query.bind(None::<i64>),
        Value::Integer(number) => query.bind(number),
        Value::Real(number) => query.bind(number),
        Value::Text(text) => query.bind(text),
        Value::Blob(bytes) => query.bind(bytes),
    })
}

fn decode(row: &SqliteRow) -> Result<Row> {
    let value = |column| -> Result<Value> {
        let raw = row.try_get_raw(column)?;
        if raw.is_null() {
            return Ok(Value::Null);
        }
        Ok(match raw.type_info().name() {
            "INTEGER" => Value::Integer(row.try_get_unchecked(column)?),
            "REAL" => Value::Real(row.try_get_unchecked(column)?),
            "TEXT" => Value::Text(String::from_utf8_lossy(row.try_get_unchecked(column)?).into()),
            _ => Value::Blob(row.try_get_unchecked(column)?),
        })
    };
    let values: Result<Vec<_>> = (0..row.len()).map(value).collect();
    Ok(values?.into())
}
