//! `snapshot`

use std::path::PathBuf;

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::store::{self, DataDir};
use crate::text::printable;

#[derive(clap::Args)]
pub struct Args {
    /// Where to write the copy
    #[arg(long, short, value_name = "SESSION.db")]
    out: PathBuf,
    /// Replace the copy if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    let sessions = DataDir::sessions_in(&args.config.load()?.data_dir);
    for copy in store::snapshot(&sessions, &args.out, args.force)? {
        say!("Wrote {}", printable(&copy.to_string_lossy()))?;
    }
    Ok(())
}
