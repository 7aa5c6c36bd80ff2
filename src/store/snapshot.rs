//! Copies the session that is being recorded, without holding up the gateway.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::header::State;
use super::part_writer::PartWriter;
use super::{names, read_only};

/// Earlier parts are copied too, under the names that make them one session. Returns the copies.
pub fn snapshot(sessions: &Path, out: &Path, overwrite: bool) -> Result<Vec<PathBuf>> {
    let files = match names::list(sessions) {
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        files => files.with_context(|| format!("cannot list {}", sessions.display()))?,
    };
    let running = files
        .into_iter()
        .rfind(|path| names::is_being_recorded(path));
    let running = running.with_context(|| {
        format!(
            "no session is being recorded in {}; a closed one is a plain file that can be copied",
            sessions.display()
        )
    })?;
    let mut parts = names::siblings(&running);
    parts.retain(|path| names::split(path) < names::split(&running));
    parts.push(running.clone());
    let mut copies = Vec::new();
    for path in parts {
        let part = if copies.is_empty() {
            1
        } else {
            names::split(&path).1
        };
        let copy = names::part(out, part);
        let state = if path == running {
            State::Snapshot
        } else {
            State::Continued
        };
        let (file, draft) = names::new_session_file(&copy, overwrite)?;
        let write = || -> Result<()> {
            read_only::connect(&path)?.0.copy_to(&draft)?;
            PartWriter::open(&draft)?.mark(state)
        };
        write().with_context(|| format!("cannot copy {} to {}", path.display(), copy.display()))?;
        names::remove_side_files(&copy)?;
        file.finish()?;
        copies.push(copy);
    }
    Ok(copies)
}
