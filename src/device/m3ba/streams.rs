//! What a module with given settings measures.

use crate::config::module::{ModuleSettings, NirsOrder, Role};
use crate::device::{INT24_RAILS, electrode, optical_label};
use crate::signal::{Channel, ChannelKind, Encoding, Optical, Optode, Stream, Unit};

const VOLTS_PER_COUNT: f64 = 4.5 / (1 << 23) as f64;
/// At ±2 g.
const G_PER_COUNT: f64 = 0.0039;
/// The time that one module's LEDs take for a cycle. A pair takes turns.
const OPTICAL_CYCLE_S: f64 = 0.06;

pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    let stream = |name: &str, nominal_rate_hz, encoding, channels| Stream {
        module: settings.name.clone(),
        name: name.into(),
        nominal_rate_hz,
        encoding,
        channels,
    };
    let mut streams = Vec::new();
    if !settings.eeg.is_empty() {
        let rate = settings.eeg_rate_hz().into();
        streams.push(stream("eeg", rate, Encoding::Int24, electrodes(settings)));
    }
    if settings.nirs {
        let turns = if settings.role == Role::Alone {
            1.0
        } else {
            2.0
        };
        let rate = 1.0 / (OPTICAL_CYCLE_S * turns);
        streams.push(stream("nirs", rate, Encoding::Int24, optical(settings)));
    }
    if settings.accel {
        let scale = G_PER_COUNT * f64::from(settings.accel_range_g) / 2.0;
        let axes = ["x", "y", "z"].map(|axis| Channel::new(axis, ChannelKind::Accel, scale));
        let rate = settings.accel_rate;
        streams.push(stream("accel", rate, Encoding::Int16, axes.into()));
    }
    streams
}

fn electrodes(settings: &ModuleSettings) -> Vec<Channel> {
    let channel =
        |(label, gain): (&String, u32)| electrode(label, 1e6 * VOLTS_PER_COUNT / f64::from(gain));
    let labels = settings.eeg.iter();
    labels.zip(settings.eeg_gains()).map(channel).collect()
}

/// In the order of the packet.
fn optical(settings: &ModuleSettings) -> Vec<Channel> {
    let paths = light_paths(settings);
    let wavelengths = &settings.nirs_wavelengths_nm;
    let channel = |position: usize| {
        let (path, wavelength) = match settings.nirs_order {
            NirsOrder::Channel => (position / 2, position % 2),
            NirsOrder::Wavelength => (position % paths.len(), position / paths.len()),
        };
        let (source, detector) = paths[path].clone();
        let light = Optical {
            source,
            detector,
            wavelength_nm: Some(wavelengths[wavelength]),
            warm_up_s: settings.nirs_warm_up_s,
        };
        let (label, volts) = (
            optical_label(&light),
            VOLTS_PER_COUNT / f64::from(settings.nirs_gain),
        );
        Channel {
            unit: Unit::Volt,
            rails: Some(INT24_RAILS),
            optical: Some(light),
            ..Channel::new(label, ChannelKind::Intensity, volts)
        }
    };
    (0..2 * paths.len()).map(channel).collect()
}

/// Source and detector of each optical channel, numbered through all the modules.
fn light_paths(settings: &ModuleSettings) -> Vec<(Optode, Optode)> {
    let optode = |letter, number, position_mm| Optode {
        label: format!("{letter}{number}"),
        position_mm,
    };
    let (before, at) = (settings.optodes_before, settings.optodes());
    let led1 = || optode('S', before + 1, at.led1);
    let led2 = || optode('S', before + 2, at.led2);
    let pd1 = || optode('D', before + 1, at.pd1);
    let pd2 = || optode('D', before + 2, at.pd2);
    let mut paths = vec![
        (led1(), pd2()),
        (led1(), pd1()),
        (led2(), pd1()),
        (led2(), pd2()),
    ];
    if let Role::Master {
        slave_led: (number, position_mm),
        ..
    } = settings.role
    {
        paths.push((optode('S', number, position_mm), pd2()));
    }
    paths
}
