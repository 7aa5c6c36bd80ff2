//! Bonds with named devices, and with no others.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use bluer::agent::{Agent, AgentHandle, ReqError, ReqResult};
use bluer::{Address, Device, ErrorKind, Session};
use futures::future::{BoxFuture, FutureExt, ready};
use tokio::time::timeout;

use super::bus::in_time;
use super::daemon::Daemon;
use super::page::{hang_up, page};
use crate::config::bluetooth::{BluetoothSettings, Pin};

/// No person takes part, so this is ample.
const PAIRING_LIMIT: Duration = Duration::from_secs(10);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bond {
    Made,
    Kept,
}

/// Bonds with one device. A bond that exists is kept unless `afresh`.
pub async fn pair(settings: &BluetoothSettings, address: Address, afresh: bool) -> Result<Bond> {
    let (bus, adapter) = Daemon::default()
        .adapter(settings.adapter.as_deref())
        .await?;
    let _agent = register_agent(&bus.session, &[address], &settings.pin).await?;
    if adapter.device(address)?.is_paired().await.unwrap_or(false) {
        if !afresh {
            return Ok(Bond::Kept);
        }
        // The old bond may be good, so it goes only if there is a module to make a new one with.
        page(&adapter, address).await?;
        adapter.remove_device(address).await?;
    }
    let _ = in_time(hang_up(&adapter, address)).await;
    bond(&page(&adapter, address).await?).await?;
    Ok(Bond::Made)
}

/// The agent answers for pairings that this session starts. It does not displace a desktop's
/// agent, but on a hub it is the only one, and so also turns away strangers who call.
pub async fn register_agent(session: &Session, own: &[Address], pin: &Pin) -> Result<AgentHandle> {
    let give_pin = only_for(own, pin.reveal().to_owned());
    let (confirm, authorise) = (only_for(own, ()), only_for(own, ()));
    let agent = Agent {
        request_pin_code: Some(Box::new(move |request| give_pin(request.device))),
        request_confirmation: Some(Box::new(move |request| confirm(request.device))),
        request_authorization: Some(Box::new(move |request| authorise(request.device))),
        ..Agent::default()
    };
    let registered = session.register_agent(agent).await;
    registered.context("bluetoothd refuses a pairing agent; restart bluetooth.service")
}

fn only_for<T: Clone + Send + Sync + 'static>(
    own: &[Address],
    answer: T,
) -> impl Fn(Address) -> BoxFuture<'static, ReqResult<T>> + use<T> {
    let own = own.to_vec();
    move |device| {
        let answer = own.contains(&device).then(|| answer.clone());
        if answer.is_none() {
            log::debug!("refused to pair with {device}, which is not a module of this hub");
        }
        ready(answer.ok_or(ReqError::Rejected)).boxed()
    }
}

pub async fn bond(device: &Device) -> Result<()> {
    let address = device.address();
    let Ok(outcome) = timeout(PAIRING_LIMIT, device.pair()).await else {
        bail!("{address} does not finish pairing; switch the module off and on");
    };
    match outcome.map_err(|error| (error.kind.clone(), error)) {
        Ok(()) | Err((ErrorKind::AlreadyExists, _)) => Ok(()),
        Err((ErrorKind::AuthenticationFailed | ErrorKind::AuthenticationRejected, _)) => {
            bail!("{address} refuses to pair; if it has a PIN, set bluetooth.pin to that")
        }
        Err((_, error)) => bail!("pairing with {address} failed: {error}"),
    }
}
