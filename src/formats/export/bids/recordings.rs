//! The files that describe a BDF or SNIRF file in a BIDS data set.

use std::fmt::Write;

use anyhow::Result;
use serde_json::{Value, json};

use super::Names;
use super::tsv::{MISSING, Tsv, cell};
use crate::formats::export::annotations::{Annotation, lasting_faults};
use crate::formats::export::bdf::Bdf;
use crate::formats::export::excerpt::Excerpt;
use crate::formats::export::output::Output;
use crate::formats::export::snirf::Snirf;
use crate::formats::export::{SOFTWARE, VERSION};
use crate::signal::{ChannelKind, Span};

pub fn describe_eeg(
    excerpt: &Excerpt,
    bdf: &Bdf,
    names: &Names,
    output: &mut Output,
) -> Result<()> {
    let faults = lasting_faults(&excerpt.verdicts);
    let mut channels = Tsv::new(&[
        "name",
        "type",
        "units",
        "description",
        "sampling_frequency",
        "status",
        "status_description",
    ]);
    let mut kinds = Vec::new();
    for group in &bdf.groups {
        let module = group.track.stream.module.as_str();
        for signal in &group.signals {
            let kind = match signal.channel.kind {
                kind if kind.is_electrical() => kind.to_string().to_uppercase(),
                _ => "MISC".into(),
            };
            let [status, why] = status(faults.get(&(module, signal.channel.label.as_str())));
            let (unit, from) = (signal.scale.unit, format!("module {module}"));
            channels.push(&[
                &signal.label,
                &kind,
                &unit,
                &from,
                &group.grid.0,
                &status,
                &why,
            ]);
            kinds.push(kind);
        }
    }
    output.text(&names.of_scan("eeg", "channels.tsv"), &channels.to_string())?;

    let rate_hz = bdf.groups.iter().map(|it| it.grid.0).fold(0.0, f64::max);
    let mut sidecar = sidecar(excerpt, names, rate_hz, bdf.length());
    sidecar["RecordingType"] = "continuous".into();
    // A session records neither.
    sidecar["EEGReference"] = MISSING.into();
    sidecar["PowerLineFrequency"] = MISSING.into();
    for kind in ["EEG", "EOG", "ECG", "EMG", "MISC"] {
        let count = kinds.iter().filter(|it| *it == kind).count();
        sidecar[format!("{kind}ChannelCount")] = count.into();
    }
    output.json(&names.of_scan("eeg", "eeg.json"), &sidecar)?;
    events(
        &bdf.annotations,
        &names.of_scan("eeg", "events.tsv"),
        output,
    )
}

pub fn describe_nirs(
    excerpt: &Excerpt,
    snirf: &Snirf,
    names: &Names,
    output: &mut Output,
) -> Result<()> {
    let (faults, probe) = (lasting_faults(&excerpt.verdicts), &snirf.probe);
    let mut channels = Tsv::new(&[
        "name",
        "type",
        "source",
        "detector",
        "wavelength_nominal",
        "units",
        "status",
        "status_description",
    ]);
    for column in &snirf.columns {
        let (path, (module, pair)) = (column.path, column.pair());
        let kind = match column.channel.kind {
            ChannelKind::OpticalDensity => "NIRSCWOPTICALDENSITY",
            ChannelKind::Hbo => "NIRSCWHBO",
            ChannelKind::Hbr => "NIRSCWHBR",
            _ => "NIRSCWAMPLITUDE",
        };
        let [status, why] = status(faults.get(&(module, pair.as_str())));
        channels.push(&[
            &probe.name(column.channel, path),
            &kind,
            &path.source.label,
            &path.detector.label,
            &path
                .wavelength_nm
                .map_or(MISSING.into(), |nm| nm.to_string()),
            &column.unit().unwrap_or("unitless".into()),
            &status,
            &why,
        ]);
    }
    output.text(
        &names.of_scan("nirs", "channels.tsv"),
        &channels.to_string(),
    )?;

    let mut optodes = Tsv::new(&["name", "type", "x", "y", "z"]);
    for (kind, all) in [("source", &probe.sources), ("detector", &probe.detectors)] {
        for optode in all.used.values() {
            let [x, y, z] = optode.position_mm;
            optodes.push(&[&optode.label, &kind, &x, &y, &z]);
        }
    }
    let of_probe = |ending| names.in_session(&format!("nirs/{}", names.of_session(ending)));
    output.text(&of_probe("optodes.tsv"), &optodes.to_string())?;
    let coordinates = json!({
        "NIRSCoordinateSystem": "Other",
        "NIRSCoordinateUnits": "mm",
        "NIRSCoordinateSystemDescription":
            "As in the gateway's config or the replayed file; not registered to the head.",
    });
    output.json(&of_probe("coordsystem.json"), &coordinates)?;

    let mut sidecar = sidecar(excerpt, names, snirf.grid.0, snirf.length());
    sidecar["NIRSChannelCount"] = snirf.columns.len().into();
    sidecar["NIRSSourceOptodeCount"] = probe.sources.used.len().into();
    sidecar["NIRSDetectorOptodeCount"] = probe.detectors.used.len().into();
    output.json(&names.of_scan("nirs", "nirs.json"), &sidecar)?;
    events(
        &snirf.annotations,
        &names.of_scan("nirs", "events.tsv"),
        output,
    )
}

fn status(fault: Option<&String>) -> [&str; 2] {
    fault.map_or(["good", MISSING], |fault| ["bad", fault])
}

fn sidecar(excerpt: &Excerpt, names: &Names, rate_hz: f64, length: Span) -> Value {
    let cleaning = json!({"artifact removal": {"Description": "eye and movement artifacts"}});
    json!({
        "TaskName": names.task,
        "SamplingFrequency": rate_hz,
        "RecordingDuration": length.secs(),
        "SoftwareVersions": format!("{SOFTWARE} {VERSION}"),
        "SoftwareFilters": if excerpt.is_cleaned { cleaning } else { MISSING.into() },
    })
}

fn events(annotations: &[Annotation], name: &str, output: &mut Output) -> Result<()> {
    // An earlier export's events must not outlive it.
    if annotations.is_empty() && !output.directory.join(name).exists() {
        return Ok(());
    }
    // Row by row, because a `Tsv` of a lossy day's gaps would take many times the room.
    let mut events = String::from("onset\tduration\ttrial_type\n");
    for it in annotations {
        let (onset, duration) = (it.onset.secs(), it.duration.secs());
        writeln!(events, "{onset}\t{duration}\t{}", cell(&it.text))?;
    }
    output.text(name, &events)
}
