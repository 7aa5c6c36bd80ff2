//! Writes the small part of HDF5 that SNIRF needs.
//!
//! `hdf5-pure` holds a two-dimensional dataset in memory to write it. Here room
//! is set aside for it first, and filled row by row. The structures are those
//! of the HDF5 File Format Specification: superblock 0, object headers of
//! version 1, groups of link messages and contiguous datasets.

use std::fs::File;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result};

const UNDEFINED: [u8; 8] = [0xff; 8];
const SUPERBLOCK_BYTES: u64 = 96;
/// The least that the format allows.
const HEAP_BYTES: usize = 4096;
/// The size of the header of a heap, and of each object in it.
const HEAP_HEADER_BYTES: usize = 16;
const BUFFER_BYTES: usize = 1 << 16;

const DATASPACE: u16 = 1;
const LINK_INFO: u16 = 2;
const DATATYPE: u16 = 3;
const FILL_VALUE: u16 = 5;
const LINK: u16 = 6;
const LAYOUT: u16 = 8;
const GROUP_INFO: u16 = 10;

// Class and version, three bytes of flags, the size, and then the class's properties.
const FLOAT64: &[u8] = &[
    0x11, 0x20, 63, 0, 8, 0, 0, 0, 0, 0, 64, 0, 52, 11, 0, 52, 0xff, 3, 0, 0,
];
const INT32: &[u8] = &[0x10, 0x08, 0, 0, 4, 0, 0, 0, 0, 0, 32, 0];
/// Of variable length, in ASCII.
const STRING: &[u8] = &[
    0x19, 0x01, 0, 0, 16, 0, 0, 0, 0x10, 0, 0, 0, 1, 0, 0, 0, 0, 0, 8, 0,
];

/// A group or dataset that has been written, by its address.
#[derive(Clone, Copy)]
pub struct Object(u64);

/// Members are written before the group that holds them.
pub struct Hdf5<'a> {
    file: &'a File,
    end: u64,
    heap: Heap,
}

/// The collection that strings are being added to.
#[derive(Default)]
struct Heap {
    address: u64,
    bytes: Vec<u8>,
    size: usize,
    objects: u16,
}

impl<'a> Hdf5<'a> {
    pub fn new(file: &'a File) -> Self {
        Self {
            file,
            end: SUPERBLOCK_BYTES,
            heap: Heap::default(),
        }
    }

    pub fn integer(&mut self, value: i32) -> Result<Object> {
        self.dataset(INT32, &[], &value.to_le_bytes())
    }

    pub fn floats(&mut self, shape: &[usize], values: &[f64]) -> Result<Object> {
        let bytes: Vec<u8> = values.iter().flat_map(|it| it.to_le_bytes()).collect();
        self.dataset(FLOAT64, shape, &bytes)
    }

    pub fn text(&mut self, text: &str) -> Result<Object> {
        let reference = self.store(text)?;
        self.dataset(STRING, &[], &reference)
    }

    pub fn texts(&mut self, texts: &[&str]) -> Result<Object> {
        let references: Result<Vec<_>> = texts.iter().map(|text| self.store(text)).collect();
        self.dataset(STRING, &[texts.len()], &references?.concat())
    }

    /// A dataset of floats whose values follow through the [`Filler`].
    pub fn floats_to_come(&mut self, shape: &[usize]) -> Result<(Object, Filler<'a>)> {
        let size = 8 * shape.iter().map(|n| *n as u64).product::<u64>();
        let address = self.reserve(size);
        let filler = Filler {
            file: self.file,
            address,
            buffer: Vec::new(),
        };
        Ok((self.describe(FLOAT64, shape, address, size)?, filler))
    }

    pub fn group<S: AsRef<str>>(&mut self, members: &[(S, Object)]) -> Result<Object> {
        let mut messages = vec![
            (LINK_INFO, [&[0, 0][..], &UNDEFINED, &UNDEFINED].concat()),
            (GROUP_INFO, vec![0, 0]),
        ];
        for (name, Object(address)) in members {
            let name = name.as_ref().as_bytes();
            let start = [1, 0, u8::try_from(name.len())?];
            messages.push((LINK, [&start, name, &address.to_le_bytes()].concat()));
        }
        self.object(&messages)
    }

    pub fn finish(&mut self, root: &[(&str, Object)]) -> Result<()> {
        let root = self.group(root)?;
        self.close_heap()?;
        let superblock = [
            &b"\x89HDF\r\n\x1a\n"[..],
            // Versions, the sizes of addresses and lengths, the ranks of B-trees, and flags.
            &[0, 0, 0, 0, 0, 8, 8, 0, 4, 0, 16, 0, 0, 0, 0, 0],
            &[0; 8],
            &UNDEFINED,
            &self.end.to_le_bytes(),
            &UNDEFINED,
            // The root's entry: no name, its address, and nothing cached.
            &[0; 8],
            &root.0.to_le_bytes(),
            &[0; 24],
        ];
        self.file.write_all_at(&superblock.concat(), 0)?;
        Ok(self.file.set_len(self.end)?)
    }

