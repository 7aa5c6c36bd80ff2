//! Reads HDF5 files that may be damaged: sizes are checked before they are believed.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result, bail, ensure};
use hdf5_pure::{AttrValue, DType, Dataset, Error, Group, VlenStringReadOptions};

use super::guard::{self, guarded};
use super::links::{Links, Place};
use super::numbers::{Numbers, from_half};
use crate::text;

/// The most that is held of one dataset at a time.
const MAX_PIECE_BYTES: u64 = 128_000_000;
const MAX_TEXT_BYTES: u64 = 1_000_000;
/// Deflate cannot do better.
const MAX_COMPRESSION: u64 = 1032;
const WINDOW_VALUES: u64 = 1 << 15;

pub fn is_hdf5(start: &[u8]) -> bool {
    // A user block may come first. MATLAB's says that the rest is not SNIRF.
    let signed = |at: &usize| start.get(*at..at + 8) == Some(b"\x89HDF\r\n\x1a\n");
    [0, 512, 1024, 2048].iter().any(signed) && !start.starts_with(b"MATLAB")
}

/// A group and its members, those that it links to within the file included.
pub struct Node {
    pub path: String,
    group: Group,
    file_bytes: u64,
    links: Rc<Links>,
    groups: BTreeMap<String, Group>,
    datasets: BTreeMap<String, Dataset>,
    places: BTreeMap<String, Place>,
}

impl Node {
    pub fn root(path: &Path) -> Result<Self> {
        let file = guard::open(path)?;
        let links = Rc::new(Links::open(path, file.superblock())?);
        Self::new(
            String::new(),
            file.root(),
            Some(&links.root),
            path.metadata()?.len(),
            &links,
        )
    }

    fn new(
        path: String,
        group: Group,
        place: Option<&Place>,
        file_bytes: u64,
        links: &Rc<Links>,
    ) -> Result<Self> {
        // The library may read a group that we cannot list. Only links are then missed.
        let listed = place.and_then(|place| Some((place, links.places(place, &path)?)));
        let has_soft_link = (listed.as_ref()).is_some_and(|(place, _)| links.has_soft_link(place));
        let places = listed.map(|(_, places)| places).unwrap_or_default();
        let list = || {
            Ok((
                group.iter_groups()?.collect(),
                group.iter_datasets()?.collect(),
            ))
        };
        let (mut groups, mut datasets): (BTreeMap<_, _>, BTreeMap<_, _>) =
            match guarded(&path, list) {
                // The library passes a soft link over, or in the older kind of group fails on it.
                Err(_) if has_soft_link => Default::default(),
                members => members?,
            };
        for (name, place) in places.iter().filter(|_| has_soft_link) {
            if groups.contains_key(name) || datasets.contains_key(name) {
                continue;
            }
            let target = format!("{}/", place.path);
            guarded(&format!("{path}/{name}"), || {
                match group.group(&target) {
                    Ok(found) => drop(groups.insert(name.clone(), found)),
                    Err(Error::NotAGroup(_)) => match group.dataset(&target) {
                        Err(Error::NotADataset(_)) => {}
                        found => drop(datasets.insert(name.clone(), found?)),
                    },
                    Err(error) => return Err(error),
                }
                Ok(())
            })?;
        }
        Ok(Self {
            path,
            group,
            file_bytes,
            links: links.clone(),
            groups,
            datasets,
            places,
        })
    }

    /// About the links that were not followed, in all groups of the file that have been opened.
    pub fn link_notes(&self) -> Vec<String> {
        self.links.notes()
    }

    pub fn attributes(&self) -> Result<BTreeMap<String, AttrValue>> {
        guarded(&self.path, || Ok(self.group.attrs()?.into_iter().collect()))
    }

    pub fn group_names(&self) -> impl Iterator<Item = &str> {
        self.groups.keys().map(String::as_str)
    }

    pub fn array_names(&self) -> impl Iterator<Item = &str> {
        self.datasets.keys().map(String::as_str)
    }

    /// The names of the groups `stem`, `stem1`, `stem2` and so on, in that order.
    pub fn numbered(&self, stem: &str) -> Vec<&str> {
        let number = |name: &str| match name.strip_prefix(stem)? {
            "" => Some(0),
            digits => digits.parse::<u64>().ok(),
        };
        let mut names: Vec<_> = (self.group_names().filter(|it| number(it).is_some())).collect();
        names.sort_by_key(|name| number(name));
        names
    }

    pub fn missing(&self, name: &str) -> String {
        format!(
            "it has no {}/{name}, which SNIRF requires; export it again",
            self.path
        )
    }

