//! `mark`: stores a marker in the running session.

use anyhow::Result;

use super::shared::{HubConfig, say};
use crate::control::Command;
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// The marker's text
    label: String,
    /// Mark a stretch of this many seconds from now, not a moment
    #[arg(long, default_value_t = 0.0, value_name = "SECONDS", value_parser = parse_duration)]
    duration: f64,
    #[command(flatten)]
    config: HubConfig,
}

fn parse_duration(text: &str) -> Result<f64, &'static str> {
    let seconds = text
        .parse()
        .ok()
        .filter(|seconds: &f64| seconds.is_finite());
    seconds.ok_or("give a number of seconds, such as 30 or 2.5")
}

pub fn run(args: Args) -> Result<()> {
    let done = args.config.client()?.command(&Command::Mark {
        label: args.label.clone(),
        duration_s: args.duration,
    })?;
    let label = text::printable(&args.label);
    say!(
        "Marked \"{label}\" at {:.3} s of session {}.",
        done.time_s,
        done.session
    )
}
