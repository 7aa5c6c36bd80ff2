//! Byte pipes to the modules, and keeping them up.

pub mod bluetooth;
mod keeper;
mod serial;
#[cfg(test)]
mod tests;

use std::time::Duration;

use tokio::sync::{mpsc, watch};
use tokio::task::JoinSet;

use crate::config::bluetooth::BluetoothSettings;
use crate::config::module::Endpoint;
use crate::host::clock::SessionClock;
use crate::signal::SessionTime;
use keeper::{Keeper, Order};
pub use serial::check_port;

/// When this many wait, reading pauses and the bytes wait in the kernel.
const MAX_EVENTS: usize = 1024;
/// Only a link that takes no bytes gets this far behind; further orders for it are dropped.
const MAX_ORDERS: usize = 256;
const CLOSING_LIMIT: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub struct LinkEvent {
    /// The index of the endpoint.
    pub module: usize,
    pub time: SessionTime,
    pub change: LinkChange,
}

#[derive(Debug, PartialEq, Eq)]
pub enum LinkChange {
    Opened,
    Bytes(Vec<u8>),
    /// The link ended, or an attempt to open it failed for another reason than the last.
    Closed {
        reason: String,
    },
}

pub struct Links {
    orders: Vec<mpsc::Sender<Order>>,
    prompts: Vec<watch::Sender<bool>>,
    keepers: JoinSet<()>,
    /// Outlives the keepers, because bluetoothd closes the links of a client that has left.
    _radio: JoinSet<()>,
}

impl Links {
    /// Keeps a link to each endpoint up until closed or dropped.
    pub fn start(
        endpoints: Vec<Endpoint>,
        settings: &BluetoothSettings,
        clock: SessionClock,
    ) -> (Self, mpsc::Receiver<LinkEvent>) {
        let (events, receiver) = mpsc::channel(MAX_EVENTS);
        let (radio, radio_work) = bluetooth::Radio::new(settings, &endpoints);
        let mut links = Self {
            orders: Vec::new(),
            prompts: Vec::new(),
            keepers: JoinSet::new(),
            _radio: JoinSet::from_iter([radio_work]),
        };
        for (module, endpoint) in endpoints.into_iter().enumerate() {
            let (sender, orders) = mpsc::channel(MAX_ORDERS);
            let (prompter, prompts) = watch::channel(true);
            let keeper = Keeper {
                module,
                clock,
                events: events.clone(),
                prompts,
            };
            links.orders.push(sender);
            links.prompts.push(prompter);
            match endpoint {
                Endpoint::Bluetooth(address) => links
                    .keepers
                    .spawn(keeper.keep_up(radio.line(address), orders)),
                Endpoint::Serial { port, baud } => {
                    let port = serial::Port { path: port, baud };
                    links.keepers.spawn(keeper.keep_up(port, orders))
                }
            };
        }
        (links, receiver)
    }

    /// Has every link report the bytes that wait for it. Until the next call, those that it
    /// `watches` report bytes as they arrive, as all do at first. The others wake nobody.
    pub async fn read(&self, watches: impl Fn(usize) -> bool) {
        for (module, prompter) in self.prompts.iter().enumerate() {
            let (was_watched, is_watched) = (*prompter.borrow(), watches(module));
            // A link that stays watched has read already.
            if !(was_watched && is_watched) {
                prompter.send_replace(is_watched);
            }
        }
        tokio::task::yield_now().await;
    }

    /// Bytes for a link that is down are dropped: they were meant for the connection that ended.
    pub fn send(&self, module: usize, bytes: Vec<u8>) {
        self.order(module, Order::Send(bytes));
    }

    /// Closes the link after what was sent, reports that, and opens it again.
    pub fn reconnect(&self, module: usize) {
        self.order(module, Order::Reconnect);
    }

    fn order(&self, module: usize, order: Order) {
        if let Some(orders) = self.orders.get(module) {
            let _ = orders.try_send(order);
        }
    }

    /// Writes out what was sent, and closes every link.
    pub async fn close(mut self) {
        self.orders.clear();
        let all_closed = async { while self.keepers.join_next().await.is_some() {} };
        let _ = tokio::time::timeout(CLOSING_LIMIT, all_closed).await;
    }
}
