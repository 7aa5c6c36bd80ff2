//! Lists an HDF5 group with its soft and external links, which the library passes over.
//!
//! The HDF5 File Format Specification has three ways to store a group: as a symbol table, as link
//! messages in its header, and as link messages in a fractal heap.

use std::collections::BTreeMap;

use anyhow::{Context, Result, ensure};

use super::structure::Structures;

const LINK_INFO: u64 = 0x02;
const LINK: u64 = 0x06;
const SYMBOL_TABLE: u64 = 0x11;

pub enum Member {
    /// The address of its header.
    Object(u64),
    /// A path within the file.
    SoftLink(String),
    ExternalLink,
}

pub type Members = BTreeMap<String, Member>;

/// Empty if the object is no group.
pub fn list(file: &Structures, header: u64) -> Result<Members> {
    file.renew_ration();
    let mut members = Members::new();
    for (kind, body) in file.messages(header)? {
        match kind {
            SYMBOL_TABLE => members.extend(symbol_table(file, body)?),
            LINK => members.extend([link(file, body)?]),
            LINK_INFO => members.extend(links_in_heap(file, body)?),
            _ => {}
        }
    }
    Ok(members)
}

fn symbol_table(file: &Structures, message: u64) -> Result<Members> {
    let mut fields = file.at(message);
    let (tree, heap) = (fields.pointer()?, fields.pointer()?);
    let texts = file
        .signed(heap, "HEAP")?
        .skip(4)
        .skip_sized(0, 2)
        .pointer()?;
    let text = |offset: u64| file.at(texts.saturating_add(offset)).text_to_nul();
    let (mut nodes, mut members) = (vec![tree], Members::new());
    while let Some(node) = nodes.pop() {
        let mut node = file.signed(node, "TREE")?;
        let (level, children) = (node.skip(1).number(1)?, node.number(2)?);
        node.skip_sized(2, 0);
        for _ in 0..children {
            let child = node.skip_sized(0, 1).pointer()?;
            if level > 0 {
                nodes.push(child);
                continue;
            }
            let mut entries = file.signed(child, "SNOD")?;
            for _ in 0..entries.skip(2).number(2)? {
                let (name, header) = (text(entries.length()?)?, entries.pointer()?);
                let (cache_type, target) = (entries.number(4)?, entries.skip(4).number(4)?);
                entries.skip(12);
                let member = match cache_type {
                    2 => Member::SoftLink(text(target)?),
                    _ => Member::Object(header),
                };
                members.insert(name, member);
            }
        }
    }
    Ok(members)
}

fn link(file: &Structures, message: u64) -> Result<(String, Member)> {
    let mut fields = file.at(message);
    let flags = fields.skip(1).number(1)?;
    let if_set = |flag: u64, bytes| if flags & flag == 0 { 0 } else { bytes };
    let kind = fields.number(if_set(0x08, 1))?;
    fields.skip(if_set(0x04, 8) + if_set(0x10, 1));
    let length = fields.number(1 << (flags & 3))?;
    let name = fields.text(length)?;
    let member = match kind {
        0 => Member::Object(fields.pointer()?),
        1 => {
            let length = fields.number(2)?;
            Member::SoftLink(fields.text(length)?)
        }
        _ => Member::ExternalLink,
    };
    Ok((name, member))
}

/// Only the index tells which of a heap's links have not been deleted.
fn links_in_heap(file: &Structures, message: u64) -> Result<Members> {
    let mut fields = file.at(message);
    let has_creation_order = fields.skip(1).number(1)? & 1 == 1;
    fields.skip(if has_creation_order { 8 } else { 0 });
    let Some(heap) = fields.optional_pointer()? else {
        return Ok(Members::new());
    };
    let heap = Heap::read(file, heap)?;
    let member = |record| {
        // After the hash of the name.
        let mut id = file.at(record);
        ensure!(id.skip(4).number(1)? == 0, "a link is of an unusual size");
        link(file, heap.locate(file, id.number(heap.offset_bytes)?)?)
    };
    records(file, fields.pointer()?)?
        .into_iter()
        .map(member)
        .collect()
}

