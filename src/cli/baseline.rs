//! `baseline`: takes the wearer's baseline again.

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::control::Command;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    args.config.client()?.command(&Command::Baseline)?;
    say!("Taking a new baseline: the wearer should rest until `status` shows a level again.")
}
