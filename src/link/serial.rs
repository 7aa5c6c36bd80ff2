//! Any serial device or pty: raw, 8N1, no flow control.
//!
//! The serial port crates claim a port with `TIOCEXCL`, which on a pty outlasts
//! the claimant: only root could open it a second time.

use std::io;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use rustix::fs::{Access, FileType, FlockOperation, Mode, OFlags};
use rustix::io::Errno;
use rustix::termios::{self, ControlModes, InputModes, OptionalActions};
use tokio::task::spawn_blocking;

use super::keeper::Transport;

#[derive(Clone)]
pub struct Port {
    pub path: PathBuf,
    pub baud: u32,
}

/// Some drivers make `open` and `close` wait for the device, which must not hold up other links.
impl Transport for Port {
    async fn open(&mut self) -> Result<OwnedFd> {
        let Self { path, baud } = self.clone();
        let opened = spawn_blocking(move || open(&path, baud)).await?;
        opened.map_err(|error| explain(&self.path, &error))
    }

    async fn close(pipe: OwnedFd) {
        let _ = spawn_blocking(move || drop(pipe)).await;
    }
}

fn open(path: &Path, baud: u32) -> io::Result<OwnedFd> {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
    let port = rustix::fs::open(path, flags, Mode::empty())?;
    // Two readers would each get some of the bytes.
    rustix::fs::flock(&port, FlockOperation::NonBlockingLockExclusive)?;
    let mut settings = termios::tcgetattr(&port)?;
    settings.make_raw();
    settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
    settings.control_modes -= ControlModes::CSTOPB | ControlModes::CRTSCTS;
    settings.input_modes -= InputModes::IXOFF | InputModes::IXANY;
    settings.set_speed(baud)?;
    // Not `Flush`: bytes that are already waiting are samples.
    termios::tcsetattr(&port, OptionalActions::Now, &settings)?;
    Ok(port)
}

/// Whether this user could open the port. Opening it to see would reset some devices.
pub fn check_port(path: &Path) -> Result<()> {
    let check = || match FileType::from_raw_mode(rustix::fs::stat(path)?.st_mode) {
        FileType::CharacterDevice => rustix::fs::access(path, Access::READ_OK | Access::WRITE_OK),
        _ => Err(Errno::NOTTY),
    };
    check().map_err(|errno| explain(path, &errno.into()))
}

fn explain(path: &Path, error: &io::Error) -> anyhow::Error {
    let cure = match Errno::from_io_error(error) {
        Some(Errno::NOENT) => "it does not exist; plug the device in, or correct `port`",
        Some(Errno::ACCESS | Errno::PERM) => {
            "permission denied; add the gateway's user to the port's group, usually dialout"
        }
        Some(Errno::BUSY | Errno::WOULDBLOCK) => "another program is using it; close that",
        Some(Errno::NOTTY | Errno::ISDIR) => {
            "it is not a serial port; correct `port`, or use `replay` for a file"
        }
        _ => &format!("{error}; check the device and its baud rate"),
    };
    anyhow!("cannot open {}: {cure}", path.display())
}
