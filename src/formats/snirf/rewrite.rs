//! Copies a SNIRF file with other optical samples.

use std::cell::Cell;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use hdf5_pure::{DType, DatasetBuilder, FileBuilder, FinishedGroup, GroupBuilder};

use super::hdf5::{Array, Node, is_hdf5, transpose};
use super::read::{self, OPTICAL, OpticalTable};
use super::stimuli::{JOLT, jolt_unit_s};
use crate::formats::{FILE_MODULE, cannot_read, first_bytes};
use crate::host::files::NewFile;
use crate::signal::{Block, Recording, SessionTime};
use crate::text::printable;

/// Links can form a circle. SNIRF itself needs four levels.
const MAX_DEPTH: usize = 8;
/// Links can lead to one object in millions of ways. A file with none has fewer than this allows.
const SPARE_OBJECTS: u64 = 10_000;
const LEAST_OBJECT_BYTES: u64 = 32;

pub struct Changes {
    /// Every sample of the first stream, which is the optical one, in order.
    /// Blocks of other streams are ignored.
    pub blocks: Vec<Block>,
    /// If there are any, they become one stimulus, together with those that are marked already.
    pub jolts: Vec<Range<SessionTime>>,
}

pub fn rewrite(
    input: &Path,
    output: &Path,
    overwrite: bool,
    change: impl FnOnce(Box<dyn Recording>) -> Result<Changes>,
) -> Result<()> {
    let open = || {
        let is_snirf = is_hdf5(&first_bytes(input)?);
        ensure!(is_snirf, "it is not a SNIRF file");
        read::open_with_table(input, FILE_MODULE)
    };
    let (recording, table) = open().with_context(|| cannot_read(input))?;
    let new = NewFile::create(output, overwrite)?;

    let Changes { blocks, jolts } = change(recording)?;
    let optical = blocks.into_iter().filter(|block| block.stream == OPTICAL);
    let mut values: Vec<f64> = optical.flat_map(|block| block.values).collect();
    ensure!(
        values.len() as u64 == table.rows * table.columns as u64,
        "{} values cannot replace {} samples of {} channels",
        values.len(),
        table.rows,
        table.columns
    );
    if table.transposed {
        values = transpose(&values, table.rows as usize);
    }
    let copy = Copier {
        table: &table,
        values: &values,
        jolts: &jolts,
        objects_left: Cell::new(SPARE_OBJECTS + input.metadata()?.len() / LEAST_OBJECT_BYTES),
    };
    let builder = copy.file(input).with_context(|| cannot_read(input))?;
    let write = || -> Result<()> {
        let mut file = BufWriter::new(new.file());
        builder.finish_to(&mut file)?;
        Ok(file.flush()?)
    };
    write().with_context(|| format!("cannot write {}", output.display()))?;
    new.finish()
}

/// Copies everything but `table`, which gets `values`.
struct Copier<'a> {
    table: &'a OpticalTable,
    values: &'a [f64],
    jolts: &'a [Range<SessionTime>],
    objects_left: Cell<u64>,
}

impl Copier<'_> {
    fn file(&self, input: &Path) -> Result<FileBuilder> {
        let (root, mut copy) = (Node::root(input)?, FileBuilder::new());
        for (name, value) in root.attributes()? {
            copy.set_attr(&name, value);
        }
        for name in root.array_names() {
            self.array(&root.required(name)?, copy.create_dataset(name))?;
        }
        for name in root.group_names() {
            let group = self.group(&root.child(name)?, copy.create_group(name), 1)?;
            copy.add_group(group);
        }
        for note in root.link_notes() {
            if !self.table.link_notes.contains(&note) {
                log::warn!("{}: {}", input.display(), printable(&note));
            }
        }
        Ok(copy)
    }

    fn group(&self, node: &Node, mut copy: GroupBuilder, depth: usize) -> Result<FinishedGroup> {
        ensure!(
            depth <= MAX_DEPTH,
            "{} lies deeper than the limit of {MAX_DEPTH} groups; export it again",
            node.path
        );
        let objects = 1 + node.array_names().count() as u64;
        let left = self.objects_left.get().checked_sub(objects);
        self.objects_left.set(left.context(
            "its links lead to the same groups in too many ways to copy; save it without those links",
        )?);
        for (name, value) in node.attributes()? {
            copy.set_attr(&name, value);
        }
        for name in node.array_names() {
            self.array(&node.required(name)?, copy.create_dataset(name))?;
        }
        let gets_jolts = node.path == self.table.nirs_path && !self.jolts.is_empty();
        let replaced = if gets_jolts {
            &self.table.jolts.groups[..]
        } else {
            &[]
        };
        for name in node
            .group_names()
            .filter(|name| !replaced.iter().any(|it| it == name))
        {
            let group = self.group(&node.child(name)?, copy.create_group(name), depth + 1)?;
            copy.add_group(group);
        }
        if gets_jolts {
            let mut number = 1;
            let is_taken = |name: String| node.has_group(&name) && !replaced.contains(&name);
            while is_taken(format!("stim{number}")) {
                number += 1;
            }
            let stimulus = self.stimulus(copy.create_group(&format!("stim{number}")));
            copy.add_group(stimulus);
        }
        Ok(copy.finish())
    }

    fn stimulus(&self, mut group: GroupBuilder) -> FinishedGroup {
        let (axis, found) = (&self.table.axis, self.jolts.iter());
        let mut jolts = self.table.jolts.seconds.clone();
        jolts.extend(found.map(|jolt| jolt.start.secs()..jolt.end.secs()));
        jolts.sort_by(|a, b| a.start.total_cmp(&b.start));
        jolts.dedup_by(|later, earlier| {
            let overlaps = later.start <= earlier.end;
            if overlaps {
                earlier.end = earlier.end.max(later.end);
            }
            overlaps
        });
        let unit_s = jolt_unit_s(axis);
        let trial = |jolt: &Range<f64>| {
            [
                (axis.origin_s + jolt.start) / unit_s,
                (jolt.end - jolt.start) / unit_s,
                1.0,
            ]
        };
        let trials: Vec<f64> = jolts.iter().flat_map(trial).collect();
        let (name, rows) = ([JOLT], jolts.len() as u64);
        (group.create_dataset("name").with_vlen_strings(&name)).with_shape(&[]);
        (group.create_dataset("data").with_f64_data(&trials)).with_shape(&[rows, 3]);
        group.finish()
    }

    fn array(&self, array: &Array, copy: &mut DatasetBuilder) -> Result<()> {
        if array.path == self.table.path {
            copy.with_f64_data(self.values);
        } else if array.dtype()? == DType::VariableLengthString {
            let texts = array.texts()?;
            copy.with_vlen_strings(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        } else {
            copy.with_raw_data(array.dataset.datatype()?, array.bytes()?, array.len);
        }
        copy.with_shape(&array.shape);
        for (name, value) in array.attributes()? {
            copy.set_attr(&name, value);
        }
        Ok(())
    }
}
