//! `demo`: a simulated headset, the real gateway and an embedded broker, faster than real time.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::shared::{block_on, reference_config, say, stop_signal};
use crate::config::Config;
use crate::config::mqtt::MqttSettings;
use crate::gateway::{Options, Service};
use crate::host::clock::Leash;
use crate::host::files::directory_of;
use crate::signal::{AlertKind, AlertState};
use crate::sim::script::Script;
use crate::sim::stage::{Production, Stage, Subject};
use crate::sim::wearer::Wearer;
use crate::uplink::embedded_broker;
use crate::uplink::message::{AlertMessage, Presence, Summary};
use crate::uplink::subscriber::{Content, Heard, Subscriber};
use crate::{monitor, sim, text};

const SPEED: f64 = 10.0;
/// Slow enough to follow on the page, and to leave running for a while.
const MONITOR_SPEED: f64 = 4.0;
const HARD_TASK_S: Range<f64> = 85.0..155.0;
const ROUND_S: f64 = 300.0;
const BROKER_PATIENCE: Duration = Duration::from_secs(20);
const BAR_WIDTH: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// Open the monitoring page, and keep running until Ctrl-C
    #[arg(long)]
    monitor: bool,
}

pub fn run(args: Args) -> Result<()> {
    let path = reference_config("m3ba-demo-")?;
    // Without the environment, which could point the demo at a real hub's data.
    let mut config = Config::parse(&sim::reference_headset(), directory_of(&path), [])?;
    let url = format!("mqtt://{}", embedded_broker::start()?);
    let mqtt = MqttSettings::anonymous(url.parse().map_err(|error| anyhow!("{error}"))?);
    config.mqtt = Some(mqtt.clone());
    let speed = if args.monitor { MONITOR_SPEED } else { SPEED };
    say!(
        "A simulated wearer and headset, the real gateway and a broker at {url}, at {speed} times real time."
    )?;
    say!(
        "The wearer rests, works hard from {} to {}, and rests again. All that follows comes through MQTT.\n",
        text::hms(HARD_TASK_S.start),
        text::hms(HARD_TASK_S.end)
    )?;

    let files = block_on(async {
        let stop = stop_signal()?;
        let mut subscriber = Subscriber::new(&mqtt, None)?;
        let subscribed = async { while subscriber.next().await != Heard::Connected {} };
        tokio::time::timeout(BROKER_PATIENCE, subscribed)
            .await
            .context("the embedded broker does not answer")?;
        if args.monitor {
            open_page(mqtt).await?;
        }
        let leash = Some(Leash::new());
        let stage = Stage::set(&config.modules, production(speed, leash)).await?;
        let playing = tokio::task::LocalSet::new();
        playing.spawn_local(stage.play(CancellationToken::new()));
        let service = Service::start(
            config,
            Options {
                speed,
                leash,
                simulated: true,
                drill: None,
            },
        )?;
        let narration = async {
            let told = stop
                .run_until_cancelled(narrate(subscriber, args.monitor))
                .await;
            stop.cancel();
            told.unwrap_or(Ok(()))
        };
        let (files, told) = playing
            .run_until(async { tokio::join!(service.run(stop.clone()), narration) })
            .await;
        told.and(files)
    })?;
    files
        .first()
        .map_or(Ok(()), |file| suggest(file, args.monitor))
}

fn production(speed: f64, leash: Option<&'static Leash>) -> Production {
    let script = Script {
        high_workload: vec![HARD_TASK_S],
        movement: Vec::new(),
        repeat_s: Some(ROUND_S),
    };
    Production {
        subject: Subject::Synthetic(Wearer::new(script, 1)),
        seed: 1,
        speed,
        leash,
        stalls: false,
        pin: None,
        only: Vec::new(),
        length: None,
    }
}

async fn open_page(mqtt: MqttSettings) -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let page = format!("http://{}/", listener.local_addr()?);
    say!("The monitoring page is at {page} until Ctrl-C.\n")?;
    tokio::spawn(async move {
        if let Err(error) = monitor::serve(listener, &mqtt).await {
            log::error!("the monitoring page has stopped: {error:#}");
        }
    });
    if ["DISPLAY", "WAYLAND_DISPLAY"]
        .iter()
        .any(|name| std::env::var_os(name).is_some())
    {
        // Without a browser, the address above will do.
        let _ = std::process::Command::new("xdg-open")
            .arg(page)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn();
    }
    Ok(())
}

/// Prints what the broker delivers. Unless it is to go on, it ends when the workload alert clears.
async fn narrate(mut subscriber: Subscriber, go_on: bool) -> Result<()> {
    let mut streaming: Vec<String> = Vec::new();
    loop {
        let Heard::Message(received) = subscriber.next().await else {
            continue;
        };
        match received.content {
            Content::Status {
                presence: Presence::Online(heartbeat),
                ..
            } => {
                for module in heartbeat
                    .hub
                    .modules
                    .iter()
                    .filter(|module| module.streaming)
                {
                    if !streaming.contains(&module.name) {
                        say!("         module {} is connected and streaming", module.name)?;
                        streaming.push(module.name.clone());
                    }
                }
            }
            Content::Summary(summary) if !go_on && summary.envelope.time_s > ROUND_S => {
                bail!(
                    "the simulated task should have raised and cleared an alert by now; is this machine overloaded?"
                );
            }
            Content::Summary(summary) if summary.envelope.time_s % 10.0 == 0.0 => {
                show_summary(&summary)?
            }
            Content::Alert(alert) => {
                show_alert(&alert)?;
                if !go_on
                    && alert.kind == AlertKind::HighWorkload.to_string()
                    && alert.state == AlertState::Cleared
                {
                    return Ok(());
                }
            }
            _ => {}
        }
    }
}

fn show_summary(summary: &Summary) -> Result<()> {
    let time = text::hms(summary.envelope.time_s);
    let Some(probability) = summary.probability else {
        return say!(
            "{time}  workload unknown: {}",
            summary.reason.as_deref().unwrap_or_default()
        );
    };
    let bar = "#".repeat((probability * BAR_WIDTH as f64).round() as usize);
    let heart = summary
        .body
        .heart_rate_bpm
        .map_or(String::new(), |bpm| format!("  heart {bpm:.0}/min"));
    say!(
        "{time}  workload [{bar:.<BAR_WIDTH$}] {probability:.2} {:4}{heart}",
        summary.level
    )
}

fn show_alert(alert: &AlertMessage) -> Result<()> {
    let time = text::hms(alert.envelope.time_s);
    say!(
        "{time}  ALERT {} {}: {}",
        alert.state,
        alert.kind,
        alert.cause
    )
}

fn suggest(session: &Path, has_seen_page: bool) -> Result<()> {
    let program = text::shell_word(
        &std::env::args_os()
            .next()
            .map_or("m3ba-gateway".into(), PathBuf::from),
    );
    let session = text::shell_word(session);
    say!("\nThe simulated session is in {session}\nTry next:")?;
    say!("  {program} report {session} --out report.html")?;
    say!("  {program} export {session} --format csv --out demo-csv")?;
    if !has_seen_page {
        say!("  {program} demo --monitor")?;
    }
    Ok(())
}
