//! `start`: begins a new session in the running gateway.

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::control::Command;

#[derive(clap::Args)]
pub struct Args {
    /// The wearer's pseudonym, such as P07. It is stored and sent to the broker, so never a name
    #[arg(long, value_name = "PSEUDONYM")]
    wearer: Option<String>,
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(Args { wearer, config }: Args) -> Result<()> {
    let done = config.client()?.command(&Command::Start { wearer })?;
    say!("Session {} has begun.", done.session)
}
