//! A session's samples less their artifacts.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};

use super::Progress;
use super::excerpt::cleaning_settings;
use super::spool::Spool;
use crate::clean::{Cleaner, Epoch};
use crate::formats::silence::Silence;
use crate::pipeline::{Playback, Step};
use crate::signal::{Block, SessionTime, Span, StreamId};
use crate::store::Session;

/// More than the margin that resampling reads around a range.
const MARGIN: Span = Span::from_secs(60);

/// Kept on disk, because writers read their samples twice and stream by stream.
pub struct Cleaned {
    /// For each stream that cleaning applies to.
    spools: Vec<Option<Spool>>,
}

impl Cleaned {
    /// Always starts at the session's beginning, so that a range is an exact part of the whole.
    /// The copy goes into `directory`: the system's temporary one may be held in memory.
    pub fn new(
        session: &Session,
        range: &Range<SessionTime>,
        directory: &Path,
        progress: Progress,
    ) -> Result<Self> {
        let header = session.header();
        let mut settings = cleaning_settings(header);
        settings.reject_artifacts = true;
        let cleaner = Cleaner::new(&header.layout, &settings).keep_cleaned_blocks();
        let mut cleaner = cleaner.starting_at(session.span().start);
        for note in cleaner.notes() {
            log::warn!("{}", crate::text::printable(note));
        }

        let kept = range.start - MARGIN..(range.end + MARGIN).min(session.span().end);
        let mut spools = Vec::from_iter(header.layout.streams.iter().map(|_| None));
        let mut store = |block: &Block| match &mut spools[block.stream.0] {
            Some(spool) => Spool::push(spool, block),
            none => none.insert(Spool::new_in(directory, block)?).push(block),
        };
        let mut keep = |epoch: Epoch| {
            progress(epoch.end.secs() / kept.end.secs());
            let mut blocks = epoch.cleaned.iter().filter(|it| it.end() > kept.start);
            (blocks.try_for_each(&mut store))
                .with_context(|| format!("cannot write to {}", directory.display()))
        };
        // Without the changes of live analysis: what it had to skip is cleaned too.
        let mut playback = Playback::with_changes(header.layout.streams.len(), &[]);
        let mut silence = Silence::since(session.span().start);
        for record in session.recording()? {
            let record = record?;
            if record.time() > kept.end {
                break;
            }
            for step in playback.feed(record) {
                match step {
                    Step::Samples(block) => {
                        silence.break_with(&block);
                        cleaner.push(block);
                    }
                    Step::Advance(until) => {
                        let settled = silence.settled_at();
                        cleaner
                            .advance(until.min(settled))
                            .try_for_each(&mut keep)?;
                        if until > settled {
                            cleaner = cleaner.starting_at(until);
                        }
                    }
                    _ => {}
                }
            }
        }
        cleaner.finish().try_for_each(&mut keep)?;
        Ok(Self { spools })
    }

    pub(super) fn spool(&self, stream: StreamId) -> Option<&Spool> {
        self.spools[stream.0].as_ref()
    }
}
