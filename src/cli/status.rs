//! `status`: how the running gateway is doing; with `--watch`, the fitting check.

use std::io::IsTerminal;
use std::time::Duration;

use anyhow::Result;
use crossterm::cursor::MoveTo;
use crossterm::terminal::{Clear, ClearType};

use super::shared::{HubConfig, say};
use crate::signal::{Body, Fault, Level, Origin, shared_labels};
use crate::status::{
    Battery, LinkState, ModuleStatus, Status, StorageStatus, UplinkStatus, WorkloadStatus,
};
use crate::text;

#[derive(clap::Args)]
pub struct Args {
    /// Print one line of JSON
    #[arg(long)]
    json: bool,
    /// Show it again every second, until Ctrl-C
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    config: HubConfig,
}

pub fn run(args: Args) -> Result<()> {
    let client = args.config.client()?;
    let render = |status: Status| match args.json {
        true => Ok(serde_json::to_string(&status)?),
        false => anyhow::Ok(describe(&status)),
    };
    let mut text = render(client.status()?)?;
    if !args.watch {
        return say!("{text}");
    }
    let redraws = !args.json && std::io::stdout().is_terminal();
    loop {
        match redraws {
            true => say!("{}{}{text}", Clear(ClearType::All), MoveTo(0, 0))?,
            false => say!("{text}")?,
        }
        std::thread::sleep(Duration::from_secs(1));
        // The last good picture must not stay up once the gateway has gone.
        text = match client.status() {
            Err(error) if redraws => text::printable(&format!("{error:#}")).into_owned(),
            status => render(status?)?,
        };
    }
}