    fn reserve(&mut self, size: u64) -> u64 {
        let address = self.end;
        self.end += size.next_multiple_of(8);
        address
    }

    fn append(&mut self, bytes: &[u8]) -> Result<u64> {
        let address = self.reserve(bytes.len() as u64);
        self.file.write_all_at(bytes, address)?;
        Ok(address)
    }

    fn dataset(&mut self, datatype: &[u8], shape: &[usize], bytes: &[u8]) -> Result<Object> {
        let address = self.append(bytes)?;
        self.describe(datatype, shape, address, bytes.len() as u64)
    }

    fn describe(&mut self, datatype: &[u8], shape: &[usize], at: u64, size: u64) -> Result<Object> {
        let mut dataspace = vec![1, shape.len() as u8, 0, 0, 0, 0, 0, 0];
        dataspace.extend(shape.iter().flat_map(|n| (*n as u64).to_le_bytes()));
        let address = if size == 0 {
            UNDEFINED
        } else {
            at.to_le_bytes()
        };
        self.object(&[
            (DATASPACE, dataspace),
            (DATATYPE, datatype.to_vec()),
            (FILL_VALUE, vec![2, 2, 2, 0]),
            (
                LAYOUT,
                [&[3, 1][..], &address, &size.to_le_bytes()].concat(),
            ),
        ])
    }

    fn object(&mut self, messages: &[(u16, Vec<u8>)]) -> Result<Object> {
        let mut body = Vec::new();
        for (kind, data) in messages {
            body.extend(kind.to_le_bytes());
            body.extend((data.len().next_multiple_of(8) as u16).to_le_bytes());
            body.extend([0; 4]);
            extend_padded(&mut body, data);
        }
        let count = u16::try_from(messages.len())
            .context("a group of SNIRF holds 65 533 members at most; export a shorter range")?;
        let (links, size) = (1u32.to_le_bytes(), (body.len() as u32).to_le_bytes());
        let header = [
            &[1, 0][..],
            &count.to_le_bytes(),
            &links,
            &size,
            &[0; 4],
            &body,
        ];
        self.append(&header.concat()).map(Object)
    }

    /// Puts a string into a heap, and returns what a dataset holds in its place.
    fn store(&mut self, text: &str) -> Result<Vec<u8>> {
        let text = escaped(text);
        // Each heap ends with an object that stands for its free space.
        let needed = 2 * HEAP_HEADER_BYTES + text.len().next_multiple_of(8);
        if self.heap.bytes.len() + needed > self.heap.size {
            self.close_heap()?;
            let size = HEAP_BYTES.max(HEAP_HEADER_BYTES + needed);
            self.heap = Heap {
                address: self.reserve(size as u64),
                bytes: [*b"GCOL\x01\0\0\0", (size as u64).to_le_bytes()].concat(),
                size,
                objects: 0,
            };
        }
        let heap = &mut self.heap;
        heap.objects += 1;
        heap.bytes.extend(u64::from(heap.objects).to_le_bytes());
        heap.bytes.extend((text.len() as u64).to_le_bytes());
        extend_padded(&mut heap.bytes, text.as_bytes());
        let (len, index) = (u32::try_from(text.len())?, u32::from(heap.objects));
        Ok([
            &len.to_le_bytes()[..],
            &heap.address.to_le_bytes(),
            &index.to_le_bytes(),
        ]
        .concat())
    }

    fn close_heap(&mut self) -> Result<()> {
        let mut heap = std::mem::take(&mut self.heap);
        if heap.objects > 0 {
            let free = (heap.size - heap.bytes.len()) as u64;
            heap.bytes.extend([[0; 8], free.to_le_bytes()].concat());
            self.file.write_all_at(&heap.bytes, heap.address)?;
        }
        Ok(())
    }
}

/// In ASCII, with Python's escapes: the `snirf` package opens no file with other characters.
fn escaped(text: &str) -> String {
    let escape = |c: char| match u32::from(c) {
        0x20..0x7f => c.to_string(),
        code @ ..=0xffff => format!("\\u{code:04x}"),
        code => format!("\\U{code:08x}"),
    };
    text.chars().map(escape).collect()
}

fn extend_padded(bytes: &mut Vec<u8>, data: &[u8]) {
    bytes.extend(data);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
}

pub struct Filler<'a> {
    file: &'a File,
    address: u64,
    buffer: Vec<u8>,
}

impl Filler<'_> {
    pub fn push(&mut self, value: f64) -> Result<()> {
        self.buffer.extend(value.to_le_bytes());
        if self.buffer.len() >= BUFFER_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.write_all_at(&self.buffer, self.address)?;
        self.address += self.buffer.len() as u64;
        self.buffer.clear();
        Ok(())
    }
}
