//! What several subcommands need.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tokio::signal::unix::{SignalKind, signal};
use tokio_util::sync::CancellationToken;

use crate::config::{Config, DEFAULT_PATH};
use crate::control::socket::Client;
use crate::host::files;
use crate::sim;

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
        self.config
            .as_deref()
            .or(usual.try_exists().unwrap_or(true).then_some(usual))
    }

    pub fn load(&self) -> Result<Config> {
        Config::load(self.path())
    }

    pub fn load_with_modules(&self) -> Result<Config> {
        let config = self.load()?;
        match self.path() {
            _ if !config.modules.is_empty() => Ok(config),
            Some(path) => bail!(
                "{}: module: no module is named; add a [[module]] section, such as `m3ba-gateway pair` prints",
                path.display()
            ),
            None => bail!(
                "there is no config file at {DEFAULT_PATH}; write one, or pass --config FILE (`m3ba-gateway simulate` makes one for simulated modules)"
            ),
        }
    }

    pub fn client(&self) -> Result<Client> {
        Ok(Client {
            data_dir: self.load()?.data_dir,
        })
    }
}

/// Writes the simulated reference headset's config into a new temporary directory, which is kept.
pub fn reference_config(prefix: &str) -> Result<PathBuf> {
    let directory = tempfile::Builder::new().prefix(prefix).tempdir();
    let directory =
        directory.context("cannot make a temporary directory; set TMPDIR to a writable one")?;
    let path = directory.keep().join("config.toml");
    files::write_whole(&path, sim::reference_headset().as_bytes(), false)?;
    Ok(path)
}

/// Reads how many times faster than real time a simulation runs.
pub fn parse_speed(text: &str) -> Result<f64, String> {
    let speed = text
        .parse()
        .ok()
        .filter(|speed| (0.1..=100.0).contains(speed));
    speed.ok_or("give a number from 0.1 to 100".into())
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

/// Cancelled by Ctrl-C or SIGTERM.
pub fn stop_signal() -> Result<CancellationToken> {
    let stop = CancellationToken::new();
    for kind in [SignalKind::interrupt(), SignalKind::terminate()] {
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
