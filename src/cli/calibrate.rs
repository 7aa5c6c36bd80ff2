//! `calibrate`

mod guide;
mod screen;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::shared::{HubConfig, say};
use super::train::{save, train_and_report};
use crate::config::Config;
use crate::control::Command;
use crate::control::socket::Client;
use crate::host::files::NewFile;
use crate::pipeline::add_to_dataset;
use crate::signal::SessionTime;
use crate::store::Session;
use crate::workload::nback;
use crate::workload::training::labels::STOP_MARKER;
use crate::workload::training::{Dataset, LeaveOut, Method};
use guide::Guide;
use screen::Screen;

/// How long the last samples may take to reach the card.
const STORAGE_PATIENCE: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    hub: HubConfig,
    /// Blocks of nine minutes; a multiple of three balances their order
    #[arg(long, default_value_t = 3, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=12))]
    blocks: u8,
    /// The ONNX file to write [default: a new file in <data_dir>/models]
    #[arg(long, short, value_name = "MODEL.onnx")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args) -> Result<()> {
    let (config, client) = (args.hub.load()?, args.hub.client()?);
    let session = client.status()?.session;
    let session = session.context("no session is running; begin one with `m3ba-gateway start`")?;
    Screen::check()?;
    let usual_name = format!("models/{}-{:.0}.onnx", session.id, session.time_s);
    let out = std::path::absolute(args.out.unwrap_or_else(|| config.data_dir.join(usual_name)))?;
    // Both are tried now, before the wearer has done the work.
    let file = NewFile::create(&out, args.force)
        .context("the model needs a place: run this as the gateway's user (`sudo -u m3ba` with the package), or pass --out")?;
    open_session(&client)?;

    let rounds = nback::rounds(args.blocks.into(), &mut rand::rng());
    let mut guide = Guide::open(&client, &session.id)?;
    guide.welcome(&rounds)?;
    let start_s = guide.take_baseline()?;
    let (tally, end_s) = guide.play(&rounds).inspect_err(|_| {
        let _ = guide.mark(STOP_MARKER.into(), 0.0);
    })?;
    guide.finish()?;
    let answers = tally
        .iter()
        .enumerate()
        .map(|(n, (right, all))| format!("{n}-back {right} of {all}"));
    say!("Right answers: {}.", Vec::from_iter(answers).join(", "))?;

    say!("Training on the rounds…")?;
    let dataset = read_rounds(&client, &config, start_s, end_s)?;
    let (mut trained, accuracy) = train_and_report(&dataset, Method::Personal, LeaveOut::Block)?;
    trained.declaration.name = Some("personal".into());
    save(&trained, file, &out)?;
    offer(
        &client,
        &out,
        accuracy.beats_chance(),
        session.wearer.as_deref(),
    )
}

fn open_session(client: &Client) -> Result<Session> {
    let file = client.status()?.storage.file;
    Session::open(&file.context("the session is not being stored; see `m3ba-gateway status`")?)
}

/// The session is read from its start, so that the features are those that it had live.
fn read_rounds(client: &Client, config: &Config, start_s: f64, end_s: f64) -> Result<Dataset> {
    let deadline = Instant::now() + STORAGE_PATIENCE;
    let mut session = open_session(client)?;
    while session.span().end.secs() < end_s && Instant::now() < deadline {
        std::thread::sleep(Duration::from_millis(250));
        session = open_session(client)?;
    }
    let (mut dataset, from) = (Dataset::default(), SessionTime::from_secs_f64(start_s));
    let recording = Box::new(session.recording()?);
    add_to_dataset(
        &mut dataset,
        "wearer",
        recording,
        &config.cleaning,
        &nback::labels(),
        from,
    )?;
    Ok(dataset)
}

fn offer(client: &Client, model: &Path, is_advised: bool, wearer: Option<&str>) -> Result<()> {
    say!(
        "Use this model now? {}",
        if is_advised { "[Y/n]" } else { "[y/N]" }
    )?;
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    let is_wanted = match answer.trim().to_lowercase().as_str() {
        "" => is_advised && answer.ends_with('\n'),
        word => matches!(word, "y" | "yes"),
    };
    if !is_wanted {
        return say!("The models in use are unchanged. `m3ba-gateway model FILE` switches later.");
    }
    client.command(&Command::Model {
        paths: vec![model.to_owned()],
    })?;
    match wearer {
        Some(wearer) => say!("The model is in use, now and in later sessions of {wearer}."),
        None => say!(
            "The model is in use until this session ends. It is kept only for a wearer with a pseudonym."
        ),
    }
}
