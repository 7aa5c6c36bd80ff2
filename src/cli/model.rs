//! `model`: switches the running gateway's models without a break in the recording.

use std::path::PathBuf;

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::control::Command;

#[derive(clap::Args)]
pub struct Args {
    /// ONNX files that the gateway's user can read
    #[arg(value_name = "FILE", required_unless_present = "reset")]
    files: Vec<PathBuf>,
    /// Go back to the models of the config, and forget the wearer's own
    #[arg(long, conflicts_with = "files")]
    reset: bool,
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    let paths = args
        .files
        .iter()
        .map(std::path::absolute)
        .collect::<Result<_, _>>()?;
    let done = args.config.client()?.command(&Command::Model { paths })?;
    say!(
        "Switched models at {:.0} s of session {}.",
        done.time_s,
        done.session
    )
}