    pub fn has_group(&self, name: &str) -> bool {
        self.groups.contains_key(name)
    }

    pub fn child(&self, name: &str) -> Result<Self> {
        let group = self.groups.get(name).with_context(|| self.missing(name))?;
        Self::new(
            format!("{}/{name}", self.path),
            group.clone(),
            self.places.get(name),
            self.file_bytes,
            &self.links,
        )
    }

    pub fn array(&self, name: &str) -> Result<Option<Array>> {
        let array = |it| Array::new(format!("{}/{name}", self.path), it, self.file_bytes);
        self.datasets.get(name).cloned().map(array).transpose()
    }

    pub fn required(&self, name: &str) -> Result<Array> {
        self.array(name)?.with_context(|| self.missing(name))
    }

    /// Empty if the dataset is missing.
    pub fn numbers(&self, name: &str) -> Result<Vec<f64>> {
        self.array(name)?.map_or(Ok(Vec::new()), |it| it.numbers())
    }

    /// Empty if the dataset is missing.
    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        self.array(name)?.map_or(Ok(Vec::new()), |it| it.texts())
    }

    /// A string, be it stored alone or as an array of one. Empty if it is missing.
    pub fn text(&self, name: &str) -> Result<String> {
        let first = self.texts(name)?.into_iter().next().unwrap_or_default();
        Ok(first.trim().to_owned())
    }
}

/// A dataset whose claimed size is possible.
pub struct Array {
    pub path: String,
    pub dataset: Dataset,
    pub shape: Vec<u64>,
    pub len: u64,
    element_bytes: u64,
    chunk_rows: u64,
}

impl Array {
    fn new(path: String, dataset: Dataset, file_bytes: u64) -> Result<Self> {
        let (shape, element_bytes, chunk) = guarded(&path, || {
            let chunk = dataset.chunk_shape()?.unwrap_or_default();
            Ok((dataset.shape()?, dataset.element_size()?, chunk))
        })?;
        let product = |shape: &[u64]| shape.iter().fold(1, |all: u64, n| all.saturating_mul(*n));
        // A null dataspace, as h5py.Empty writes it, has the same shape as a scalar.
        let is_null = shape.is_empty()
            && element_bytes <= MAX_TEXT_BYTES
            && guarded(&path, || dataset.read_raw()).is_ok_and(|bytes| bytes.is_empty());
        let shape = if is_null { vec![0] } else { shape };
        let len = product(&shape);
        let room = match dataset.filters().is_empty() {
            true => file_bytes,
            false => file_bytes.saturating_mul(MAX_COMPRESSION),
        };
        ensure!(
            len.saturating_mul(element_bytes.max(1)) <= room,
            "{path} claims the size {shape:?}, which a file of {} cannot hold; \
             copy or export it again",
            text::size(file_bytes)
        );
        let array = Self {
            path,
            dataset,
            shape,
            len,
            element_bytes,
            chunk_rows: chunk.first().map_or(1, |rows| *rows.max(&1)),
        };
        array.check_piece(product(&chunk), MAX_PIECE_BYTES)?;
        if !chunk.is_empty() && len > 0 {
            array.check_chunks(file_bytes)?;
        }
        Ok(array)
    }

    /// The library sets memory aside for a chunk before it looks whether the file has it.
    fn check_chunks(&self, file_bytes: u64) -> Result<()> {
        let chunks = guarded(&self.path, || self.dataset.chunks())?;
        ensure!(
            chunks
                .iter()
                .all(|it| it.address.saturating_add(it.storage_size) <= file_bytes),
            "a chunk of {} lies beyond the end of the file; copy or export it again",
            self.path
        );
        Ok(())
    }

    fn check_piece(&self, elements: u64, limit: u64) -> Result<()> {
        ensure!(
            elements.saturating_mul(self.element_bytes.max(8)) <= limit,
            "{} would have to be read in pieces above the limit of {}; \
             write it with smaller chunks, or cut the file into parts",
            self.path,
            text::size(limit)
        );
        Ok(())
    }

    pub fn attributes(&self) -> Result<BTreeMap<String, AttrValue>> {
        guarded(&self.path, || {
            Ok(self.dataset.attrs()?.into_iter().collect())
        })
    }

    pub fn dtype(&self) -> Result<DType> {
        guarded(&self.path, || self.dataset.dtype())
    }

    pub fn bytes(&self) -> Result<Vec<u8>> {
        if self.len == 0 {
            return Ok(Vec::new());
        }
        self.check_piece(self.len, MAX_PIECE_BYTES)?;
        guarded(&self.path, || self.dataset.read_raw())
    }

