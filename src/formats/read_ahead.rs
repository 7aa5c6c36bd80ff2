//! Reads a recording on a thread of its own, while its user works on what came before.

use std::iter::Flatten;
use std::sync::mpsc::{IntoIter, sync_channel};
use std::thread::{Builder, JoinHandle};

use anyhow::{Result, anyhow};
use itertools::Itertools;

use crate::signal::{AnalysisChange, Header, Record, Recording, SessionTime};

/// Enough to make a hand-over cheap, and a few megabytes at most.
const RECORDS_PER_CHUNK: usize = 32;
const CHUNKS_AHEAD: usize = 4;

pub struct ReadAhead {
    header: Header,
    end: Option<SessionTime>,
    changes: Vec<AnalysisChange>,
    /// Absent only while it is dropped.
    records: Option<Flatten<IntoIter<Vec<Result<Record>>>>>,
    reader: Option<JoinHandle<()>>,
}

impl ReadAhead {
    pub fn of(recording: impl Recording + Send + 'static) -> Result<Self> {
        let (header, end) = (recording.header().clone(), recording.end());
        let changes = recording.analysis_changes().to_vec();
        let (sender, chunks) = sync_channel(CHUNKS_AHEAD);
        let read = move || {
            for chunk in &recording.chunks(RECORDS_PER_CHUNK) {
                if sender.send(chunk.collect()).is_err() {
                    return;
                }
            }
        };
        Ok(Self {
            header,
            end,
            changes,
            records: Some(chunks.into_iter().flatten()),
            reader: Some(Builder::new().spawn(read)?),
        })
    }
}

impl Iterator for ReadAhead {
    type Item = Result<Record>;

    fn next(&mut self) -> Option<Self::Item> {
        self.records.as_mut()?.next().or_else(|| {
            // A crash must not pass for the recording's end.
            let crash = self.reader.take()?.join().err();
            crash.map(|_| Err(anyhow!("reading has crashed")))
        })
    }
}

impl Recording for ReadAhead {
    fn header(&self) -> &Header {
        &self.header
    }

    fn end(&self) -> Option<SessionTime> {
        self.end
    }

    fn analysis_changes(&self) -> &[AnalysisChange] {
        &self.changes
    }
}

impl Drop for ReadAhead {
    /// Waits for the reader, which may have a temporary copy to remove.
    fn drop(&mut self) {
        self.records = None;
        if let Some(reader) = self.reader.take() {
            let _ = reader.join();
        }
    }
}
