//! Listens for devices that are open to connections.

use std::time::Duration;

use anyhow::{Context, Result};
use bluer::{Adapter, Address, DiscoveryFilter, DiscoveryTransport};
use futures::Stream;

use super::daemon::Daemon;
use crate::config::bluetooth::BluetoothSettings;

/// A device that answered.
pub struct Neighbour {
    pub address: Address,
    pub name: Option<String>,
    pub signal_dbm: i16,
    pub bonded: bool,
}

/// Strongest signal first.
pub async fn scan(settings: &BluetoothSettings, length: Duration) -> Result<Vec<Neighbour>> {
    let (_, adapter) = Daemon::default()
        .adapter(settings.adapter.as_deref())
        .await?;
    let _inquiry = inquire(&adapter).await?;
    tokio::time::sleep(length).await;
    let mut neighbours = Vec::new();
    for address in adapter.device_addresses().await? {
        neighbours.extend(neighbour(&adapter, address).await);
    }
    neighbours.sort_by_key(|found| (-found.signal_dbm, found.address));
    Ok(neighbours)
}

/// The inquiry runs until the result is dropped.
pub async fn inquire(adapter: &Adapter) -> Result<impl Stream + use<>> {
    let start = async {
        adapter.set_discovery_filter(classic_only()).await?;
        adapter.discover_devices().await
    };
    let name = adapter.name();
    let started = start.await;
    started.with_context(|| format!("{name} cannot search for Bluetooth Classic devices"))
}

/// Waits until an inquiry that was dropped has stopped, as bluer does before it sets a filter.
/// A call that overtakes the stop can cost the next inquiry.
pub async fn until_stopped(adapter: &Adapter) -> Result<()> {
    Ok(adapter.set_discovery_filter(classic_only()).await?)
}

fn classic_only() -> DiscoveryFilter {
    DiscoveryFilter {
        transport: DiscoveryTransport::BrEdr,
        ..DiscoveryFilter::default()
    }
}

/// The device, if it has answered the running inquiry: only then has it a signal strength.
pub async fn neighbour(adapter: &Adapter, address: Address) -> Option<Neighbour> {
    let device = adapter.device(address).ok()?;
    Some(Neighbour {
        address,
        signal_dbm: device.rssi().await.ok()??,
        name: device.name().await.ok()?,
        bonded: device.is_paired().await.ok()?,
    })
}