/// The address of each record in a B-tree of version 2.
fn records(file: &Structures, tree: u64) -> Result<Vec<u64>> {
    /// A signature, a version, a type and a checksum.
    const FRAME_BYTES: u64 = 10;
    let mut fields = file.signed(tree, "BTHD")?;
    let (node_bytes, record_bytes) = (fields.skip(2).number(4)?, fields.number(2)?);
    ensure!(record_bytes >= 8, "its index has no room for links");
    let depth = fields.number(2)? as usize;
    let root = fields.skip(2).optional_pointer()?;
    let root_records = fields.number(2)?;

    // A pointer to a node has two counts, each just wide enough for the most that it can be.
    let width = |most: u64| u64::from(most.max(1).ilog2() / 8 + 1);
    let mut most_below = node_bytes.saturating_sub(FRAME_BYTES) / record_bytes;
    let (count_bytes, mut total_bytes) = (width(most_below), vec![0]);
    for level in 0..depth {
        let pointer_bytes = file.address_bytes + count_bytes + total_bytes[level];
        let most =
            node_bytes.saturating_sub(FRAME_BYTES + pointer_bytes) / (record_bytes + pointer_bytes);
        most_below = most_below.saturating_mul(most + 1).saturating_add(most);
        total_bytes.push(width(most_below));
    }

    let mut nodes = Vec::from_iter(root.map(|root| (root, root_records, depth)));
    let mut records = Vec::new();
    while let Some((node, count, level)) = nodes.pop() {
        let mut node = file.signed(node, if level == 0 { "BTLF" } else { "BTIN" })?;
        node.skip(2);
        for _ in 0..count {
            records.push(node.address);
            node.bytes(record_bytes)?;
        }
        if let Some(below) = level.checked_sub(1) {
            for _ in 0..=count {
                nodes.push((node.pointer()?, node.number(count_bytes)?, below));
                node.skip(total_bytes[below]);
            }
        }
    }
    Ok(records)
}

/// A fractal heap: a table of blocks whose size doubles from row to row, and the largest of which are tables again.
struct Heap {
    columns: u64,
    first_block_bytes: u64,
    largest_block_bytes: u64,
    offset_bytes: u64,
    root: u64,
    root_is_table: bool,
}

impl Heap {
    fn read(file: &Structures, address: u64) -> Result<Self> {
        let mut fields = file.signed(address, "FRHP")?;
        ensure!(fields.skip(3).number(2)? == 0, "its links are compressed");
        fields.skip(5).skip_sized(2, 10);
        Ok(Self {
            columns: fields.number(2)?,
            first_block_bytes: fields.length()?,
            largest_block_bytes: fields.length()?,
            offset_bytes: fields.number(2)?.div_ceil(8),
            root: fields.skip(2).pointer()?,
            root_is_table: fields.number(2)? > 0,
        })
    }

    fn locate(&self, file: &Structures, mut offset: u64) -> Result<u64> {
        let (mut block, mut is_table) = (self.root, self.root_is_table);
        while is_table {
            let (mut row, mut block_bytes) = (0, self.first_block_bytes);
            while offset
                .checked_div(block_bytes)
                .context("its heap has no blocks")?
                >= self.columns
            {
                ensure!(self.columns > 0, "its heap has no columns");
                offset -= self.columns * block_bytes;
                block_bytes = block_bytes.saturating_mul(if row == 0 { 1 } else { 2 });
                row += 1;
            }
            let entry = row * self.columns + offset / block_bytes;
            let mut table = file.signed(block, "FHIB")?;
            block = table
                .skip(1 + self.offset_bytes)
                .skip_sized(1 + entry, 0)
                .pointer()?;
            (offset, is_table) = (offset % block_bytes, block_bytes > self.largest_block_bytes);
        }
        Ok(block.saturating_add(offset))
    }
}
