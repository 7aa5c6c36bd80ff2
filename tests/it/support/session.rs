//! Reads a session file with plain SQL, as the format's documentation says and without the gateway's code.

use std::path::{Path, PathBuf};

use futures::executor::block_on;
use serde_json::{Value, json};
use sqlx::sqlite::{SqliteConnectOptions, SqliteRow};
use sqlx::{AssertSqlSafe, Column, ConnectOptions, Connection, Row, TypeInfo, ValueRef};

/// One file, closed or still being recorded.
pub struct SessionFile(PathBuf);

#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub number: u64,
    pub time_ns: i64,
    /// One for each channel.
    pub raw: Vec<f64>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Gap {
    pub first: u64,
    pub count: u64,
    pub start_ns: i64,
    pub end_ns: i64,
    pub cause: String,
}

impl SessionFile {
    pub fn open(path: impl AsRef<Path>) -> Self {
        Self(path.as_ref().to_owned())
    }

    /// Each row as a JSON object, by column name. A blob is given as its length.
    pub fn query(&self, sql: &str) -> Vec<Value> {
        let object = |row: &SqliteRow| {
            let columns = row.columns().iter();
            Value::Object(
                columns
                    .map(|c| (c.name().into(), cell(row, c.ordinal())))
                    .collect(),
            )
        };
        self.fetch(sql, true).iter().map(object).collect()
    }

    /// Tampers with the file.
    pub fn execute(&self, sql: &str) {
        self.fetch(sql, false);
    }

    /// `recording`, `closed`, `continued`, `interrupted` or `snapshot`.
    pub fn state(&self) -> String {
        self.fetch("SELECT state FROM session", true)[0].get(0)
    }

    /// Each stream's module and name.
    pub fn streams(&self) -> Vec<(String, String)> {
        let rows = self.fetch("SELECT module, name FROM streams ORDER BY id", true);
        rows.iter().map(|row| (row.get(0), row.get(1))).collect()
    }

    /// `label`, `kind`, `unit`, `scale`, `offset`, …
    pub fn channels(&self, module: &str, stream: &str) -> Vec<Value> {
        let id = self.stream_id(module, stream);
        self.query(&format!(
            "SELECT * FROM channels WHERE stream = {id} ORDER BY id"
        ))
    }

    pub fn samples(&self, module: &str, stream: &str) -> Vec<Sample> {
        let id = self.stream_id(module, stream);
        let sql = format!("SELECT * FROM blocks WHERE stream = {id} ORDER BY time_ns");
        let mut samples = Vec::new();
        for row in self.fetch(&sql, true) {
            let int = |column: &str| row.get::<i64, _>(column);
            let values = unpack(row.get("data"), row.get("encoding"));
            let channels = values.len() / int("samples") as usize;
            samples.extend(
                (0..)
                    .zip(values.chunks(channels))
                    .map(|(index, raw)| Sample {
                        number: (int("first_sample") + index) as u64,
                        time_ns: int("time_ns") + index * int("period_ns"),
                        raw: raw.to_vec(),
                    }),
            );
        }
        samples
    }

    pub fn gaps(&self, module: &str, stream: &str) -> Vec<Gap> {
        let id = self.stream_id(module, stream);
        let sql = format!("SELECT * FROM gaps WHERE stream = {id} ORDER BY first_sample");
        let gap = |row: &SqliteRow| Gap {
            first: row.get("first_sample"),
            count: row.get("samples"),
            start_ns: row.get("time_ns"),
            end_ns: row.get("end_ns"),
            cause: row.get("cause"),
        };
        self.fetch(&sql, true).iter().map(gap).collect()
    }

    /// `time_ns`, `duration_ns`, `kind`, `module`, `text`
    pub fn events(&self) -> Vec<Value> {
        self.query("SELECT * FROM events ORDER BY time_ns, id")
    }

    /// `time_ns`, `probability`, `level`, `reason`, `heart_rate_bpm`, …
    pub fn verdicts(&self) -> Vec<Value> {
        self.query("SELECT * FROM verdicts ORDER BY time_ns, id")
    }

    /// `time_ns`, `kind`, `module`, `state`, `severity`, `cause`
    pub fn alerts(&self) -> Vec<Value> {
        self.query("SELECT * FROM alerts ORDER BY time_ns, id")
    }

    fn stream_id(&self, module: &str, stream: &str) -> usize {
        let streams = self.streams();
        let found = streams.iter().position(|(m, s)| m == module && s == stream);
        found.unwrap_or_else(|| panic!("{module}/{stream} is not among {streams:?}"))
    }

    fn fetch(&self, sql: &str, read_only: bool) -> Vec<SqliteRow> {
        let options = SqliteConnectOptions::new().filename(&self.0);
        let options = options.read_only(read_only).foreign_keys(false);
        block_on(async {
            let mut connection = options.connect().await?;
            let rows = sqlx::query(AssertSqlSafe(sql))
                .fetch_all(&mut connection)
                .await;
            connection.close().await.and(rows)
        })
        .unwrap_or_else(|error| panic!("{sql} on {}: {error}", self.0.display()))
    }
}

fn cell(row: &SqliteRow, column: usize) -> Value {
    let raw = row.try_get_raw(column).unwrap();
    match raw.type_info().name() {
        _ if raw.is_null() => Value::Null,
        "INTEGER" => json!(row.get::<i64, _>(column)),
        "REAL" => json!(row.get::<f64, _>(column)),
        "TEXT" => json!(row.get::<String, _>(column)),
        _ => json!(row.get::<&[u8], _>(column).len()),
    }
}

fn unpack(data: &[u8], encoding: &str) -> Vec<f64> {
    let (width, value): (_, fn(&[u8]) -> f64) = match encoding {
        "int16" => (2, |b| i16::from_le_bytes([b[0], b[1]]).into()),
        "int24" => (3, |b| {
            (i32::from_le_bytes([0, b[0], b[1], b[2]]) >> 8).into()
        }),
        "int32" => (4, |b| i32::from_le_bytes(b.try_into().unwrap()).into()),
        "float64" => (8, |b| f64::from_le_bytes(b.try_into().unwrap())),
        other => panic!("unknown encoding {other}"),
    };
    data.chunks(width).map(value).collect()
}
