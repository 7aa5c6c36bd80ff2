//! `run`: the service itself.

use anyhow::Result;
use tokio::signal::unix::{SignalKind, signal};

use super::shared::{HubConfig, block_on, parse_speed, stop_signal};
use crate::gateway::{Drill, Options, Service};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    config: HubConfig,
    /// Label the session as simulated, when the modules come from `simulate`
    #[arg(long)]
    simulated: bool,
    /// Run session time this many times as fast, to match `simulate --speed`; implies --simulated
    #[arg(long, value_parser = parse_speed, value_name = "N")]
    speed: Option<f64>,
    /// Make analysis fail on purpose, 12 s into each session
    #[arg(long, hide = true, ignore_case = true)]
    drill: Option<Drill>,
}

pub fn run(args: Args) -> Result<()> {
    let config = args.config.load_with_modules()?;
    let options = Options {
        speed: args.speed.unwrap_or(1.0),
        leash: None,
        simulated: args.simulated || args.speed.is_some(),
        drill: args.drill,
    };
    block_on(async {
        // Neither a dropped ssh connection nor a limit on file size may end the process.
        let _ignored = [
            signal(SignalKind::hangup())?,
            signal(SignalKind::from_raw(libc::SIGXFSZ))?,
        ];
        let stop = stop_signal()?;
        Service::start(config, options)?.run(stop).await.map(drop)
    })
}
