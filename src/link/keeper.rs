//! Keeps one link up, whatever carries it.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::pin::pin;
use std::time::Duration;

use anyhow::Result;
use futures::FutureExt;
use tokio::sync::{mpsc, watch};
use tokio::time::{sleep, timeout};

use super::{LinkChange, LinkEvent};
use crate::host::clock::SessionClock;
use crate::host::readiness::Readiness;

const RETRY_PAUSE: Duration = Duration::from_millis(250);
/// Commands are a few bytes, so a write waits only if the link is stuck.
const WRITE_LIMIT: Duration = Duration::from_secs(3);
const WRITE_RETRY: Duration = Duration::from_millis(5);
const READ_BYTES: usize = 4096;

pub trait Transport {
    /// One attempt, for a pipe that never blocks. The error says what to do about it.
    async fn open(&mut self) -> Result<OwnedFd>;

    async fn close(pipe: OwnedFd);
}

pub enum Order {
    Send(Vec<u8>),
    Reconnect,
}

pub struct Keeper {
    pub module: usize,
    pub clock: SessionClock,
    pub events: mpsc::Sender<LinkEvent>,
    /// Each value asks for a read, and says whether to watch for bytes until the next.
    pub prompts: watch::Receiver<bool>,
}

impl Keeper {
    /// Ends when no more orders can come.
    pub async fn keep_up<T: Transport>(self, mut transport: T, mut orders: mpsc::Receiver<Order>) {
        let mut pause = Duration::ZERO;
        loop {
            let pipe = tokio::select! {
                biased;
                () = discard(&mut orders) => return,
                pipe = self.open(&mut transport, pause) => File::from(pipe),
            };
            self.report(LinkChange::Opened).await;
            let ending = tokio::select! {
                biased;
                Err(error) = self.read(&pipe) => Some(why_it_ended(&error)),
                ending = obey(&mut orders, &pipe) => ending,
            };
            if let Some(reason) = ending {
                self.report(LinkChange::Closed { reason }).await;
            }
            T::close(pipe.into()).await;
            pause = RETRY_PAUSE;
        }
    }

    async fn open<T: Transport>(&self, transport: &mut T, pause: Duration) -> OwnedFd {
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

    /// Reads until the link ends.
    async fn read(&self, pipe: &File) -> io::Result<Infallible> {
        let mut prompts = self.prompts.clone();
        let mut buffer = [0; READ_BYTES];
        loop {
            if *prompts.borrow_and_update() {
                let readiness = Readiness::of(pipe)?;
                let mut ended = pin!(prompts.wait_for(|is_watched| !is_watched).map(drop));
                loop {
                    tokio::select! {
                        biased;
                        news = readiness.next() => news?,
                        () = &mut ended => break,
                    }
                    self.read_waiting(pipe, &mut buffer).await?;
                }
            }
            if prompts.changed().await.is_err() {
                return std::future::pending().await;
            }
            self.read_waiting(pipe, &mut buffer).await?;
        }
    }

    async fn read_waiting(&self, mut pipe: &File, buffer: &mut [u8]) -> io::Result<()> {
        loop {
            // Room comes first, so that no byte is in hand when an order ends the link.
            let Ok(room) = self.events.reserve().await else {
                return std::future::pending().await;
            };
            let count = match pipe.read(buffer) {
                Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(()),
                count => count?,
            };
            room.send(self.event(LinkChange::Bytes(buffer[..count].to_vec())));
            // A read that is not nearly full has left nothing behind.
            if count < buffer.len() / 2 {
                return Ok(());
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
async fn obey(orders: &mut mpsc::Receiver<Order>, pipe: &File) -> Option<String> {
    loop {
        let Order::Send(bytes) = orders.recv().await? else {
            return Some("the hub is connecting again".into());
        };
        match timeout(WRITE_LIMIT, write_all(pipe, &bytes)).await {
            Ok(Ok(())) => {}
            Ok(Err(error)) => return Some(why_it_ended(&error)),
            Err(_) => return Some("the module takes no commands".into()),
        }
    }
}

async fn write_all(mut pipe: &File, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match pipe.write(bytes) {
            Ok(count @ 1..) => bytes = &bytes[count..],
            Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error),
            _ => sleep(WRITE_RETRY).await,
        }
    }
    Ok(())
}

fn why_it_ended(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::UnexpectedEof => "the other end closed the link".into(),
        _ => format!("the link broke: {error}"),
    }
}
