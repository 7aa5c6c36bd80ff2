//! The command line: one file per subcommand.

mod baseline;
mod calibrate;
mod clean;
mod completions;
mod decompose;
#[cfg(feature = "embedded-broker")]
mod demo;
mod doctor;
mod evaluate;
mod export;
mod features;
mod manpage;
mod mark;
mod model;
mod monitor;
mod pair;
mod progress;
mod replay;
mod report;
mod run;
mod scan;
mod sessions;
mod shared;
mod simulate;
mod snapshot;
mod start;
mod status;
mod stop;
mod train;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::host::logging;
use crate::text;

/// Records wearable EEG and fNIRS modules, estimates mental workload and forwards alerts over MQTT.
///
/// For research; not a medical device.
#[derive(Parser)]
#[command(version)]
#[cfg_attr(
    feature = "embedded-broker",
    command(after_help = "New here? Try `m3ba-gateway demo`.")
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// How much to log: off, error, warn, info or debug
    #[arg(
        long,
        global = true,
        env = "M3BA_LOG",
        value_name = "LEVEL",
        display_order = 100
    )]
    log: Option<log::LevelFilter>,
}

#[derive(Subcommand)]
enum Command {
    /// Watch a simulated headset raise an alert through a real gateway and broker
    #[cfg(feature = "embedded-broker")]
    Demo(demo::Args),
    /// Record the configured modules until stopped
    Run(run::Args),
    /// Show how the running gateway is doing
    Status(status::Args),
    /// Store a marker in the running session
    Mark(mark::Args),
    /// Close the running session and start a new one
    Start(start::Args),
    /// Close the running session and let the modules rest
    Stop(stop::Args),
    /// Take the wearer's workload baseline again
    Baseline(baseline::Args),
    /// List nearby Bluetooth modules
    Scan(scan::Args),
    /// Bond with a module and print its config block
    Pair(pair::Args),
    /// Check the hub, and say how to fix each fault
    Doctor(doctor::Args),
    /// List the recorded sessions
    Sessions(sessions::Args),
    /// Check a session for damage
    Verify(verify::Args),
    /// Copy the running session
    Snapshot(snapshot::Args),
    /// Run a recording through the gateway into a new session
    Replay(replay::Args),
    /// Write a session in a format that other tools read
    Export(export::Args),
    /// Write a page on how a session went
    Report(report::Args),
    /// Remove movement artifacts from an fNIRS file
    Clean(clean::Args),
    /// Split an fNIRS file into independent sources
    Decompose(decompose::Args),
    /// Train a workload model on labelled recordings
    Train(train::Args),
    /// Score workload estimation on labelled recordings
    Evaluate(evaluate::Args),
    /// Write the features of recordings as a table, to train on elsewhere
    Features(features::Args),
    /// Train a model for the wearer with an n-back task
    Calibrate(calibrate::Args),
    /// Switch the running gateway to other models
    Model(model::Args),
    /// Print the alerts and summaries on a broker
    Watch(watch::Args),
    /// Serve a page that shows every hub on a broker
    Monitor(monitor::Args),
    /// Play simulated modules for a gateway to record
    Simulate(simulate::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
    /// Write the manual pages
    #[command(hide = true)]
    Manpage(manpage::Args),
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            #[cfg(feature = "embedded-broker")]
            Self::Demo(args) => demo::run(args),
            Self::Run(args) => run::run(args),
            Self::Status(args) => status::run(args),
            Self::Mark(args) => mark::run(args),
            Self::Start(args) => start::run(args),
            Self::Stop(args) => stop::run(args),
            Self::Baseline(args) => baseline::run(args),
            Self::Scan(args) => scan::run(args),
            Self::Pair(args) => pair::run(args),
            Self::Sessions(args) => sessions::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Snapshot(args) => snapshot::run(args),
            Self::Replay(args) => replay::run(args),
            Self::Export(args) => export::run(args),
            Self::Report(args) => report::run(args),
            Self::Clean(args) => clean::run(args),
            Self::Decompose(args) => decompose::run(args),
            Self::Train(args) => train::run(args),
            Self::Evaluate(args) => evaluate::run(args),
            Self::Features(args) => features::run(args),
            Self::Calibrate(args) => calibrate::run(args),
            Self::Model(args) => model::run(args),
            Self::Watch(args) => watch::run(args),
            Self::Monitor(args) => monitor::run(args),
            Self::Doctor(args) => doctor::run(args),
            Self::Completions(args) => completions::run(args),
            Self::Manpage(args) => manpage::run(args),
            Self::Simulate(args) => simulate::run(args),
        }
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    // The demo tells its own story, which the log would only repeat.
    let usual_level = match cli.command {
        #[cfg(feature = "embedded-broker")]
        Command::Demo(_) => log::LevelFilter::Error,
        _ => log::LevelFilter::Info,
    };
    logging::init(cli.log.unwrap_or(usual_level));
    match cli.command.run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if reader_has_left(&error) => ExitCode::SUCCESS,
        Err(error) => {
            let message = format!("{error:#}");
            let lines: Vec<_> = message.lines().map(text::printable).collect();
            eprintln!("error: {}", lines.join("\n  "));
            ExitCode::FAILURE
        }
    }
}

/// As with `| head`.
fn reader_has_left(error: &anyhow::Error) -> bool {
    error.is::<shared::StdoutClosed>()
}
