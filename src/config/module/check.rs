//! Refuses module settings that cannot work.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

use super::{Device, ModuleSettings, Role, numbered_labels, parse_address};
use crate::config::{Invalid, check_name, same_name};
use crate::device::m3ba::{ACCEL_RANGES_G, ACCEL_RATES_HZ, GAINS, LED_CURRENTS_MA};
use crate::device::unicorn;

const MAX_MODULES: usize = 4;
const MAX_INPUTS: usize = 6;
const MAX_LABEL_CHARS: usize = 64;
const LIGHT_PATH_MM: RangeInclusive<f64> = 5.0..=100.0;

/// A key within one section, and what is wrong with it.
pub type Fault = (String, String);

pub fn settle(modules: &mut [ModuleSettings], base: &Path) -> Result<(), Invalid> {
    if modules.len() > MAX_MODULES {
        let problem = format!(
            "there are {} modules and a hub serves at most {MAX_MODULES}; move the others to a second hub",
            modules.len()
        );
        return Err(Invalid::new("module", problem));
    }
    let within = |index| {
        move |(key, problem): Fault| Invalid::new(format!("module[{index}].{key}"), problem)
    };
    for index in 0..modules.len() {
        let (earlier, rest) = modules.split_at_mut(index);
        let module = &mut rest[0];
        module.index = index;
        module.optodes_before = earlier.iter().map(optode_count).sum();
        settle_one(module, base).map_err(within(index))?;
        check_distinct(module, earlier).map_err(within(index))?;
    }
    for index in 0..modules.len() {
        link(modules, index).map_err(|problem| within(index)(("slave_of".into(), problem)))?;
    }
    Ok(())
}

fn settle_one(module: &mut ModuleSettings, base: &Path) -> Result<(), Fault> {
    require(
        !module.name.is_empty(),
        "name",
        "it is missing; add one, such as name = \"left\"",
    )?;
    check_name(&module.name).map_err(|problem| ("name".into(), problem))?;
    settle_endpoint(module, base)?;
    check_keys(module)?;
    require(
        (0.0..=3600.0).contains(&module.nirs_warm_up_s),
        "nirs_warm_up_s",
        "give 0 to 3600 seconds; the LEDs need about 300",
    )?;
    match module.device {
        Device::M3ba => settle_m3ba(module),
        Device::Unicorn => settle_unicorn(module),
        Device::Lines => module.lines.check(),
    }
}

/// A key of another kind of device would be ignored, so it is refused.
fn check_keys(module: &ModuleSettings) -> Result<(), Fault> {
    let usual = ModuleSettings::default().values().unwrap_or_default();
    for (key, value) in module.values().unwrap_or_default() {
        require(
            module.device.has_key(&key) || usual.get(&key) == Some(&value),
            &key,
            "this kind of device has no such setting; remove it, or correct `device`",
        )?;
    }
    Ok(())
}

fn settle_unicorn(module: &mut ModuleSettings) -> Result<(), Fault> {
    let usual = unicorn::MONTAGE.map(String::from).into();
    settle_labels(module, usual, unicorn::MONTAGE.len())?;
    require(
        !module.eeg.is_empty(),
        "eeg",
        "it is empty; remove it to get the usual eight labels",
    )?;
    let rate = *module.eeg_rate.get_or_insert(unicorn::RATE_HZ);
    one_of("eeg_rate", rate, &[unicorn::RATE_HZ])
}

fn settle_labels(
    module: &mut ModuleSettings,
    usual: Vec<String>,
    inputs: usize,
) -> Result<(), Fault> {
    module.eeg = module.given_labels.take().unwrap_or(usual);
    let labels = module.eeg.len();
    let problem =
        format!("it has {labels} labels and the module has {inputs} inputs; list no more");
    require(labels <= inputs, "eeg", problem)?;
    for label in &mut module.eeg {
        *label = label.trim().to_owned();
        check_label(label, "eeg")?;
    }
    for (place, label) in module.eeg.iter().enumerate() {
        require(
            !module.eeg[..place]
                .iter()
                .any(|other| same_name(other, label)),
            "eeg",
            format!("{label:?} stands twice; give each electrode its own label"),
        )?;
    }
    module.given_labels = Some(module.eeg.clone());
    Ok(())
}

