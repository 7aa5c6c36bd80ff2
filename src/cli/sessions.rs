//! `sessions`

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::store::{self, DataDir, Summary};
use crate::text::{self, printable};

const HEADINGS: [&str; 8] = [
    "START (UTC)",
    "LENGTH",
    "WEARER",
    "MODULES",
    "LOSS",
    "SIZE",
    "STATE",
    "FILE",
];

#[derive(clap::Args)]
pub struct Args {
    /// A directory of session files [default: the hub's]
    directory: Option<PathBuf>,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    let (directory, may_be_missing) = match args.directory {
        Some(data_dir) if DataDir::sessions_in(&data_dir).is_dir() => {
            (DataDir::sessions_in(&data_dir), false)
        }
        Some(directory) => (directory, false),
        None => (DataDir::sessions_in(&args.config.load()?.data_dir), true),
    };
    let is_new_hub = may_be_missing && matches!(directory.try_exists(), Ok(false));
    let sessions = if is_new_hub {
        Vec::new()
    } else {
        store::list(&directory)?
    };
    if args.json {
        return say!("{}", serde_json::to_string_pretty(&sessions)?);
    }
    let directory = directory.to_string_lossy();
    if sessions.is_empty() {
        return say!("There are no sessions in {}", printable(&directory));
    }
    say!("Sessions in {}, oldest first:", printable(&directory))?;
    print_table(&sessions)?;
    if sessions
        .iter()
        .any(|s| s.start_utc.is_some() && !s.clock_synchronised)
    {
        say!("? The clock was never synchronised, so the start may be wrong.")?;
    }
    let mut problems = sessions
        .iter()
        .filter_map(|session| session.problem.as_ref());
    problems.try_for_each(|problem| say!("{}", printable(problem)))
}

fn print_table(sessions: &[Summary]) -> Result<()> {
    let mut rows = vec![HEADINGS.map(String::from)];
    rows.extend(sessions.iter().map(cells));
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..HEADINGS.len()).filter_map(width).collect();
    for row in &rows {
        let padded = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "));
        say!("{}", padded.collect::<String>().trim_end())?;
    }
    Ok(())
}

fn cells(session: &Summary) -> [String; HEADINGS.len()] {
    let doubt = if session.clock_synchronised { "" } else { "?" };
    let start = session
        .start_utc
        .map(|utc| utc.strftime("%Y-%m-%d %H:%M:%S"));
    let file = session
        .files
        .first()
        .and_then(|path| Path::new(path).file_name());
    let later_parts = match session.files.len() {
        0 | 1 => String::new(),
        parts => format!(" ({parts} parts)"),
    };
    [
        start.map(|start| format!("{start}{doubt}")),
        session.length_s.map(text::hms),
        session.wearer.clone(),
        Some(session.modules.join(",")).filter(|names| !names.is_empty()),
        session
            .loss_percent
            .map(|percent| format!("{percent:.2} %")),
        Some(text::size(session.size_bytes)),
        Some(session.state.clone()),
        file.map(|name| format!("{}{later_parts}", name.display())),
    ]
    .map(|cell| printable(cell.as_deref().unwrap_or("-")).into_owned())
}
