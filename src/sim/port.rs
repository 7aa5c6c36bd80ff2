//! Where a simulated module meets the gateway: a pty, or a Bluetooth connection.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::pin::Pin;

use anyhow::{Context, Result, bail};
use futures::FutureExt;
use rustix::fs::{Mode, OFlags};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, OptionalActions};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::bluetooth::Listener;

/// Neither call waits: each gives `WouldBlock`, or another error while no host is connected.
pub trait Port: Read + Write {
    fn hang_up(&mut self) {}
}

/// A pty, and the symbolic link by which the config names it.
pub struct Pty {
    master: File,
    link: PathBuf,
}

impl Pty {
    pub fn open(link: &Path) -> Result<Self> {
        if link.symlink_metadata().is_ok() {
            // Only what a killed simulator left behind is ours to replace.
            if !fs::read_link(link).is_ok_and(|target| target.starts_with("/dev/pts")) {
                bail!(
                    "{} already exists; for a simulated module, set `port` to a path that is free",
                    link.display()
                );
            }
            fs::remove_file(link).with_context(|| format!("cannot replace {}", link.display()))?;
        }
        let open = || -> Result<File> {
            let master =
                pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?;
            pty::grantpt(&master)?;
            pty::unlockpt(&master)?;
            rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
            let mut mode = termios::tcgetattr(&master)?;
            mode.make_raw();
            termios::tcsetattr(&master, OptionalActions::Now, &mode)?;
            let name = pty::ptsname(&master, Vec::new())?;
            // Once it has been closed, a pty tells that no host is there. Like a real port,
            // it then keeps nothing for the next.
            let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
            drop(rustix::fs::open(&name, flags, Mode::empty())?);
            std::os::unix::fs::symlink(name.to_str()?, link)?;
            Ok(master.into())
        };
        Ok(Self {
            master: open().with_context(|| format!("cannot make a port at {}", link.display()))?,
            link: link.to_owned(),
        })
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.link);
    }
}

impl Read for Pty {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.master.read(buffer)
    }
}

impl Write for Pty {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.master.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Port for Pty {}

trait Connection: AsyncRead + AsyncWrite + Send {}
impl<T: AsyncRead + AsyncWrite + Send> Connection for T {}

/// The Serial Port Profile on one of this machine's adapters. The newest connection wins.
pub struct Spp {
    accepted: mpsc::Receiver<Pin<Box<dyn Connection>>>,
    connection: Option<Pin<Box<dyn Connection>>>,
    _accepting: JoinSet<()>,
}

impl Spp {
    pub async fn open(address: bluer::Address, name: &str, pin: Option<&str>) -> Result<Self> {
        let listener = Listener::bind(address, name, pin).await?;
        let (sender, accepted) = mpsc::channel::<Pin<Box<dyn Connection>>>(1);
        let mut accepting = JoinSet::new();
        accepting.spawn(async move {
            loop {
                match listener.accept().await {
                    Ok(connection) => drop(sender.send(Box::pin(connection)).await),
                    Err(error) => {
                        return log::error!("{address} takes no more connections: {error:#}");
                    }
                }
            }
        });
        Ok(Self {
            accepted,
            connection: None,
            _accepting: accepting,
        })
    }

    fn connection(&mut self) -> io::Result<&mut Pin<Box<dyn Connection>>> {
        if let Ok(newer) = self.accepted.try_recv() {
            self.connection = Some(newer);
        }
        self.connection
            .as_mut()
            .ok_or(ErrorKind::NotConnected.into())
    }

    fn settle(&mut self, attempt: Option<io::Result<usize>>) -> io::Result<usize> {
        match attempt {
            None => Err(ErrorKind::WouldBlock.into()),
            Some(Ok(count)) if count > 0 => Ok(count),
            Some(_) => {
                self.hang_up();
                Err(ErrorKind::NotConnected.into())
            }
        }
    }
}

impl Read for Spp {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let attempt = self.connection()?.read(buffer).now_or_never();
        self.settle(attempt)
    }
}

impl Write for Spp {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let attempt = self.connection()?.write(bytes).now_or_never();
        self.settle(attempt)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Port for Spp {
    fn hang_up(&mut self) {
        self.connection = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pty_tells_whether_a_host_has_it_open() {
        let dir = tempfile::tempdir().unwrap();
        let link = dir.path().join("port");
        let mut pty = Pty::open(&link).unwrap();
        let mut has_host = || pty.read(&mut [0]).unwrap_err().kind() == ErrorKind::WouldBlock;
        assert!(!has_host());
        let _host =
            rustix::fs::open(&link, OFlags::NOCTTY | OFlags::CLOEXEC, Mode::empty()).unwrap();
        assert!(has_host());
    }
}
