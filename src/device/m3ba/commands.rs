//! Settings as commands.

use super::ACCEL_RATES_HZ;
use crate::config::module::{EegInput, ModuleSettings, Role};
use crate::device::Commands;
use crate::signal::Span;

/// The `CAS` code of the first of [`ACCEL_RATES_HZ`].
const SLOWEST_ACCEL_CODE: usize = 8;

pub fn for_settings(settings: &ModuleSettings) -> Commands {
    let wire = |command: &str| format!("{command}\r").into_bytes();
    // Everything is set, because an earlier connection may have left anything behind.
    let setup = [
        "FE MOC".into(),
        eeg(settings),
        nirs(settings),
        accel(settings),
        pairing(settings.role).into(),
    ];
    Commands {
        halt: wire("P"),
        setup: setup.join(" ").split(' ').map(wire).collect(),
        start: wire("S"),
        farewell: vec![wire("D")],
        pause: Span::from_millis(100),
    }
}

fn eeg(settings: &ModuleSettings) -> String {
    if settings.eeg.is_empty() {
        return "MED".into();
    }
    // In an order that never asks for six channels at 500 Hz.
    let (mode, inputs) = match settings.eeg_rate_hz() {
        _ if settings.has_extra_inputs() => ("CES1 CEAE", 6),
        250 => ("CEAD CES1", 4),
        _ => ("CEAD CES0", 4),
    };
    let source = match settings.eeg_input {
        EegInput::Electrodes => 0,
        EegInput::Shorted => 1,
        EegInput::Test => 5,
    };
    let mut gains = settings.eeg_gains();
    let channels = (1..=inputs).map(|n| match gains.next() {
        Some(gain) => format!(" CEC{n}E CEC{n}G{gain} CEC{n}I{source}"),
        None => format!(" CEC{n}D"),
    });
    format!("MEE {mode}{}", channels.collect::<String>())
}

fn nirs(settings: &ModuleSettings) -> String {
    if !settings.nirs {
        return "MND".into();
    }
    let (gain, current) = (settings.nirs_gain, settings.nirs_led_ma / 10);
    format!("MNE CNA1234 CNCG{gain} CNL{current}")
}

fn accel(settings: &ModuleSettings) -> String {
    if !settings.accel {
        return "MAD".into();
    }
    let slower = ACCEL_RATES_HZ.partition_point(|rate| *rate < settings.accel_rate);
    let (range, rate) = (settings.accel_range_g, SLOWEST_ACCEL_CODE + slower);
    format!("MAE CAR{range} CAS{rate}")
}

/// The role comes last: it makes the other three take effect.
fn pairing(role: Role) -> &'static str {
    match role {
        Role::Alone => "MMI1 MML0 MMN0 MMM",
        Role::Master { .. } => "MMI1 MML1 MMN1 MMM",
        Role::Slave { .. } => "MMI2 MML1 MMN1 MMS",
    }
}
