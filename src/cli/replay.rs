//! `replay`: runs a recording through the gateway into a new session.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::progress::Progress;
use super::shared::{block_on, say};
use crate::config::Config;
use crate::formats;
use crate::gateway::replay::{Plan, Tally, replay};
use crate::host::files::is_same_file;
use crate::signal::SessionTime;
use crate::store::SessionWriter;
use crate::text;
use crate::uplink::{self, Uplink};

#[derive(clap::Args)]
pub struct Args {
    /// A session, an EDF, BDF or SNIRF file, or a module's raw bytes (.bin, described by the config's first module)
    file: PathBuf,
    /// The session to write
    #[arg(long, short, value_name = "SESSION.db")]
    out: PathBuf,
    /// Settings for cleaning, workload and the broker [default: a session's own, or else the defaults]
    #[arg(long, short, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Use this ONNX model; repeat it for one model per kind of signal
    #[arg(long, value_name = "FILE")]
    model: Vec<PathBuf>,
    /// Also send summaries and alerts to the config's broker, and wait until it has them all
    #[arg(long)]
    publish: bool,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let mut config = Config::load(args.config.as_deref())?;
    if !args.model.is_empty() {
        config.workload.models.clone_from(&args.model);
    }
    let mqtt = config.mqtt.clone().filter(|_| args.publish);
    if args.publish && mqtt.is_none() {
        bail!("--publish needs a broker; pass a --config that has an [mqtt] section with a url");
    }
    mqtt.as_ref().map_or(Ok(()), uplink::check_access)?;
    if is_same_file(&args.file, &args.out) {
        bail!(
            "{} is the recording itself; choose another --out",
            args.out.display()
        );
    }
    let hub = config.hub.clone();
    let recording = formats::open(&args.file, config.modules.first())?;
    let plan = Plan::new(&*recording, &args.file, config, args.config.is_some())?;
    let mut writer = SessionWriter::create(&args.out, &plan.header, args.force)?;
    // Not the data directory's outbox, which belongs to the gateway that may be running.
    let scratch = mqtt.is_some().then(tempfile::tempdir).transpose()?;

    block_on(async {
        let start = |(mqtt, dir): (_, &tempfile::TempDir)| {
            Uplink::start(mqtt, &hub, &dir.path().join("outbox.db"), None)
        };
        let uplink = mqtt.as_ref().zip(scratch.as_ref()).map(start).transpose()?;
        let (progress, end) = (Progress::new("Replaying"), recording.end());
        let reached =
            |time: SessionTime| progress.show(end.map_or(0.0, |end| time.secs() / end.secs()));
        let tally = replay(recording, plan, &mut writer, uplink.as_ref(), reached).await?;
        writer.finish()?;
        drop(progress);
        let told = tell(&tally, &args.out);
        if let Some(uplink) = uplink {
            let delivered = uplink.delivered().await;
            uplink.close().await;
            delivered.with_context(|| {
                format!(
                    "{} is complete, but not all of it was published",
                    args.out.display()
                )
            })?;
            say!("The broker has every message.")?;
        }
        told
    })
}

fn tell(tally: &Tally, out: &Path) -> Result<()> {
    let out = out.display().to_string();
    say!(
        "Wrote {}: {} long, {} samples in all streams.",
        text::printable(&out),
        text::hms(tally.end.secs()),
        tally.samples
    )?;
    if tally.undecoded_bytes > 0 {
        say!(
            "{} could not be decoded, and is kept as it is.",
            text::size(tally.undecoded_bytes)
        )?;
    }
    say!(
        "Workload: {} low, {} high, {} unknown. Workload alerts: {}.",
        tally.low,
        tally.high,
        tally.unknown,
        tally.workload_alerts
    )?;
    match &tally.reason {
        Some(reason) if tally.low + tally.high == 0 => {
            say!("No level could be given: {}.", text::printable(reason))
        }
        _ => Ok(()),
    }
}
