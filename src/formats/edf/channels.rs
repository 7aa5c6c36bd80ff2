//! Sorts a file's signals into streams.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::header::{Header, Signal};
use crate::formats::labels;
use crate::signal::{Channel, ChannelKind, Encoding, Stream, Unit};
use crate::text::UniqueNames;

/// How the labels of signals begin that are no electrodes, though recorders give them in volts.
const NOT_ELECTRODES: &str = "POL ,MISC,DC,Resp,Flow,Airflow,Thor,Chest,Abd,Snore,Temp,SaO2,SpO2,\
    Plet,PPG,Pulse,IBI,GSR,EDA,Ergo,Position,Acc,Gyr,Light,Sound,Photic,Event,Mark,Trig,STI,Sync,\
    Counter,Time,Battery,Interpolated,CQ,RAW_CQ,Bursts,Suppr";
/// What sleep laboratories call the electrodes at the eyes and on muscles.
const SLEEP_SITES: [(&str, ChannelKind); 4] = [
    ("LOC", ChannelKind::Eog),
    ("ROC", ChannelKind::Eog),
    ("Chin", ChannelKind::Emg),
    ("Leg", ChannelKind::Emg),
];

pub fn is_trigger(signal: &Signal) -> bool {
    ["status", "trigger"].contains(&signal.label.to_lowercase().as_str())
}

/// Each stream, with the indices of its signals.
pub fn streams(
    header: &Header,
    module: &str,
    notes: &mut Vec<String>,
) -> Vec<(Stream, Vec<usize>)> {
    let mut groups: BTreeMap<_, (Vec<Channel>, Vec<usize>)> = BTreeMap::new();
    let mut unique = UniqueNames::default();
    for (index, signal) in header.signals.iter().enumerate() {
        if signal.is_annotations() || signal.samples_per_record == 0 {
            continue;
        }
        let mut channel = channel(signal, notes);
        if channel.label.is_empty() {
            channel.label = format!("signal {}", index + 1);
        }
        channel.label = unique.claim(&channel.label);
        let (rank, name) = match channel.kind {
            _ if channel.unit == Unit::Microvolt => (0, "eeg"),
            ChannelKind::Accel => (1, "accel"),
            ChannelKind::Gyro => (2, "gyro"),
            _ => (3, "aux"),
        };
        let group = groups.entry((rank, name, signal.samples_per_record));
        let (channels, signals) = group.or_default();
        channels.push(channel);
        signals.push(index);
    }

    // Among several rates, the one with the most EEG gets the plain name.
    let mut groups: Vec<_> = groups.into_iter().collect();
    groups.sort_by_cached_key(|&((rank, _, samples), (ref channels, _))| {
        let eeg = channels.iter().filter(|it| it.kind == ChannelKind::Eeg);
        (rank, Reverse((eeg.count(), channels.len(), samples)))
    });
    let mut names = UniqueNames::default();
    let mut previous = "";
    let stream = |((_, name, samples), (channels, signals))| {
        let nominal_rate_hz = samples as f64 / header.record_s;
        let name = match std::mem::replace(&mut previous, name) == name {
            true => format!("{name}_{}hz", (nominal_rate_hz * 1e3).round() / 1e3),
            false => String::from(name),
        };
        let stream = Stream {
            module: module.to_owned(),
            name: names.claim(&name),
            nominal_rate_hz,
            encoding: match header.sample_bytes {
                2 => Encoding::Int16,
                _ => Encoding::Int24,
            },
            channels,
        };
        (stream, signals)
    };
    groups.into_iter().map(stream).collect()
}

/// No channel gets rails: many writers fit the digital range to the data.
fn channel(signal: &Signal, notes: &mut Vec<String>) -> Channel {
    let label = &signal.label;
    let counts = Channel::new(label, ChannelKind::Other, 1.0);
    if is_trigger(signal) {
        return counts;
    }
    let Some((scale, offset)) = signal.calibration else {
        notes.push(format!(
            "{label:?} has no valid range, and is kept as counts"
        ));
        return counts;
    };
    let converted = |label: &str, kind, factor: f64| Channel {
        offset: offset * factor,
        ..Channel::new(label, kind, scale * factor)
    };
    if let Some(kind) = labels::motion_kind(label)
        && let Some(factor) = labels::unit_factor(kind, &signal.unit)
    {
        return converted(label, kind, factor);
    }

    let name = labels::electrode(label);
    let mut sites = SLEEP_SITES.into_iter();
    let site = sites.find(|(site, _)| labels::strip_prefix(&name, site).is_some());
    let kind = site.map_or(ChannelKind::of_electrode(label), |(_, kind)| kind);
    let begins = |word| labels::strip_prefix(label, word).is_some();
    let named_electrode =
        kind != ChannelKind::Eeg || begins("EEG") || labels::scalp_site(&name).is_some();
    match labels::unit_factor(kind, &signal.unit) {
        Some(factor) if named_electrode || !NOT_ELECTRODES.split(',').any(begins) => {
            converted(&name, kind, factor)
        }
        Some(factor) => Channel {
            unit: Unit::Microvolt,
            ..converted(label, ChannelKind::Other, factor)
        },
        None if named_electrode && signal.unit.is_empty() => {
            // No amplifier resolves a hundredth of a nanovolt.
            let (unit, factor) = match scale.abs() < 1e-5 {
                true => ("V", 1e6),
                false => ("µV", 1.0),
            };
            notes.push(format!(
                "{label:?} has no unit, and is taken to be in {unit}"
            ));
            converted(&name, kind, factor)
        }
        None => Channel {
            unit: match signal.unit.as_str() {
                "" => Unit::Arbitrary,
                unit => unit.parse().unwrap_or(Unit::Arbitrary),
            },
            ..converted(label, ChannelKind::Other, 1.0)
        },
    }
}
