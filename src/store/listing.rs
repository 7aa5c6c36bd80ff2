//! A quick look at every session in a directory. It reads few pages of each file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use serde::Serialize;

use super::names;
use super::part::{Damaged, OnDamage, Part};
use super::read_only::Newer;
use super::session::{Session, belongs};
use crate::signal::Origin;

#[derive(Default, Serialize)]
pub struct Summary {
    pub files: Vec<String>,
    pub size_bytes: u64,
    /// A [`super::State`], `damaged`, `newer` or `unreadable`.
    pub state: String,
    /// Why the fields below are absent, or which of its files are.
    pub problem: Option<String>,
    pub id: Option<String>,
    pub hub: Option<String>,
    pub wearer: Option<String>,
    pub origin: Option<Origin>,
    /// Of the first sample.
    pub start_utc: Option<Timestamp>,
    pub clock_synchronised: bool,
    pub length_s: Option<f64>,
    pub modules: Vec<String>,
    pub lost_samples: Option<u64>,
    /// The share of the session's length that lies in gaps, as a mean over its streams.
    pub loss_percent: Option<f64>,
}

/// Oldest first.
pub fn list(directory: &Path) -> Result<Vec<Summary>> {
    ensure!(
        !directory.is_file(),
        "{} is a file; name the directory that holds it",
        directory.display()
    );
    let files = names::list(directory);
    let files = files.with_context(|| format!("cannot list {}", directory.display()))?;
    let mut summaries = Vec::new();
    for group in files.chunk_by(|a, b| names::split(a).0 == names::split(b).0) {
        let mut sessions: Vec<Vec<Part>> = Vec::new();
        let mut failures = Vec::new();
        for path in group {
            let opened = Part::open(path, OnDamage::Fail).inspect(Part::rest);
            match (opened, sessions.last_mut()) {
                (Ok(part), Some(parts)) if belongs(&part, parts) => parts.push(part),
                (Ok(part), _) => sessions.push(vec![part]),
                (Err(error), _) => failures.push(failure(std::slice::from_ref(path), &error)),
            }
        }
        summaries.extend(sessions.into_iter().map(|parts| {
            let paths: Vec<_> = parts.iter().map(|part| part.path.clone()).collect();
            let summary = Session::of(parts).and_then(|session| summarise(&session));
            summary.unwrap_or_else(|error| failure(&paths, &error))
        }));
        summaries.append(&mut failures);
    }
    Ok(summaries)
}

fn of_files(paths: &[PathBuf], state: String) -> Summary {
    Summary {
        files: paths
            .iter()
            .map(|path| path.display().to_string())
            .collect(),
        size_bytes: paths.iter().map(|path| names::size(path)).sum(),
        state,
        ..Summary::default()
    }
}

fn failure(paths: &[PathBuf], error: &anyhow::Error) -> Summary {
    let state = match error {
        _ if error.is::<Newer>() => "newer",
        _ if error.is::<Damaged>() => "damaged",
        _ => "unreadable",
    };
    Summary {
        problem: Some(format!("{error:#}")),
        ..of_files(paths, state.into())
    }
}

fn summarise(session: &Session) -> Result<Summary> {
    let (header, span, omissions) = (session.header(), session.span(), session.omissions());
    let length_s = (span.end - span.start).secs();
    let (mut lost_s, mut lost_samples) = (0.0, 0);
    for gap in session.gaps_and_holes()? {
        let gap = gap?;
        lost_s += (gap.end - gap.start.max(span.start)).secs().max(0.0);
        lost_samples = gap.count.saturating_add(lost_samples);
    }
    let all_s = length_s * header.layout.streams.len() as f64;
    let wall_clock = session.wall_clock();
    Ok(Summary {
        problem: (!omissions.is_empty())
            .then(|| format!("{}: {}", session.paths()[0].display(), omissions.join("; "))),
        id: Some(header.id.clone()),
        hub: Some(header.hub.clone()),
        wearer: header.wearer.clone(),
        origin: Some(header.origin),
        start_utc: wall_clock.map(|reading| reading.utc_at(span.start)),
        clock_synchronised: wall_clock.is_some_and(|reading| reading.synchronised),
        length_s: Some(length_s),
        modules: header
            .layout
            .modules()
            .into_iter()
            .map(Into::into)
            .collect(),
        lost_samples: Some(lost_samples),
        loss_percent: (all_s > 0.0).then(|| 100.0 * lost_s / all_s),
        ..of_files(session.paths(), session.state().to_string())
    })
}
