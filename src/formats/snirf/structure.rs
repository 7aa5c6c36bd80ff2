//! Reads the raw structures of an HDF5 file, field by field.

use std::cell::Cell;
use std::collections::HashSet;
use std::fs::File;
use std::os::unix::fs::FileExt;

use anyhow::{Context, Result, ensure};
use hdf5_pure::Superblock;

const CONTINUATION: u64 = 0x10;
/// Small structures are read in windows of this size.
const WINDOW_BYTES: u64 = 256;

pub struct Structures {
    file: File,
    file_bytes: u64,
    /// Addresses count from the end of the user block.
    base: u64,
    pub address_bytes: u64,
    length_bytes: u64,
    /// What may still be read. Structures can point at each other in a circle.
    ration: Cell<u64>,
}

impl Structures {
    pub fn new(file: File, superblock: &Superblock) -> Result<Self> {
        Ok(Self {
            file_bytes: file.metadata()?.len(),
            file,
            base: superblock.base_address.get(),
            address_bytes: superblock.offset_size.into(),
            length_bytes: superblock.length_size.into(),
            ration: Cell::new(0),
        })
    }

    /// Allows for the reading of one group.
    pub fn renew_ration(&self) {
        self.ration.set(self.file_bytes.saturating_add(64_000_000));
    }

    pub fn at(&self, address: u64) -> Fields<'_> {
        Fields {
            file: self,
            address,
            ahead: Vec::new(),
        }
    }

    /// What follows the signature.
    pub fn signed(&self, address: u64, signature: &str) -> Result<Fields<'_>> {
        let mut fields = self.at(address);
        ensure!(
            fields.bytes(4)? == signature.as_bytes(),
            "a {signature} block is missing"
        );
        Ok(fields)
    }

    /// The type and the address of each message in an object's header.
    pub fn messages(&self, header: u64) -> Result<Vec<(u64, u64)>> {
        let mut fields = self.at(header);
        let is_new = fields.bytes(4)? == b"OHDR";
        let (size, type_bytes, flag_bytes) = if is_new {
            let flags = fields.skip(1).number(1)?;
            let if_set = |flag: u64, bytes| if flags & flag == 0 { 0 } else { bytes };
            fields.skip(if_set(0x20, 16) + if_set(0x10, 4));
            (fields.number(1 << (flags & 3))?, 1, 1 + if_set(0x04, 2))
        } else {
            let size = fields.skip(4).number(4)?;
            fields.skip(4);
            (size, 2, 4)
        };
        let (mut chunks, mut messages) = (vec![(fields.address, size)], Vec::new());
        let mut visited = HashSet::new();
        while let Some((start, size)) = chunks.pop() {
            ensure!(visited.insert(start), "it leads round in a circle");
            let mut fields = self.at(start);
            while size.saturating_sub(fields.address - start) >= type_bytes + 2 + flag_bytes {
                let (kind, length) = (fields.number(type_bytes)?, fields.number(2)?);
                let body = fields.skip(flag_bytes).address;
                fields.skip(length);
                if kind == CONTINUATION {
                    let mut body = self.at(body);
                    let (start, size) = (body.pointer()?, body.length()?);
                    // A new chunk lies between a signature and a checksum.
                    let frame = if is_new { 4 } else { 0 };
                    chunks.push((start.saturating_add(frame), size.saturating_sub(2 * frame)));
                } else if kind != 0 {
                    messages.push((kind, body));
                }
            }
        }
        Ok(messages)
    }

    /// At least `least` bytes.
    fn read(&self, address: u64, least: u64) -> Result<Vec<u8>> {
        let start = address.saturating_add(self.base);
        let left = self.file_bytes.saturating_sub(start);
        ensure!(least <= left, "it leads beyond the end of the file");
        let count = least.max(WINDOW_BYTES).min(left);
        let ration = self.ration.get().checked_sub(count);
        self.ration
            .set(ration.context("it leads round in a circle")?);
        let mut bytes = vec![0; count as usize];
        self.file.read_exact_at(&mut bytes, start)?;
        Ok(bytes)
    }
}

/// A place in the file that moves on as it is read.
pub struct Fields<'a> {
    file: &'a Structures,
    pub address: u64,
    ahead: Vec<u8>,
}

impl Fields<'_> {
    pub fn skip(&mut self, count: u64) -> &mut Self {
        self.ahead
            .drain(..count.min(self.ahead.len() as u64) as usize);
        self.address = self.address.saturating_add(count);
        self
    }

    /// Skips so many addresses and lengths, whose sizes the file chooses.
    pub fn skip_sized(&mut self, pointers: u64, lengths: u64) -> &mut Self {
        self.skip(pointers * self.file.address_bytes + lengths * self.file.length_bytes)
    }

    pub fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        ensure!(count <= u16::MAX.into(), "a name claims {count} bytes");
        if count > self.ahead.len() as u64 {
            self.ahead = self.file.read(self.address, count)?;
        }
        let bytes = self.ahead[..count as usize].to_vec();
        self.skip(count);
        Ok(bytes)
    }

    pub fn number(&mut self, bytes: u64) -> Result<u64> {
        let digits = self.bytes(bytes)?.into_iter().rev();
        Ok(digits.fold(0, |number, digit| number << 8 | u64::from(digit)))
    }

    pub fn pointer(&mut self) -> Result<u64> {
        self.number(self.file.address_bytes)
    }

    /// `None` for the undefined address.
    pub fn optional_pointer(&mut self) -> Result<Option<u64>> {
        let address = self.pointer()?;
        let is_defined = u64::from(address.count_ones()) < 8 * self.file.address_bytes;
        Ok(is_defined.then_some(address))
    }

    pub fn length(&mut self) -> Result<u64> {
        self.number(self.file.length_bytes)
    }

    pub fn text(&mut self, count: u64) -> Result<String> {
        Ok(String::from_utf8_lossy(&self.bytes(count)?).into_owned())
    }

    pub fn text_to_nul(&mut self) -> Result<String> {
        let mut bytes = Vec::new();
        while let [byte @ 1..=255] = self.bytes(1)?[..] {
            bytes.push(byte);
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}
