//! `monitor`

use std::net::SocketAddr;

use anyhow::{Context, Result};
use tokio::net::TcpListener;

use super::shared::{block_on, say, stop_signal};
use super::watch::BrokerArgs;
use crate::monitor;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    broker: BrokerArgs,
    /// Where to serve the page. Whoever can reach this address sees every hub
    #[arg(long, value_name = "IP:PORT", default_value = "127.0.0.1:8722")]
    listen: SocketAddr,
}

pub fn run(args: Args) -> Result<()> {
    let settings = args.broker.settings()?;
    block_on(async {
        let stop = stop_signal()?;
        let listener = TcpListener::bind(args.listen).await.with_context(|| {
            format!(
                "cannot listen on {}, so choose another --listen",
                args.listen
            )
        })?;
        let address = listener.local_addr()?;
        if !address.ip().is_loopback() {
            log::warn!("the page has no login: whoever can reach {address} sees every hub");
        }
        say!("Showing the hubs of {} at http://{address}/", settings.url)?;
        let served = stop.run_until_cancelled(monitor::serve(listener, &settings));
        served.await.unwrap_or(Ok(()))
    })
}
