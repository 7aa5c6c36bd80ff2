//! Keeps one link up, whatever carries it.

use std::time::Duration;

use anyhow::Result;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::{sleep, timeout};

use super::{LinkChange, LinkEvent};
use crate::host::clock::SessionClock;

const RETRY_PAUSE: Duration = Duration::from_millis(250);
/// Commands are a few bytes, so a write waits only if the link is stuck.
const WRITE_LIMIT: Duration = Duration::from_secs(3);
const READ_BYTES: usize = 4096;

pub trait Transport {
    type Pipe: AsyncRead + AsyncWrite + Unpin;

    /// One attempt. The error says what to do about it.
    async fn open(&mut self) -> Result<Self::Pipe>;

    async fn close(pipe: Self::Pipe);
}

pub enum Order {
    Send(Vec<u8>),
    Reconnect,
}

pub struct Keeper {
    pub module: usize,
    pub clock: SessionClock,
    pub events: mpsc::Sender<LinkEvent>,
}

impl Keeper {
    /// Ends when no more orders can come.
    pub async fn keep_up<T: Transport>(self, mut transport: T, mut orders: mpsc::Receiver<Order>) {
        let mut pause = Duration::ZERO;
        loop {
            let mut pipe = tokio::select! {
                biased;
                () = discard(&mut orders) => return,
                pipe = self.open(&mut transport, pause) => pipe,
            };
            self.report(LinkChange::Opened).await;
            let (reader, writer) = tokio::io::split(&mut pipe);
            let ending = tokio::select! {
                biased;
                reason = self.read(reader) => Some(reason),
                ending = obey(&mut orders, writer) => ending,
            };
            if let Some(reason) = ending {
                self.report(LinkChange::Closed { reason }).await;
            }
            T::close(pipe).await;
            pause = RETRY_PAUSE;
        }
    }

    async fn open<T: Transport>(&self, transport: &mut T, pause: Duration) -> T::Pipe {
        sleep(pause).await;
        let mut reported = String::new();
        loop {
            let reason = match transport.open().await {
                Ok(pipe) => return pipe,
                Err(error) => format!("{error:#}"),
            };
            if reason != reported {
                reported.clone_from(&reason);
                self.report(LinkChange::Closed { reason }).await;
            }
            sleep(RETRY_PAUSE).await;
        }
    }

    /// Returns why the link ended.
    async fn read(&self, mut reader: impl AsyncRead + Unpin) -> String {
        let mut buffer = [0; READ_BYTES];
        loop {
            // Room comes first, so that no byte is in hand when an order ends the link.
            let Ok(room) = self.events.reserve().await else {
                return std::future::pending().await;
            };
            match reader.read(&mut buffer).await {
                Ok(0) => return "the other end closed the link".into(),
                Ok(count) => room.send(self.event(LinkChange::Bytes(buffer[..count].to_vec()))),
                Err(error) => return broken(&error),
            }
        }
    }

    async fn report(&self, change: LinkChange) {
        let _ = self.events.send(self.event(change)).await;
    }

    fn event(&self, change: LinkChange) -> LinkEvent {
        LinkEvent {
            module: self.module,
            time: self.clock.now(),
            change,
        }
    }
}

async fn discard(orders: &mut mpsc::Receiver<Order>) {
    while orders.recv().await.is_some() {}
}

/// Returns why the link must be opened again, or nothing when the orders have ended.
async fn obey(
    orders: &mut mpsc::Receiver<Order>,
    mut writer: impl AsyncWrite + Unpin,
) -> Option<String> {
    loop {
        let Order::Send(bytes) = orders.recv().await? else {
            return Some("the hub is connecting again".into());
        };
        match timeout(WRITE_LIMIT, writer.write_all(&bytes)).await {
            Ok(Ok(())) => {}
            Ok(Err(error)) => return Some(broken(&error)),
            Err(_) => return Some("the module takes no commands".into()),
        }
    }
}

fn broken(error: &std::io::Error) -> String {
    format!("the link broke: {error}")
}