fn settle_m3ba(module: &mut ModuleSettings) -> Result<(), Fault> {
    settle_eeg(module)?;
    check_nirs(module)?;
    one_of("accel_rate", module.accel_rate, &ACCEL_RATES_HZ)?;
    one_of("accel_range_g", module.accel_range_g, &ACCEL_RANGES_G)?;
    require(
        !module.eeg.is_empty() || module.nirs || module.accel,
        "eeg",
        "with no electrodes, and nirs and accel off, there is nothing to record; switch one on",
    )
}

fn settle_endpoint(module: &mut ModuleSettings, base: &Path) -> Result<(), Fault> {
    match (&mut module.address, &mut module.port) {
        (Some(_), Some(_)) => {
            let problem = "a module has an `address` or a `port`, not both; remove one";
            return Err(("port".into(), problem.into()));
        }
        (None, None) => {
            let problem = "it is missing; add the address that `m3ba-gateway scan` shows, \
                           or a serial device such as port = \"/dev/rfcomm0\"";
            return Err(("address".into(), problem.into()));
        }
        (Some(text), None) => {
            let problem = format!(
                "{text:?} is not a Bluetooth address; write it like \"00:80:E1:00:00:01\", \
                 or use `port` for a serial device"
            );
            *text = parse_address(text)
                .ok_or(("address".into(), problem))?
                .to_string();
        }
        (None, Some(port)) => {
            let named = !port.as_os_str().is_empty();
            require(named, "port", "it is empty; name a serial device")?;
            *port = base.join(&port);
        }
    }
    require(
        (300..=4_000_000).contains(&module.baud),
        "baud",
        "no serial port runs at that speed; give the sensor's own, which for an M3BA module is 230400",
    )
}

fn settle_eeg(module: &mut ModuleSettings) -> Result<(), Fault> {
    settle_labels(module, numbered_labels(module.index), MAX_INPUTS)?;
    let channels = module.eeg.len();
    let rate = module.eeg_rate_hz();
    one_of("eeg_rate", rate, &[250, 500])?;
    require(
        rate == 250 || !module.has_extra_inputs(),
        "eeg_rate",
        format!(
            "{channels} channels cannot run at {rate} Hz; set eeg_rate = 250, or list at most 4 in `eeg`"
        ),
    )?;
    let gains = module.eeg_gain.len();
    require(
        gains == 1 || gains == channels,
        "eeg_gain",
        format!("it has {gains} gains for {channels} channels; give one for all, or one for each"),
    )?;
    for gain in &module.eeg_gain {
        one_of("eeg_gain", *gain, &GAINS)?;
    }
    // A session then says what was used, whatever the defaults become.
    module.eeg_rate = Some(rate);
    module.eeg_gain = module.eeg_gains().collect();
    Ok(())
}

fn check_nirs(module: &ModuleSettings) -> Result<(), Fault> {
    one_of("nirs_gain", module.nirs_gain, &GAINS)?;
    one_of("nirs_led_ma", module.nirs_led_ma, &LED_CURRENTS_MA)?;
    let near_infrared = |nm: f64| (600.0..=1000.0).contains(&nm);
    require(
        matches!(module.nirs_wavelengths_nm[..], [a, b] if (a - b).abs() >= 1.0 && near_infrared(a) && near_infrared(b)),
        "nirs_wavelengths_nm",
        "give two different wavelengths from 600 to 1000 nm, such as [750, 850]",
    )?;
    require(
        LIGHT_PATH_MM.contains(&module.nirs_distance_mm),
        "nirs_distance_mm",
        "give 5 to 100 millimetres, such as 30",
    )?;
    let Some(optodes) = module.nirs_positions_mm else {
        return Ok(());
    };
    for led in [optodes.led1, optodes.led2] {
        for detector in [optodes.pd1, optodes.pd2] {
            check_light_path(led, detector, "nirs_positions_mm")?;
        }
    }
    Ok(())
}

