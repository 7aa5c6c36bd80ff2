//! The adapter and the bonds, as bluetoothd knows them. No module is called.

use anyhow::Result;
use bluer::{Adapter, Address};

use super::{Finding, Outcome, judge};
use crate::config::Config;
use crate::config::module::Endpoint;
use crate::link::bluetooth::{Bus, Daemon, in_time, is_blocked};

/// An adapter answers only while the connection to its bus lasts.
pub type Found = (Bus, Adapter);

fn addresses(config: &Config) -> Vec<(&str, Address)> {
    let modules = config.modules.iter();
    let addresses = modules.filter_map(|module| match module.endpoint() {
        Endpoint::Bluetooth(address) => Some((module.name.as_str(), address)),
        Endpoint::Serial { .. } => None,
    });
    addresses.collect()
}

pub async fn adapter(config: &Config) -> (Option<Found>, Finding) {
    if addresses(config).is_empty() {
        return (None, (Outcome::Ok, "no module needs Bluetooth".into()));
    }
    let wanted = config.bluetooth.adapter.as_deref();
    match Daemon::default().look(wanted).await {
        Ok(found) => {
            let finding = in_time(power(&found.1)).await;
            (
                Some(found),
                finding.unwrap_or_else(|error| judge(Err(error))),
            )
        }
        Err(error) => (None, judge(Err(error))),
    }
}

async fn power(adapter: &Adapter) -> Result<Finding> {
    let name = format!("{} ({})", adapter.name(), adapter.address().await?);
    Ok(match (adapter.is_powered().await?, is_blocked(adapter)) {
        (true, _) => (Outcome::Ok, format!("{name} is on")),
        (false, false) => (
            Outcome::Note,
            format!("{name} is off; the gateway switches it on"),
        ),
        (false, true) => (
            Outcome::Note,
            format!(
                "{name} is blocked; the gateway lifts a block by software if it may, \
                 as does `rfkill unblock bluetooth`"
            ),
        ),
    })
}

pub async fn pairing(config: &Config, found: Option<&Found>) -> Vec<Finding> {
    let addresses = addresses(config);
    if addresses.is_empty() {
        return Vec::new();
    }
    let Some((_, adapter)) = found else {
        return vec![(Outcome::Skipped, "it needs an adapter".into())];
    };
    let mut findings = Vec::new();
    for (name, address) in addresses {
        let finding = in_time(bond(adapter, name, address)).await;
        findings.push(finding.unwrap_or_else(|error| judge(Err(error))));
    }
    findings
}

async fn bond(adapter: &Adapter, name: &str, address: Address) -> Result<Finding> {
    let is_known = adapter.device_addresses().await?.contains(&address);
    let device = adapter.device(address)?;
    Ok(if is_known && device.is_blocked().await? {
        let words = format!("bluetoothd blocks {name}; run `bluetoothctl unblock {address}`");
        (Outcome::Fault, words)
    } else if is_known && device.is_paired().await? {
        (Outcome::Ok, format!("{name} ({address}) is bonded"))
    } else {
        let words = format!(
            "{name} is not bonded yet; the gateway tries when it first reaches it, \
             and `m3ba-gateway pair {address}` tries now"
        );
        (Outcome::Note, words)
    })
}
