//! What several subcommands need.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::config::{Config, DEFAULT_PATH};
use crate::control::socket::Client;

/// For commands that work on a hub.
#[derive(clap::Args)]
pub struct HubConfig {
    /// The config file [default: /etc/m3ba-gateway/config.toml]
    #[arg(long, short, env = "M3BA_CONFIG", value_name = "FILE")]
    pub config: Option<PathBuf>,
}

impl HubConfig {
    pub fn path(&self) -> Option<&Path> {
        let usual = Path::new(DEFAULT_PATH);
        self.config.as_deref().or(usual.exists().then_some(usual))
    }

    pub fn load(&self) -> Result<Config> {
        Config::load(self.path())
    }

    pub fn client(&self) -> Result<Client> {
        Ok(Client {
            data_dir: self.load()?.data_dir,
        })
    }
}

/// Runs on one thread: what blocks or computes has threads of its own.
pub fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let outcome = runtime.block_on(work);
    // A name lookup that hangs must not hold up the exit.
    runtime.shutdown_background();
    outcome
}

/// Cancelled by Ctrl-C, SIGTERM or the loss of the terminal.
pub fn stop_signal() -> Result<CancellationToken> {
    let stop = CancellationToken::new();
    let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
    // Under `nohup` or systemd there is no terminal, and a hang-up must not end the recording.
    if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
        kinds.push(SignalKind::hangup());
    }
    for kind in kinds {
        let (mut signals, stop) = (signal(kind)?, stop.clone());
        tokio::spawn(async move {
            signals.recv().await;
            stop.cancel();
        });
    }
    Ok(stop)
}

#[derive(Debug, thiserror::Error)]
#[error("standard output is closed")]
pub struct StdoutClosed;

pub fn print_line(line: std::fmt::Arguments) -> Result<()> {
    match writeln!(std::io::stdout(), "{line}") {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Err(StdoutClosed.into()),
        outcome => outcome.context("cannot write to standard output"),
    }
}

/// As `println!`, which would panic on a closed pipe.
macro_rules! say {
    () => { $crate::cli::shared::print_line(format_args!("")) };
    ($($format:tt)*) => { $crate::cli::shared::print_line(format_args!($($format)*)) };
}
pub(super) use say;