fn describe(status: &Status) -> String {
    let mut rows = vec![("hub", status.hub.clone()), ("session", session(status))];
    for module in &status.modules {
        rows.push(("module", link(module)));
        rows.extend(streams(module).map(|line| ("", line)));
    }
    if let Some(workload) = &status.workload {
        rows.push(("workload", level(workload)));
        rows.push(("body", body(&workload.body)));
        rows.extend(signal(workload).into_iter().map(|line| ("signal", line)));
    }
    for alert in &status.alerts {
        let (kind, since) = (
            alert.kind.to_string().replace('_', " "),
            text::hms(alert.since_s),
        );
        rows.push((
            "ALERT",
            format!("{kind} since {since} ({}): {}", alert.severity, alert.cause),
        ));
    }
    rows.push(("disk", disk(&status.storage)));
    rows.push((
        "uplink",
        status
            .uplink
            .as_ref()
            .map_or("not configured".into(), uplink),
    ));
    rows.extend(fitting(status).map(|advice| ("fitting", advice.to_owned())));
    let line = |(name, value): &(&str, String)| format!("{name:9}{}", text::printable(value));
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

fn joined(parts: impl IntoIterator<Item = Option<String>>) -> String {
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn session(status: &Status) -> String {
    let Some(session) = &status.session else {
        return "none: NOT RECORDING until `m3ba-gateway start`".into();
    };
    joined([
        Some(session.id.clone()),
        Some(text::hms(session.time_s)),
        session
            .wearer
            .as_ref()
            .map(|wearer| format!("wearer {wearer}")),
        (session.origin == Origin::Simulated).then(|| "simulated".into()),
        (!session.clock_synchronised).then(|| "wall clock not synchronised".into()),
    ])
}

fn link(module: &ModuleStatus) -> String {
    let clock = module.clock_rate_error_ppm.zip(module.clock_uncertainty_ms);
    joined([
        Some(format!("{}: {}", module.name, module.link)),
        module.problem.clone(),
        match (module.battery_percent, module.battery) {
            (Some(percent), _) => Some(format!("battery {percent:.0} %")),
            (None, Battery::Unknown) => None,
            (None, battery) => Some(format!("battery {battery}")),
        },
        clock.map(|(ppm, ms)| format!("clock {ppm:+.0} ppm ± {ms:.1} ms")),
        (module.undecoded_bytes > 0)
            .then(|| format!("{} undecoded", text::size(module.undecoded_bytes))),
    ])
}

fn streams(module: &ModuleStatus) -> impl Iterator<Item = String> {
    module.streams.iter().map(|stream| {
        let rate = stream.rate_hz.map_or("-".into(), |hz| format!("{hz:.2}"));
        let loss = 100.0 * stream.lost as f64 / (stream.lost + stream.samples).max(1) as f64;
        format!(
            "  {:6}{rate:>7} Hz {:>10} samples, {} lost ({loss:.2} %)",
            stream.name, stream.samples, stream.lost
        )
    })
}

fn level(workload: &WorkloadStatus) -> String {
    joined([
        Some(workload.level.to_string()),
        workload
            .probability
            .map(|probability| format!("probability {probability:.2}")),
        workload.reason.clone(),
        (!workload.models.is_empty()).then(|| format!("by {}", workload.models.join(" and "))),
    ])
}

fn body(body: &Body) -> String {
    let shown =
        |value: Option<f64>, digits| value.map_or("-".into(), |value| format!("{value:.digits$}"));
    format!(
        "heart {} /min, blinks {} /min, movement {} g",
        shown(body.heart_rate_bpm, 0),
        shown(body.blinks_per_min, 0),
        shown(body.movement_g, 2)
    )
}

/// One line for each condition, with the channels that are in it.
fn signal(workload: &WorkloadStatus) -> Vec<String> {
    let mut lines: Vec<(Option<Fault>, String)> = Vec::new();
    let shared = shared_labels(
        workload
            .quality
            .iter()
            .map(|it| (&*it.module, &*it.channel)),
    );
    for quality in &workload.quality {
        let line = lines
            .iter()
            .position(|(fault, _)| *fault == quality.fault)
            .unwrap_or_else(|| {
                let name = quality
                    .fault
                    .map_or("good".into(), |fault| fault.to_string());
                lines.push((quality.fault, format!("{name}:")));
                lines.len() - 1
            });
        lines[line].1 += &match shared.contains(&*quality.channel) {
            true => format!(" {}/{}", quality.module, quality.channel),
            false => format!(" {}", quality.channel),
        };
    }
    lines.sort_by_key(|(fault, _)| fault.is_some());
    lines.into_iter().map(|(_, line)| line).collect()
}

fn disk(storage: &StorageStatus) -> String {
    joined([
        storage
            .problem
            .as_ref()
            .map(|problem| format!("NOT WRITING: {problem}")),
        storage
            .free_bytes
            .map(|bytes| format!("{} free", text::size(bytes))),
        storage
            .hours_left
            .map(|hours| format!("enough for {hours:.0} h")),
        (storage.lost_samples > 0).then(|| format!("{} samples not written", storage.lost_samples)),
        storage.file.as_ref().map(|file| file.display().to_string()),
    ])
}

fn uplink(uplink: &UplinkStatus) -> String {
    joined([
        Some(
            if uplink.connected {
                "connected"
            } else {
                "not connected"
            }
            .into(),
        ),
        uplink.problem.clone(),
        Some(format!("{} waiting", uplink.backlog)),
        (uplink.refused > 0).then(|| format!("{} refused by the broker", uplink.refused)),
    ])
}

/// Whether the wearer can walk off.
fn fitting(status: &Status) -> Option<&'static str> {
    status.session.as_ref()?;
    Some(match &status.workload {
        _ if status.storage.problem.is_some() => "not ready: the disk takes no data",
        _ if status
            .modules
            .iter()
            .any(|module| module.link != LinkState::Streaming) =>
        {
            "not ready: a module is not streaming"
        }
        _ if status.modules.iter().any(|module| module.problem.is_some()) => {
            "not ready: a module has a problem; see above"
        }
        None => "wait: the first check of the signal comes after 5 s",
        Some(workload) => readiness(workload),
    })
}

fn readiness(workload: &WorkloadStatus) -> &'static str {
    let faults = workload.quality.iter().filter_map(|quality| quality.fault);
    let (unchecked, bad): (Vec<_>, Vec<_>) = faults.partition(|fault| *fault == Fault::WarmingUp);
    if !bad.is_empty() {
        "not ready: refit the channels that are not good, and keep still"
    } else if workload.level != Level::Unknown {
        "ready"
    } else if !unchecked.is_empty() && unchecked.len() == workload.quality.len() {
        "wait: the lights warm up for five minutes, and only then is their signal checked"
    } else {
        "signal is good; rest until there is a workload level"
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::ChannelQuality;

    fn without_a_level(channels: &[(&str, &str, Option<Fault>)]) -> WorkloadStatus {
        let quality = channels
            .iter()
            .map(|&(module, channel, fault)| ChannelQuality {
                module: module.into(),
                channel: channel.into(),
                fault,
            });
        WorkloadStatus {
            time_s: 5.0,
            probability: None,
            level: Level::Unknown,
            reason: None,
            models: Vec::new(),
            quality: quality.collect(),
            body: Body::default(),
        }
    }

    #[test]
    fn a_label_that_two_modules_share_is_shown_with_its_module() {
        let workload = without_a_level(&[
            ("a", "Fz", None),
            ("a", "Cz", None),
            ("b", "Fz", Some(Fault::Flat)),
        ]);
        assert_eq!(signal(&workload), ["good: a/Fz Cz", "flat: b/Fz"]);
    }

    #[test]
    fn a_signal_that_has_not_been_checked_is_not_called_good() {
        let light = ("a", "S1_D1", Some(Fault::WarmingUp));
        let words = |channels| readiness(&without_a_level(channels));
        let (alone, with_eeg) = ([light], [light, ("a", "Fz", None)]);
        assert!(words(&alone).starts_with("wait"));
        assert!(words(&with_eeg).starts_with("signal is good"));
    }
}