    pub fn numbers(&self) -> Result<Vec<f64>> {
        if matches!(self.dtype()?, DType::String | DType::VariableLengthString) {
            let number = |text: String| {
                let refusal =
                    || format!("{} holds {text:?} for a number; export it again", self.path);
                text.trim().parse().ok().with_context(refusal)
            };
            return self.texts()?.into_iter().map(number).collect();
        }
        self.rows(0..self.shape.first().copied().unwrap_or(1))
    }

    fn rows(&self, rows: Range<u64>) -> Result<Vec<f64>> {
        if self.len == 0 {
            return Ok(Vec::new());
        }
        let count = rows.end - rows.start;
        let elements = count * (self.len / self.shape.first().unwrap_or(&1));
        self.check_piece(elements, MAX_PIECE_BYTES)?;
        let datatype = guarded(&self.path, || self.dataset.datatype())?;
        let values = match Numbers::of(&datatype) {
            Some(Numbers::Usual) => {
                guarded(&self.path, || self.dataset.read_f64_rows(rows.start, count))?
            }
            Some(Numbers::Half(to_bits)) => {
                let bytes = guarded(&self.path, || self.dataset.read_raw_rows(rows.start, count))?;
                let words = bytes.as_chunks().0.iter();
                words.map(|word| from_half(to_bits(*word))).collect()
            }
            None => bail!(
                "{} has the type {datatype}, which is not supported; \
                 save the file again with floats of 32 or 64 bits",
                self.path
            ),
        };
        ensure!(
            values.len() as u64 == elements,
            "{} holds fewer values than it claims; copy or export the file again",
            self.path
        );
        Ok(values)
    }

    pub fn texts(&self) -> Result<Vec<String>> {
        if self.len == 0 {
            return Ok(Vec::new());
        }
        self.check_piece(self.len, MAX_TEXT_BYTES)?;
        Ok(match self.dtype()? {
            DType::VariableLengthString => {
                let limits =
                    VlenStringReadOptions::new().with_max_payload_bytes(MAX_TEXT_BYTES as usize);
                guarded(&self.path, || self.dataset.read_vlen_strings(limits))?
            }
            DType::String => (self.bytes()?.chunks(self.element_bytes.max(1) as usize))
                .map(|field| text::decode(field.split(|&it| it == 0).next().unwrap_or_default()))
                .collect(),
            _ => self.numbers()?.iter().map(f64::to_string).collect(),
        })
    }

    /// Rows and columns as stored. A vector is one column.
    pub fn matrix(&self) -> (u64, u64) {
        let rows = self.shape.first().copied().unwrap_or(1);
        (rows, self.len.checked_div(rows).unwrap_or(0))
    }
}

/// A matrix with a row for each moment, read a window at a time.
pub struct Table {
    pub array: Array,
    pub rows: u64,
    pub columns: usize,
    /// Column-major writers store a row for each channel.
    pub transposed: bool,
    window_start: u64,
    window: Vec<f64>,
}

impl Table {
    pub fn new(array: Array, transposed: bool) -> Self {
        let (rows, columns) = match (array.matrix(), transposed) {
            ((rows, columns), false) | ((columns, rows), true) => (rows, columns),
        };
        Self {
            array,
            rows,
            columns: columns as usize,
            transposed,
            window_start: 0,
            window: Vec::new(),
        }
    }

    pub fn read(&mut self, rows: Range<u64>) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for row in rows {
            let held = (self.window.len() / self.columns) as u64;
            if !(self.window_start..self.window_start + held).contains(&row) {
                self.load(row)?;
            }
            let first = (row - self.window_start) as usize * self.columns;
            values.extend_from_slice(&self.window[first..first + self.columns]);
        }
        Ok(values)
    }

    fn load(&mut self, row: u64) -> Result<()> {
        if self.transposed {
            self.window = transpose(&self.array.numbers()?, self.columns);
        } else {
            // Whole chunks, so that none is unpacked twice.
            let rows = (WINDOW_VALUES / self.columns as u64).max(1);
            let rows = rows.next_multiple_of(self.array.chunk_rows);
            let start = row / rows * rows;
            self.window = self.array.rows(start..self.rows.min(start + rows))?;
            self.window_start = start;
        }
        Ok(())
    }
}

pub fn transpose(values: &[f64], rows: usize) -> Vec<f64> {
    let columns = values.len() / rows;
    let column = |first| values[first..].iter().step_by(columns).copied();
    (0..columns).flat_map(column).collect()
}
