//! `simulate`: plays modules for a gateway to record.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::progress::Progress;
use super::shared::{block_on, parse_speed, reference_config, say, stop_signal};
use crate::config::{Config, same_name};
use crate::gateway::new_session_id;
use crate::signal::{Header, Recording, Span};
use crate::sim::played::Played;
use crate::sim::recording::SyntheticRecording;
use crate::sim::script::Script;
use crate::sim::stage::{Production, Stage, Subject};
use crate::sim::wearer::Wearer;
use crate::store::SessionWriter;
use crate::{acquire, formats, sim, text};

#[derive(clap::Args)]
pub struct Args {
    /// Play the modules of this config: a `port` becomes a pty, an `address` is served on the local
    /// adapter that has it [default: the reference headset, in a new directory]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Play this session, EDF, BDF or SNIRF file instead of a synthetic wearer, and end with it
    #[arg(long, value_name = "RECORDING", conflicts_with = "out")]
    from: Option<PathBuf>,
    /// Send a pattern in which every sample can be checked
    #[arg(long, conflicts_with_all = ["from", "out", "seconds"])]
    counting: bool,
    /// End after this many seconds of signal
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    seconds: Option<u32>,
    /// Write the synthetic wearer's raw samples straight to a session, as fast as possible
    #[arg(long, short, value_name = "SESSION.db", requires = "seconds")]
    out: Option<PathBuf>,
    /// Replace the output if it exists
    #[arg(long, requires = "out")]
    force: bool,
    /// Play only this module; may be repeated
    #[arg(long, value_name = "NAME", conflicts_with = "out")]
    only: Vec<String>,
    /// Run this many times as fast as real time; give `run` the same
    #[arg(long, default_value_t = 1.0, value_parser = parse_speed, value_name = "N")]
    speed: f64,
    /// Let each link stall for up to 0.8 s about twice a minute
    #[arg(long)]
    stalls: bool,
    /// The PIN that Bluetooth modules ask for
    #[arg(long)]
    pin: Option<String>,
    /// Another seed gives another wearer and other clock errors
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
}

pub fn run(args: Args) -> Result<()> {
    let wearer = Wearer::new(Script::working_day(), args.seed);
    if let (Some(out), Some(seconds)) = (&args.out, args.seconds) {
        let config = match &args.config {
            Some(path) => load(path, &[])?,
            None => Config::from_toml(&sim::reference_headset())?,
        };
        return write_session(&config, &wearer, seconds, out, args.force);
    }
    let path = args
        .config
        .clone()
        .map_or_else(|| reference_config("m3ba-simulated-"), Ok)?;
    let config = load(&path, &args.only)?;
    let mut length = args.seconds.map(|seconds| Span::from_secs(seconds.into()));
    let subject = match &args.from {
        Some(file) => {
            let recording = formats::open(file, config.modules.first())?;
            let played = Played::load(recording, file)?;
            length = Some(length.map_or(played.length, |length| length.min(played.length)));
            Subject::Played(played)
        }
        None if args.counting => Subject::Counting,
        None => Subject::Synthetic(wearer),
    };
    let Args {
        seed,
        speed,
        stalls,
        pin,
        only,
        ..
    } = args;
    let production = Production {
        subject,
        seed,
        speed,
        leash: None,
        stalls,
        pin,
        only,
        length,
    };
    block_on(async {
        let stop = stop_signal()?;
        let stage = Stage::set(&config.modules, production).await?;
        let flag = if speed == 1.0 {
            "--simulated".to_owned()
        } else {
            format!("--speed {speed}")
        };
        say!("Playing simulated modules until Ctrl-C. To record them, in another terminal:")?;
        say!(
            "  m3ba-gateway run --config {} {flag}",
            text::shell_word(&path)
        )?;
        stage.play(stop).await;
        Ok(())
    })
}

fn load(path: &Path, only: &[String]) -> Result<Config> {
    let config = Config::load(Some(path))?;
    let names: Vec<_> = config
        .modules
        .iter()
        .map(|module| module.name.as_str())
        .collect();
    if names.is_empty() {
        bail!(
            "{} names no module; add a [[module]] section, or leave out --config",
            path.display()
        );
    }
    if let Some(stranger) = only
        .iter()
        .find(|name| !names.iter().any(|own| same_name(own, name)))
    {
        bail!(
            "--only {stranger}: {} has no such module; choose from {}",
            path.display(),
            names.join(", ")
        );
    }
    Ok(config)
}

fn write_session(
    config: &Config,
    wearer: &Wearer,
    seconds: u32,
    out: &Path,
    overwrite: bool,
) -> Result<()> {
    let recording = SyntheticRecording::new(acquire::layout(&config.modules), wearer, seconds);
    let header = Header {
        id: new_session_id(),
        hub: config.hub.clone(),
        wearer: config.wearer.clone(),
        settings: serde_json::to_value(config)?,
        ..recording.header().clone()
    };
    let mut writer = SessionWriter::create(out, &header, overwrite)?;
    let progress = Progress::new("Simulating");
    for record in recording {
        let record = record?;
        progress.show(record.time().secs() / f64::from(seconds));
        writer.write(record)?;
    }
    writer.finish()?;
    drop(progress);
    say!(
        "Wrote {} of simulated raw samples. For verdicts:",
        text::hms(seconds.into())
    )?;
    say!(
        "  m3ba-gateway replay {} --out analysed.db",
        text::shell_word(out)
    )
}
