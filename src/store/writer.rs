//! Writes a whole session as fast as it comes.

use std::path::{Path, PathBuf};
use std::thread::{Builder, JoinHandle};

use anyhow::{Context, Result, anyhow};

use super::batch::Batch;
use super::header::{Description, State};
use super::names;
use super::part_writer::PartWriter;
use crate::host::files::NewFile;
use crate::signal::{Header, Record};

const BYTES_PER_COMMIT: usize = 1_000_000;

/// The file appears only once it is finished.
pub struct SessionWriter {
    // Closes before the draft is removed.
    part: Appending,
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
            part: Appending::start(part, Vec::new())?,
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
        let marked = (self.part.wait()).and_then(|mut part| part.mark(State::Closed));
        marked.with_context(|| format!("cannot write {}", self.path.display()))?;
        names::remove_side_files(&self.path)?;
        self.file.finish()
    }

    fn commit(&mut self) -> Result<()> {
        let records = self.batch.take(usize::MAX);
        let next = (self.part.wait()).and_then(|part| Appending::start(part, records));
        self.part = next.with_context(|| format!("cannot write {}", self.path.display()))?;
        Ok(())
    }
}

/// One batch is written while the caller makes the next, so a fault shows a batch late.
struct Appending(Option<JoinHandle<Result<PartWriter>>>);

impl Appending {
    fn start(mut part: PartWriter, records: Vec<Record>) -> Result<Self> {
        let append = move || part.append(records.iter().collect()).map(|()| part);
        Ok(Self(Some(Builder::new().spawn(append)?)))
    }

    fn wait(&mut self) -> Result<PartWriter> {
        let thread = self.0.take().context("an earlier write has failed")?;
        thread.join().map_err(|_| anyhow!("writing has crashed"))?
    }
}

impl Drop for Appending {
    fn drop(&mut self) {
        let _ = self.wait();
    }
}
