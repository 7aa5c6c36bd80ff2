//! `stop`: closes the running session, and leaves the gateway waiting for `start`.

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::control::Command;
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    let done = args.config.client()?.command(&Command::Stop)?;
    say!(
        "Session {} is closed after {}. Nothing is recorded until `m3ba-gateway start`.",
        done.session,
        text::hms(done.time_s)
    )
}
