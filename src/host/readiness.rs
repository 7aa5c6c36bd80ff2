//! Waits for any kind of descriptor to have something new to read.

use std::io;
use std::os::fd::AsFd;

use tokio::net::unix::pipe::Receiver;

/// For as long as this lives, whatever arrives wakes the process, even if nobody waits.
pub struct Readiness(Receiver);

impl Readiness {
    pub fn of(descriptor: impl AsFd) -> io::Result<Self> {
        // Unlike `AsyncFd`, a pipe's end can be registered without unsafe code. Nothing reads from it.
        Receiver::from_owned_fd_unchecked(descriptor.as_fd().try_clone_to_owned()?).map(Self)
    }

    /// Returns once for each piece of news, so read all there is. After a hang-up it never waits.
    pub async fn next(&self) -> io::Result<()> {
        self.0.readable().await?;
        let forget = || Err::<(), _>(io::ErrorKind::WouldBlock.into());
        let _ = self.0.try_io(forget);
        Ok(())
    }
}
