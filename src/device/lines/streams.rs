//! What a sensor with given columns measures.

use crate::config::module::ModuleSettings;
use crate::config::module::lines::{Column, Kind, LinesSettings};
use crate::device::optical_label;
use crate::signal::{Channel, ChannelKind, Encoding, Optical, Optode, Stream};

const NAMES: [&str; 5] = ["eeg", "nirs", "accel", "gyro", "aux"];

/// Each stream's name, and its channels' places in [`LinesSettings::measured`].
pub fn grouped(lines: &LinesSettings) -> Vec<(&'static str, Vec<usize>)> {
    let members = |name| {
        let measured = lines.measured().enumerate();
        let places = measured.filter(|(_, column)| column.kind.stream() == Some(name));
        (name, places.map(|(place, _)| place).collect::<Vec<_>>())
    };
    let groups = NAMES.into_iter().map(members);
    groups.filter(|(_, places)| !places.is_empty()).collect()
}

pub fn streams(settings: &ModuleSettings) -> Vec<Stream> {
    let measured: Vec<_> = settings.lines.measured().collect();
    let stream = |(name, places): (&str, Vec<usize>)| Stream {
        module: settings.name.clone(),
        name: name.into(),
        nominal_rate_hz: settings.lines.rate_hz,
        // Decimals may have a fraction, and a channel whose line was broken is NaN.
        encoding: Encoding::Float64,
        channels: places
            .iter()
            .map(|place| channel(settings, measured[*place]))
            .collect(),
    };
    grouped(&settings.lines).into_iter().map(stream).collect()
}

fn channel(settings: &ModuleSettings, column: &Column) -> Channel {
    let kind = match column.kind {
        Kind::Eeg => ChannelKind::Eeg,
        Kind::Eog => ChannelKind::Eog,
        Kind::Ecg => ChannelKind::Ecg,
        Kind::Emg => ChannelKind::Emg,
        Kind::Intensity => ChannelKind::Intensity,
        Kind::Accel => ChannelKind::Accel,
        Kind::Gyro => ChannelKind::Gyro,
        _ => ChannelKind::Other,
    };
    let optical = optical(settings, column);
    let given = column.label.as_ref().map(|label| label.trim().to_owned());
    let label = given.or(optical.as_ref().map(optical_label));
    Channel {
        offset: column.offset.unwrap_or(0.0),
        rails: column.rails.map(Into::into),
        optical,
        ..Channel::new(label.unwrap_or_default(), kind, column.scale.unwrap_or(1.0))
    }
}

fn optical(settings: &ModuleSettings, column: &Column) -> Option<Optical> {
    let optode = |letter, number: usize, positions: &[[f64; 3]]| {
        Some(Optode {
            label: format!("{letter}{}", settings.optodes_before + number),
            position_mm: *positions.get(number.checked_sub(1)?)?,
        })
    };
    Some(Optical {
        source: optode('S', column.source?, &settings.lines.sources_mm)?,
        detector: optode('D', column.detector?, &settings.lines.detectors_mm)?,
        wavelength_nm: column.wavelength_nm,
        warm_up_s: settings.nirs_warm_up_s,
    })
}
