//! Reaches bluetoothd, and gets a powered adapter from it.

use std::fs;
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use bluer::{Adapter, ErrorKind, InternalErrorKind, Session, SessionEvent};
use futures::StreamExt;
use tokio::time::sleep;

use super::bus::{Bus, Loss, in_time};

/// bluetoothd learns of a lifted block from the kernel, a moment later.
const UNBLOCK_PAUSE: Duration = Duration::from_millis(500);

/// Connects to the system bus on first use, and again when that connection has failed.
#[derive(Default)]
pub struct Daemon {
    bus: Option<Bus>,
}

impl Daemon {
    /// Finds the adapter with this name or address, or else the first, and switches it on.
    pub async fn adapter(&mut self, wanted: Option<&str>) -> Result<(Bus, Adapter)> {
        let (bus, adapter) = self.look(wanted).await?;
        bus.loss.limits(switch_on(&adapter)).await?;
        Ok((bus, adapter))
    }

    /// As [`Self::adapter`], but leaves it as it is.
    pub async fn look(&mut self, wanted: Option<&str>) -> Result<(Bus, Adapter)> {
        let earlier = self.bus.take().filter(|bus| !bus.loss.has_come());
        in_time(async {
            let bus = match earlier {
                Some(bus) => bus,
                None => Bus::connect()
                    .await
                    .context("cannot reach the system bus; install and start dbus and bluez")?,
            };
            let adapter = bus.loss.cuts_short(find(&bus.session, wanted)).await;
            self.bus = Some(bus.clone());
            Ok((bus, adapter?))
        })
        .await
    }
}

/// Comes when bluetoothd or the bus has stopped or restarted, or the adapter is unplugged.
/// Agents and profiles must then be registered again.
pub async fn loss_of(bus: &Bus, adapter: &Adapter) -> Result<Loss> {
    let events = bus.session.events().await?;
    let mut events = Box::pin(events.take_until(bus.loss.comes()));
    let ours = adapter.name().to_owned();
    Ok(Loss::when(async move {
        // A daemon that was killed removes nothing, but its successor adds the adapter again.
        while let Some(SessionEvent::AdapterAdded(name) | SessionEvent::AdapterRemoved(name)) =
            events.next().await
        {
            if name == ours {
                break;
            }
        }
    }))
}

fn bus_error(error: &bluer::Error) -> Option<&str> {
    match &error.kind {
        ErrorKind::Internal(InternalErrorKind::DBus(name)) => {
            name.strip_prefix("org.freedesktop.DBus.Error.")
        }
        _ => None,
    }
}

async fn find(session: &Session, wanted: Option<&str>) -> Result<Adapter> {
    let mut names = session.adapter_names().await.map_err(|error| {
        let cure = match bus_error(&error) {
            Some("AccessDenied") => "may not use bluetoothd; add this user to the group bluetooth",
            _ => "cannot reach bluetoothd; install bluez and start bluetooth.service",
        };
        anyhow!(error).context(cure)
    })?;
    names.sort_by_key(|name| (name.len(), name.clone()));
    for name in &names {
        let adapter = session.adapter(name)?;
        let Some(wanted) = wanted else {
            return Ok(adapter);
        };
        if wanted == name || wanted.parse().ok() == Some(adapter.address().await?) {
            return Ok(adapter);
        }
    }
    match wanted {
        Some(wanted) if !names.is_empty() => bail!(
            "there is no Bluetooth adapter {wanted}; plug it in, or name one of {}",
            names.join(", ")
        ),
        _ => bail!("there is no Bluetooth adapter; plug one in, or enable the built-in one"),
    }
}

async fn switch_on(adapter: &Adapter) -> Result<()> {
    if adapter.is_powered().await? {
        return Ok(());
    }
    let name = adapter.name();
    if let Some(switch) = blocks(adapter, "soft").next() {
        unblock(switch).map_err(|error| {
            anyhow!("{name} is blocked ({error}); run `rfkill unblock bluetooth`")
        })?;
        sleep(UNBLOCK_PAUSE).await;
    }
    let switched = adapter.set_powered(true).await;
    switched.with_context(|| format!("cannot switch {name} on; check `rfkill list`"))
}

/// Whether rfkill keeps the adapter off, by software or by a hardware switch.
pub fn is_blocked(adapter: &Adapter) -> bool {
    ["soft", "hard"]
        .iter()
        .any(|how| blocks(adapter, how).next().is_some())
}

/// The indices of the rfkill switches that block the adapter in this way.
fn blocks(adapter: &Adapter, how: &str) -> impl Iterator<Item = u32> {
    let entries = fs::read_dir(format!("/sys/class/bluetooth/{}", adapter.name()));
    entries
        .into_iter()
        .flatten()
        .flatten()
        .filter_map(move |entry| {
            let name = entry.file_name();
            let index = name.to_str()?.strip_prefix("rfkill")?.parse().ok()?;
            let state = fs::read_to_string(entry.path().join(how)).ok()?;
            (state.trim() == "1").then_some(index)
        })
}

fn unblock(switch: u32) -> io::Result<()> {
    // `struct rfkill_event` after its index: Bluetooth, change one switch, soft off, hard off.
    let event = [switch.to_ne_bytes(), [2, 2, 0, 0]].concat();
    let mut control = fs::File::options().write(true).open("/dev/rfkill")?;
    control.write_all(&event)
}
