//! A connection to the system bus, and limits on the wait for its answers.

use std::time::Duration;

use anyhow::{Result, bail};
use bluer::Session;
use dbus_tokio::connection::new_system_sync;
use futures::FutureExt;
use futures::future::{BoxFuture, Shared};
use tokio::time::timeout;

/// bluer would wait two minutes. An answer can be held up by a call to an absent device, of 5.12 s.
const ANSWER_LIMIT: Duration = Duration::from_secs(7);

#[derive(Clone)]
pub struct Bus {
    pub session: Session,
    pub loss: Loss,
}

impl Bus {
    /// bluer hides the end of its connection: every question then just goes unanswered.
    /// So a second connection is kept, only to see it end.
    pub async fn connect() -> Result<Self> {
        let (witness, _) = tokio::task::spawn_blocking(new_system_sync).await??;
        let (watching, ended) = witness.map(drop).remote_handle();
        tokio::spawn(watching);
        Ok(Self {
            session: Session::new().await?,
            loss: Loss::when(ended),
        })
    }
}

/// The end of a way to bluetoothd. Questions that are under way then may never be answered.
#[derive(Clone)]
pub struct Loss(Shared<BoxFuture<'static, ()>>);

impl Loss {
    pub fn when(event: impl Future<Output = ()> + Send + 'static) -> Self {
        Self(event.boxed().shared())
    }

    pub fn comes(&self) -> impl Future<Output = ()> + use<> {
        self.0.clone()
    }

    pub fn has_come(&self) -> bool {
        self.comes().now_or_never().is_some()
    }

    pub async fn cuts_short<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        tokio::select! {
            biased;
            () = self.comes() => bail!("bluetoothd or the adapter has gone; looking for it again"),
            outcome = work => outcome,
        }
    }

    /// Both [`Self::cuts_short`] and [`in_time`].
    pub async fn limits<T>(&self, work: impl Future<Output = Result<T>>) -> Result<T> {
        in_time(self.cuts_short(work)).await
    }
}

pub async fn in_time<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let outcome = timeout(ANSWER_LIMIT, work).await;
    outcome.unwrap_or_else(|_| bail!("bluetoothd does not answer; restart bluetooth.service"))
}