pub fn check_light_path(source: [f64; 3], detector: [f64; 3], key: &str) -> Result<(), Fault> {
    let mm = (0..3).fold(0.0, |mm: f64, axis| mm.hypot(source[axis] - detector[axis]));
    let problem = format!(
        "a source and its detector are {mm:.2} mm apart; give positions in millimetres, 5 to 100 apart"
    );
    require(LIGHT_PATH_MM.contains(&mm), key, problem)
}

pub fn check_label(label: &str, key: &str) -> Result<(), Fault> {
    let fits = (1..=MAX_LABEL_CHARS).contains(&label.trim().chars().count());
    require(
        fits && !label.contains(char::is_control),
        key,
        format!("give each label 1 to {MAX_LABEL_CHARS} printable characters, such as \"Fz\""),
    )
}

/// Modules may share an electrode's label: that is no reason not to record, and `doctor` tells of it.
fn check_distinct(module: &ModuleSettings, earlier: &[ModuleSettings]) -> Result<(), Fault> {
    for other in earlier {
        let name = &other.name;
        require(
            !same_name(name, &module.name),
            "name",
            format!("duplicate name {name:?}; give each module its own"),
        )?;
        let key = if module.port.is_some() {
            "port"
        } else {
            "address"
        };
        require(
            (&other.address, &other.port) != (&module.address, &module.port),
            key,
            format!("module {name:?} has the same {key}; give each module its own"),
        )?;
    }
    Ok(())
}

/// How many numbers its sources, or its detectors, take up.
fn optode_count(module: &ModuleSettings) -> usize {
    match module.device {
        Device::M3ba => 2,
        Device::Unicorn => 0,
        Device::Lines => module
            .lines
            .sources_mm
            .len()
            .max(module.lines.detectors_mm.len()),
    }
}

fn link(modules: &mut [ModuleSettings], slave: usize) -> Result<(), String> {
    let Some(name) = &modules[slave].slave_of else {
        return Ok(());
    };
    let master = modules
        .iter()
        .position(|other| {
            other.index != slave && other.device == Device::M3ba && same_name(&other.name, name)
        })
        .ok_or(format!(
            "no other M3BA module is named {name:?}; give the `name` of the master"
        ))?;
    if modules[master].slave_of.is_some() || modules[master].role != Role::Alone {
        return Err(format!(
            "{name:?} is linked already, and a cable joins only two modules; set `slave_of` on one of each pair"
        ));
    }
    modules[slave].role = Role::Slave { master };
    let slave_led = (
        modules[slave].optodes_before + 1,
        modules[slave].optodes().led1,
    );
    modules[master].role = Role::Master { slave, slave_led };
    let placed = |index: usize| modules[index].nirs_positions_mm.is_some();
    if placed(master) != placed(slave) {
        return Err(
            "the pair shares an optical channel; give `nirs_positions_mm` for both or for neither"
                .into(),
        );
    }
    Ok(())
}

pub fn require(holds: bool, key: &str, problem: impl Into<String>) -> Result<(), Fault> {
    if holds {
        Ok(())
    } else {
        Err((key.into(), problem.into()))
    }
}

fn one_of<T: PartialEq + Display>(key: &str, value: T, known: &[T]) -> Result<(), Fault> {
    let list: Vec<_> = known.iter().map(T::to_string).collect();
    let problem = format!("a module cannot do {value}; use one of {}", list.join(", "));
    require(known.contains(&value), key, problem)
}
