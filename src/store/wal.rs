//! Looks through a write-ahead log. SQLite passes over a damaged one in silence, and then deletes it.

use std::collections::HashMap;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::Path;

use super::database::beside;
use super::schema::PAGE_SIZE;

const HEADER: usize = 32;
const FRAME_HEADER: usize = 24;

pub struct Wal {
    pub file: File,
    /// Where each page's latest version is, whether SQLite would accept it or not.
    pub pages: HashMap<u32, u64>,
    /// Those before the first frame that fails its checksum, which is where SQLite stops.
    pub sound_commits: u64,
    later_commits: u64,
}

impl Wal {
    /// The log beside this database, if there is one.
    pub fn of(database: &Path) -> Option<Self> {
        let file = File::open(beside(&fs::canonicalize(database).ok()?, "-wal")).ok()?;
        let mut head = [0; HEADER + FRAME_HEADER];
        file.read_exact_at(&mut head, 0).ok()?;
        let mut checksum = Checksum {
            sums: [0; 2],
            is_big_endian: head[3] & 1 == 1,
        };
        checksum.add(&head[..24]);
        let mut is_sound = checksum.equals(&head[24..HEADER]);
        // Frames with another salt are left over from before the last checkpoint.
        let salt = &head[if is_sound { 16 } else { HEADER + 8 }..][..8];
        let mut wal = Self {
            file,
            pages: HashMap::new(),
            sound_commits: 0,
            later_commits: 0,
        };
        let mut frame = [0; FRAME_HEADER + PAGE_SIZE];
        for offset in (HEADER as u64..).step_by(frame.len()) {
            if wal.file.read_exact_at(&mut frame, offset).is_err() {
                break;
            }
            checksum.add(&frame[..8]);
            checksum.add(&frame[FRAME_HEADER..]);
            is_sound &= frame[8..16] == *salt && checksum.equals(&frame[16..FRAME_HEADER]);
            if frame[8..16] == *salt {
                let page = u32::from_be_bytes([frame[0], frame[1], frame[2], frame[3]]);
                wal.pages.insert(page, offset + FRAME_HEADER as u64);
                let is_commit = frame[4..8] != [0; 4];
                wal.sound_commits += u64::from(is_commit && is_sound);
                wal.later_commits += u64::from(is_commit && !is_sound);
            }
        }
        Some(wal)
    }

    /// A power cut can tear only the last commit, because each is synced before the next.
    pub fn is_damaged(&self) -> bool {
        self.later_commits > 1
    }
}

/// As in section 4.2 of <https://www.sqlite.org/fileformat2.html>.
struct Checksum {
    sums: [u32; 2],
    is_big_endian: bool,
}

impl Checksum {
    fn add(&mut self, bytes: &[u8]) {
        for (index, &word) in bytes.as_chunks().0.iter().enumerate() {
            let word = if self.is_big_endian {
                u32::from_be_bytes(word)
            } else {
                u32::from_le_bytes(word)
            };
            self.sums[index % 2] = self.sums[0].wrapping_add(self.sums[1]).wrapping_add(word);
        }
    }

    fn equals(&self, stored: &[u8]) -> bool {
        self.sums.map(u32::to_be_bytes).as_flattened() == stored
    }
}
