//! Channel labels and units as files spell them.

use crate::signal::ChannelKind;

/// The usual spelling of a site of the 10-20 system or its extensions.
pub fn scalp_site(label: &str) -> Option<String> {
    const ROWS: [&str; 14] = [
        "Fp", "AF", "F", "FC", "FT", "C", "T", "CP", "TP", "P", "PO", "O", "I", "N",
    ];
    ROWS.iter().find_map(|row| {
        let place = strip_prefix(label, row)?.to_ascii_lowercase();
        let numbered = place.len() <= 2 && place.bytes().all(|byte| byte.is_ascii_digit());
        (place == "z" || numbered && !place.is_empty()).then(|| format!("{row}{place}"))
    })
}

/// An electrode's label without its signal type and common reference: `EEG FP1-Ref` is `Fp1`.
pub fn electrode(label: &str) -> String {
    let kind = ChannelKind::of_electrode(label);
    let untyped = ["EEG", "ECG", "EKG", "EOG", "EMG"]
        .iter()
        .find_map(|word| strip_prefix(label, word)?.strip_prefix([' ', '-', '_', '.', ':']))
        .map(str::trim)
        // `EOG left` needs its first word, and `EEG 1` says more than `1`.
        .filter(|rest| rest.starts_with(char::is_alphabetic))
        .filter(|rest| ChannelKind::of_electrode(rest) == kind)
        .unwrap_or(label)
        .trim_end_matches('.');
    let (site, reference) = untyped.rsplit_once(['-', ':']).unwrap_or((untyped, ""));
    let reference = reference.trim().to_ascii_lowercase();
    let common = [
        "", "ref", "le", "ar", "av", "avg", "car", "a1", "a2", "a12", "a1a2", "m1", "m2",
    ];
    match scalp_site(site.trim()) {
        Some(site) if common.contains(&reference.as_str()) => site,
        _ if reference == "ref" => site.trim().to_owned(),
        _ => untyped.to_owned(),
    }
}

pub fn strip_prefix<'a>(text: &'a str, prefix: &str) -> Option<&'a str> {
    let (start, rest) = text.split_at_checked(prefix.len())?;
    start.eq_ignore_ascii_case(prefix).then_some(rest)
}

/// The kind of a motion sensor's channel, going by its name.
pub fn motion_kind(label: &str) -> Option<ChannelKind> {
    let label = label.to_lowercase();
    if label.contains("gyr") {
        Some(ChannelKind::Gyro)
    } else {
        label.contains("acc").then_some(ChannelKind::Accel)
    }
}

pub const STANDARD_GRAVITY: f64 = 9.80665;

/// What turns a value in `unit` into one in the usual unit of `kind`.
pub fn unit_factor(kind: ChannelKind, unit: &str) -> Option<f64> {
    let unit = unit.to_lowercase().replace(['µ', 'μ'], "u");
    let unit = unit.replace([' ', '^', '*'], "").replace('²', "2");
    let micro = |prefix: &str| match prefix {
        "" => Some(1e6),
        "m" | "milli" => Some(1e3),
        "u" | "micro" => Some(1.0),
        "n" | "nano" => Some(1e-3),
        _ => None,
    };
    let prefixed = |bases: &[&str]| {
        bases
            .iter()
            .find_map(|base| micro(unit.strip_suffix(base)?))
    };
    match (kind, unit.as_str()) {
        _ if kind.is_electrical() => prefixed(&["v", "volt", "volts"]),
        (ChannelKind::Hbo | ChannelKind::Hbr, "mol/m3") => Some(1e3),
        (ChannelKind::Hbo | ChannelKind::Hbr, _) => prefixed(&["m", "mol/l", "mol/dm3", "molar"]),
        (ChannelKind::Accel, "g") => Some(1.0),
        (ChannelKind::Accel, "mg") => Some(1e-3),
        (ChannelKind::Accel, "m/s2" | "m/s/s" | "ms-2" | "m.s-2") => Some(1.0 / STANDARD_GRAVITY),
        (ChannelKind::Gyro, "deg/s" | "°/s" | "o/s" | "dps") => Some(1.0),
        (ChannelKind::Gyro, "rad/s") => Some(1.0_f64.to_degrees()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn electrodes_get_their_usual_names() {
        for (spelt, usual) in [
            ("EEG FP1-Ref", "Fp1"),
            ("EEG FZ-LE", "Fz"),
            ("Fcz.", "FCz"),
            ("C3-M2", "C3"),
            ("EEG A1-REF", "A1"),
            ("EEG A2-A1", "A2-A1"),
            ("EEG Fpz-Cz", "Fpz-Cz"),
            ("ECG ECG", "ECG"),
            ("EEG EKG1-REF", "EKG1"),
            ("EOG left", "EOG left"),
            ("EEG 001", "EEG 001"),
            ("sine 8.5 Hz", "sine 8.5 Hz"),
            ("é", "é"),
        ] {
            assert_eq!(electrode(spelt), usual);
        }
    }

    #[test]
    fn units_convert_however_they_are_spelt() {
        use ChannelKind::{Accel, Eeg, Hbo};
        for (kind, unit, factor) in [
            (Eeg, "µV", Some(1.0)),
            (Eeg, "mV", Some(1e3)),
            (Eeg, "V", Some(1e6)),
            (Eeg, "degC", None),
            (Hbo, "M", Some(1e6)),
            (Hbo, "mM", Some(1e3)),
            (Hbo, "umol/L", Some(1.0)),
            (Hbo, "", None),
            (Accel, "m/s^2", Some(1.0 / 9.80665)),
        ] {
            assert_eq!(unit_factor(kind, unit), factor, "{unit}");
        }
    }
}
