//! A session's samples less their artifacts.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::Progress;
use super::excerpt::cleaning_settings;
use crate::clean::{Cleaner, Epoch};
use crate::pipeline::{Playback, Step};
use crate::signal::{Encoding, Record, SessionTime, Span, StreamId};
use crate::store::{Session, SessionWriter};

/// More than the margin that resampling reads around a range.
const MARGIN: Span = Span::from_secs(60);

/// Kept in a temporary session, because writers read their samples twice and stream by stream.
pub struct Cleaned {
    session: Session,
    /// For each stream, whether cleaning applies to it.
    has_stream: Vec<bool>,
    _directory: TempDir,
}

impl Cleaned {
    /// Always starts at the session's beginning, so that a range is an exact part of the whole.
    /// The temporary session goes into `directory`: the system's own may be held in memory.
    pub fn new(
        session: &Session,
        range: &Range<SessionTime>,
        directory: &Path,
        progress: Progress,
    ) -> Result<Self> {
        let directory = std::fs::create_dir_all(directory)
            .and_then(|()| TempDir::with_prefix_in(".unfinished-", directory))
            .with_context(|| format!("cannot write to {}", directory.display()))?;
        let path = directory.path().join("cleaned.db");
        let mut header = session.header().clone();
        let mut settings = cleaning_settings(&header);
        settings.reject_artifacts = true;
        let cleaner = Cleaner::new(&header.layout, &settings).keep_cleaned_blocks();
        let mut cleaner = cleaner.starting_at(session.span().start);
        for note in cleaner.notes() {
            log::warn!("{}", crate::text::printable(note));
        }
        for stream in &mut header.layout.streams {
            stream.encoding = Encoding::Float64;
        }

        let kept = range.start - MARGIN..(range.end + MARGIN).min(session.span().end);
        let mut writer = SessionWriter::create(&path, &header, false)?;
        let mut has_stream = vec![false; header.layout.streams.len()];
        let mut keep = |epoch: Epoch| -> Result<()> {
            progress(epoch.end.secs() / kept.end.secs());
            for block in epoch.cleaned.into_iter().filter(|it| it.end() > kept.start) {
                has_stream[block.stream.0] = true;
                writer.write(Record::Block(block))?;
            }
            Ok(())
        };
        // Without the changes of live analysis: what it had to skip is cleaned too.
        let mut playback = Playback::with_changes(header.layout.streams.len(), &[]);
        for record in session.recording()? {
            let record = record?;
            if record.time() > kept.end {
                break;
            }
            for step in playback.feed(record) {
                match step {
                    Step::Samples(block) => cleaner.push(block),
                    Step::Advance(until) => cleaner.advance(until).try_for_each(&mut keep)?,
                    _ => {}
                }
            }
        }
        cleaner.finish().try_for_each(&mut keep)?;
        writer.finish()?;
        Ok(Self {
            session: Session::open(&path)?,
            has_stream,
            _directory: directory,
        })
    }

    pub(super) fn source(&self, stream: StreamId) -> Option<&Session> {
        self.has_stream[stream.0].then_some(&self.session)
    }
}
