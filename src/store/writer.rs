//! Writes a whole session as fast as it comes.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::batch::Batch;
use super::header::{Description, State};
use super::names;
use super::part_writer::PartWriter;
use crate::host::files::NewFile;
use crate::signal::{Header, Record};

const BYTES_PER_COMMIT: usize = 2_000_000;

/// The file appears only once it is finished.
pub struct SessionWriter {
    // Closes before the draft is removed.
    part: PartWriter,
    file: NewFile,
    path: PathBuf,
    batch: Batch,
}

impl SessionWriter {
    pub fn create(path: &Path, header: &Header, overwrite: bool) -> Result<Self> {
        let (file, draft) = names::new_session_file(path, overwrite)?;
        let part = PartWriter::create(&draft, Description::new(header, 1))
            .with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Self {
            part,
            file,
            path: path.to_owned(),
            batch: Batch::default(),
        })
    }

    pub fn write(&mut self, record: Record) -> Result<()> {
        self.batch.push(record);
        if self.batch.bytes() < BYTES_PER_COMMIT {
            return Ok(());
        }
        self.commit()
    }

    pub fn finish(mut self) -> Result<()> {
        self.batch.complete_all();
        self.commit()?;
        let marked = self.part.mark(State::Closed);
        marked.with_context(|| format!("cannot write {}", self.path.display()))?;
        drop(self.part);
        names::remove_side_files(&self.path)?;
        self.file.finish()
    }

    fn commit(&mut self) -> Result<()> {
        let appended = self
            .part
            .append(self.batch.take(usize::MAX).iter().collect());
        appended.with_context(|| format!("cannot write {}", self.path.display()))
    }
}
