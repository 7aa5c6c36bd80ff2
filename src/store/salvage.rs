//! Finds the intact rows of a damaged session file without following its trees.
//!
//! One bad or missing inner page hides everything below it from SQLite. But each
//! row's checksum also tells its table, so every leaf page can be read by itself.
//! The layout of pages is that of <https://www.sqlite.org/fileformat2.html>.

use std::collections::{BTreeMap, HashSet};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use anyhow::Result;
use strum::IntoEnumIterator;

use super::database::Value;
use super::header::Description;
use super::names;
use super::schema::{self, PAGE_SIZE, Table};
use super::wal::Wal;
use crate::signal::{Header, Layout};

const TABLE_LEAF: u8 = 13;

const PAGES_PER_COMMIT: u32 = 2000;

type Page = [u8; PAGE_SIZE];

/// Whether the file is a session, whatever its first bytes say. Reads only its beginning.
pub fn finds_rows(path: &Path) -> bool {
    let has_rows = |pages: Pages| (2..100).any(|number| !pages.intact_rows_on(number).is_empty());
    path.is_file() && Pages::open(path).is_ok_and(has_rows)
}

pub fn copy_intact_rows(damaged: &Path, copy: &Path) -> Result<()> {
    let pages = Pages::open(damaged)?;
    let mut database = schema::create(copy)?;
    // Replaced by the real row, if that is found. Samples can be read without it.
    let unknown = Description::new(&Header::of_file(Layout::default()), names::split(damaged).1);
    unknown.write_session_row(&mut database)?;
    let mut found: BTreeMap<Table, Vec<Vec<Value>>> = BTreeMap::new();
    // The first page holds only the schema.
    for number in 2..=pages.count {
        for (table, mut row) in pages.intact_rows_on(number) {
            // Rows of an older format lack the later columns.
            row.resize(2 + table.columns().split(',').count(), Value::Null);
            found.entry(table).or_default().push(row);
        }
        if number % PAGES_PER_COMMIT == 0 || number == pages.count {
            database.insert_all(&std::mem::take(&mut found))?;
        }
    }
    Ok(())
}

struct Pages {
    file: File,
    wal: Option<Wal>,
    count: u32,
}

impl Pages {
    fn open(path: &Path) -> Result<Self> {
        let (file, wal) = (File::open(path)?, Wal::of(path));
        let in_file = file.metadata()?.len() as usize / PAGE_SIZE;
        // New pages follow on from the file's last, so a garbled number cannot prolong the search.
        let count = u32::try_from(in_file + wal.as_ref().map_or(0, |wal| wal.pages.len()))?;
        Ok(Self { file, wal, count })
    }

    fn read(&self, number: u32) -> Option<Page> {
        let in_file = u64::from(number.checked_sub(1)?) * PAGE_SIZE as u64;
        let in_wal = self
            .wal
            .as_ref()
            .and_then(|wal| Some((&wal.file, *wal.pages.get(&number)?)));
        let (file, offset) = in_wal.unwrap_or((&self.file, in_file));
        let mut page = [0; PAGE_SIZE];
        file.read_exact_at(&mut page, offset).ok()?;
        Some(page)
    }

    fn intact_rows_on(&self, number: u32) -> Vec<(Table, Vec<Value>)> {
        let Some(page) = self.read(number).filter(|page| page[0] == TABLE_LEAF) else {
            return Vec::new();
        };
        let cells = u16::from_be_bytes([page[3], page[4]]);
        let pointers = page[8..].as_chunks().0.iter().take(cells.into());
        pointers
            .filter_map(|pointer| self.row(page.get(u16::from_be_bytes(*pointer).into()..)?))
            .filter_map(|row| Some((Table::iter().rfind(|table| table.vouches_for(&row))?, row)))
            .collect()
    }

    fn row(&self, mut cell: &[u8]) -> Option<Vec<Value>> {
        let (size, id) = (varint(&mut cell)? as usize, varint(&mut cell)?);
        if size / PAGE_SIZE > self.count as usize {
            return None;
        }
        let mut payload = cell.split_off(..bytes_on_leaf(size))?.to_vec();
        let mut next = cell.first_chunk().copied();
        let mut visited = HashSet::new();
        while payload.len() < size {
            let number = u32::from_be_bytes(next?);
            let page = self.read(number).filter(|_| visited.insert(number))?;
            let wanted = (size - payload.len()).min(PAGE_SIZE - 4);
            payload.extend_from_slice(&page[4..4 + wanted]);
            next = page.first_chunk().copied();
        }
        let mut row = parse_record(&payload)?;
        // The key is stored in the cell, and NULL in its column.
        *row.first_mut()? = id.into();
        Some(row)
    }
}

/// The rest of a row is on a chain of overflow pages.
fn bytes_on_leaf(size: usize) -> usize {
    let (least, most) = ((PAGE_SIZE - 12) * 32 / 255 - 23, PAGE_SIZE - 35);
    if size <= most {
        return size;
    }
    let filling_the_chain = least + (size - least) % (PAGE_SIZE - 4);
    if filling_the_chain <= most {
        filling_the_chain
    } else {
        least
    }
}

fn parse_record(payload: &[u8]) -> Option<Vec<Value>> {
    let (mut types, mut body) = payload.split_at_checked(varint(&mut &*payload)? as usize)?;
    varint(&mut types)?;
    let mut values = Vec::new();
    while !types.is_empty() && values.len() < usize::from(u8::MAX) {
        values.push(match varint(&mut types)? as usize {
            0 => Value::Null,
            code @ 1..=6 => {
                let bytes = body.split_off(..[1, 2, 3, 4, 6, 8][code - 1])?;
                let sign = i64::from(bytes[0].cast_signed() >> 7);
                Value::Integer(bytes.iter().fold(sign, |n, &byte| n << 8 | i64::from(byte)))
            }
            7 => Value::Real(f64::from_be_bytes(body.split_off(..8)?.try_into().ok()?)),
            code @ (8 | 9) => (code - 8).into(),
            10 | 11 => return None,
            code if code % 2 == 0 => body.split_off(..(code - 12) / 2)?.to_vec().into(),
            code => str::from_utf8(body.split_off(..(code - 13) / 2)?)
                .ok()?
                .into(),
        });
    }
    Some(values)
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for _ in 0..8 {
        let byte = *bytes.split_off_first()?;
        number = number << 7 | u64::from(byte & 0x7f);
        if byte < 0x80 {
            return Some(number);
        }
    }
    Some(number << 8 | u64::from(*bytes.split_off_first()?))
}
