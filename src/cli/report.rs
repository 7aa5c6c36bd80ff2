//! `report`: writes a page on how a session went.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::progress::Progress;
use super::shared::say;
use crate::host::files::NewFile;
use crate::report::Report;
use crate::store::{self, Session};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// The session, or any one of its parts
    #[arg(value_name = "SESSION.db")]
    session: PathBuf,
    /// The page to write [default: the session's name with .html, in the current directory]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the page if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let session = Session::open(&args.session)?;
    let name = Path::new(session.paths()[0].file_name().unwrap_or_default()).with_extension("html");
    let out = match args.out {
        Some(out) if out.is_dir() || out.as_os_str().as_encoded_bytes().ends_with(b"/") => {
            out.join(name)
        }
        out => out.unwrap_or(name),
    };
    ensure!(
        !holds_session(&out),
        "{} is a session; choose another --out",
        out.display()
    );
    let page = NewFile::create(&out, args.force)?;
    let progress = Progress::new("Reading the session");
    let report = Report::of(&session, |done| progress.show(done))?;
    drop(progress);
    let written = page.file().write_all(report.html().as_bytes());
    written.with_context(|| format!("cannot write {}", out.display()))?;
    page.finish()?;

    say!("{}.", report.headline())?;
    for finding in report.findings() {
        say!("  {}", finding.replace('\u{a0}', " "))?;
    }
    say!("Wrote {}", text::printable(&out.to_string_lossy()))
}

/// Not even `--force` puts a page in the place of a recording.
fn holds_session(path: &Path) -> bool {
    let mut start = [0; 100];
    path.is_file()
        && File::open(path).is_ok_and(|mut file| file.read_exact(&mut start).is_ok())
        && store::is_session(&start)
}
