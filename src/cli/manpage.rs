//! `manpage`: writes the manual pages that the packages install.

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;

#[derive(clap::Args)]
pub struct Args {
    /// Gets one page for the program and one for each command
    directory: PathBuf,
}

pub fn run(Args { directory }: Args) -> Result<()> {
    std::fs::create_dir_all(&directory)
        .and_then(|()| clap_mangen::generate_to(super::Cli::command(), &directory))
        .with_context(|| format!("cannot write to {}", directory.display()))
}
