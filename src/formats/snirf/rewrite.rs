//! Copies a SNIRF file with other optical samples.

use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use hdf5_pure::{DType, DatasetBuilder, FileBuilder, FinishedGroup, GroupBuilder};

use super::hdf5::{Array, Node, is_hdf5, transpose};
use super::read::{self, OPTICAL};
use crate::formats::{FILE_MODULE, cannot_read, first_bytes};
use crate::host::files::NewFile;
use crate::signal::{Block, Recording};

/// Links can form a circle. SNIRF itself needs four levels.
const MAX_DEPTH: usize = 8;

/// `replace` returns every sample of the first stream, which is the optical one, in order.
/// Blocks of other streams are ignored.
pub fn rewrite(
    input: &Path,
    output: &Path,
    overwrite: bool,
    replace: impl FnOnce(Box<dyn Recording>) -> Result<Vec<Block>>,
) -> Result<()> {
    let open = || {
        let is_snirf = is_hdf5(&first_bytes(input)?);
        ensure!(is_snirf, "it is not a SNIRF file");
        read::open_with_table(input, FILE_MODULE)
    };
    let (recording, table) = open().with_context(|| cannot_read(input))?;
    let new = NewFile::create(output, overwrite)?;

    let blocks = replace(recording)?.into_iter();
    let optical = blocks.filter(|block| block.stream == OPTICAL);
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
        path: &table.path,
        values: &values,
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

/// Copies everything but the dataset at `path`, which gets `values`.
struct Copier<'a> {
    path: &'a str,
    values: &'a [f64],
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
        Ok(copy)
    }

    fn group(&self, node: &Node, mut copy: GroupBuilder, depth: usize) -> Result<FinishedGroup> {
        ensure!(
            depth <= MAX_DEPTH,
            "{} lies deeper than the limit of {MAX_DEPTH} groups; export it again",
            node.path
        );
        for (name, value) in node.attributes()? {
            copy.set_attr(&name, value);
        }
        for name in node.array_names() {
            self.array(&node.required(name)?, copy.create_dataset(name))?;
        }
        for name in node.group_names() {
            let group = self.group(&node.child(name)?, copy.create_group(name), depth + 1)?;
            copy.add_group(group);
        }
        Ok(copy.finish())
    }

    fn array(&self, array: &Array, copy: &mut DatasetBuilder) -> Result<()> {
        if array.path == self.path {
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
