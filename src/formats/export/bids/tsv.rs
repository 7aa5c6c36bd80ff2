//! The tables of BIDS.

use std::fmt;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::formats::export::output::one_line;
use crate::host::files::read_limited;
use crate::text;

pub const MISSING: &str = "n/a";
const MAX_BYTES: u64 = 20_000_000;

pub struct Tsv {
    columns: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Tsv {
    pub fn new(columns: &[&str]) -> Self {
        Self {
            columns: columns.iter().map(|it| it.to_string()).collect(),
            rows: Vec::new(),
        }
    }

    /// A table whose first column is `key`. It is empty if the file does not exist.
    pub fn read(path: &Path, key: &str) -> Result<Self> {
        let bytes = path
            .exists()
            .then(|| read_limited(path, MAX_BYTES))
            .transpose()?
            .unwrap_or_default();
        // The table is written back, and a wrong guess at a code page would spoil it for good.
        let is_utf16 = bytes.contains(&0);
        ensure!(
            is_utf16 || str::from_utf8(&bytes).is_ok(),
            "{} is not in UTF-8, which BIDS requires; save it as UTF-8",
            path.display()
        );
        let text = text::decode(&bytes);
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        let mut rows = lines.map(|line| line.split('\t').map(String::from).collect::<Vec<_>>());
        let columns = rows.next().unwrap_or(vec![key.into()]);
        ensure!(
            says(&columns[0].to_lowercase(), key),
            "{} does not begin with the column {key}; repair it, with tabs between the columns",
            path.display()
        );
        Ok(Self {
            columns,
            rows: rows.collect(),
        })
    }

    pub fn push(&mut self, cells: &[&dyn fmt::Display]) {
        self.rows
            .push(cells.iter().map(|it| cell(&it.to_string())).collect());
    }

    /// The cells that have a value, if there is such a column.
    pub fn values(&self, name: &str) -> impl Iterator<Item = &str> {
        let column = self.columns.iter().position(|it| says(it, name));
        let cells = self.rows.iter().filter_map(move |row| row.get(column?));
        cells
            .map(|it| bare(it))
            .filter(|it| !["", MISSING].contains(it))
    }

    pub fn has(&self, key: &str) -> bool {
        self.rows.iter().any(|row| says(&row[0], key))
    }

    /// Adds the row and the columns that are missing, and keeps all other cells.
    pub fn set(&mut self, key: &str, cells: &[(&str, String)]) {
        if !self.has(key) {
            self.rows.push(vec![key.into()]);
        }
        for (name, value) in cells {
            let column = self.columns.iter().position(|it| says(it, name));
            let column = column.unwrap_or_else(|| {
                self.columns.push(name.to_string());
                self.columns.len() - 1
            });
            for row in self.rows.iter_mut().filter(|row| says(&row[0], key)) {
                row.resize(row.len().max(column + 1), String::new());
                row[column] = value.clone();
            }
        }
    }
}

pub fn cell(text: &str) -> String {
    text::inert(&one_line(text))
}

/// R quotes every cell, and people add spaces.
pub fn bare(cell: &str) -> &str {
    cell.trim_matches([' ', '"'])
}

fn says(cell: &str, word: &str) -> bool {
    bare(cell) == word
}

impl fmt::Display for Tsv {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for row in [&self.columns].into_iter().chain(&self.rows) {
            let cell = |index| row.get(index).filter(|it: &&String| !it.is_empty());
            let cells = (0..row.len().max(self.columns.len())).map(cell);
            let cells: Vec<_> = cells.map(|it| it.map_or(MISSING, String::as_str)).collect();
            writeln!(f, "{}", cells.join("\t"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_saved_by_a_spreadsheet_keeps_its_rows_and_columns() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("participants.tsv");
        std::fs::write(&path, "\u{feff}id\tage\r\na\t31\r\n\r\n").unwrap();
        let mut table = Tsv::read(&path, "id").unwrap();
        table.set("b", &[("hand", "left".into())]);
        assert_eq!(
            table.to_string(),
            "id\tage\thand\na\t31\tn/a\nb\tn/a\tleft\n"
        );
        assert!(Tsv::read(&path, "filename").is_err());

        std::fs::write(&path, "\"ID\"\n\"a\"\n").unwrap();
        assert!(Tsv::read(&path, "id").unwrap().has("a"));
        std::fs::write(&path, b"id\nJ\xf6rg\n").unwrap();
        assert!(Tsv::read(&path, "id").is_err_and(|error| error.to_string().contains("UTF-8")));
    }
}
