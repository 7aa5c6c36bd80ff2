//! Calls a device by its address.
//!
//! bluetoothd connects only to devices that it has seen, and forgets an unbonded one after 30 s.
//! A connection to the device's service directory makes it known without a search, and tells
//! a device that is absent from one that refuses.

use std::io;
use std::io::ErrorKind::{ConnectionAborted, ConnectionReset, TimedOut};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;

use anyhow::{Result, bail};
use bluer::{Adapter, Address, Device};
use tokio::net::UnixStream;
use tokio::time::{sleep, timeout};

/// The controller gives up after 5.12 s. A shorter page would miss, every time, a device
/// that listens on the half of the frequencies that is tried second.
const PAGE_LIMIT: Duration = Duration::from_secs(7);
const POLL_PAUSE: Duration = Duration::from_millis(50);
const REDIALS: usize = 4;
const REDIAL_PAUSE: Duration = Duration::from_millis(300);
const SERVICE_DIRECTORY_PSM: u16 = 1;
const BT_SECURITY: libc::c_int = 4;

/// The kernel's security levels.
#[derive(Clone, Copy)]
enum Security {
    Open = 1,
    /// Both ends must prove that they have the key of their bond.
    Bonded = 2,
}

/// The radio link stays up for 2 s after this, and longer if it is used.
pub async fn page(adapter: &Adapter, address: Address) -> Result<Device> {
    let device = adapter.device(address)?;
    match call(adapter.address().await?, &device, Security::Open).await {
        Ok(()) => Ok(device),
        Err(error) if is_unanswered(&error) => {
            bail!("{address} does not answer; switch the module on and bring it into range")
        }
        Err(error) => bail!("the call to {address} failed: {error}"),
    }
}

/// BlueZ reports a wrong key like a port that is in use. The service directory is never in use,
/// so a device that refuses that too, once the key is asked for, has another key.
pub async fn refuses_key(adapter: &Adapter, device: &Device) -> Result<bool> {
    let outcome = call(adapter.address().await?, device, Security::Bonded).await;
    let errno = outcome.err().and_then(|error| error.raw_os_error());
    Ok(matches!(
        errno,
        Some(libc::ECONNREFUSED | libc::EACCES | libc::EBADE)
    ))
}

fn is_unanswered(error: &io::Error) -> bool {
    error.kind() == TimedOut || error.raw_os_error() == Some(libc::EHOSTDOWN)
}

async fn call(hub: Address, device: &Device, security: Security) -> io::Result<()> {
    let attempt = || async {
        let socket = start_connecting(hub, device.address(), security)?;
        socket.writable().await?;
        if let Some(error) = socket.take_error()? {
            return Err(error);
        }
        while !device.is_connected().await.unwrap_or(false) {
            sleep(POLL_PAUSE).await;
        }
        Ok(())
    };
    let answered = async {
        // A call that meets an earlier link while that is being closed goes down with it.
        for _ in 0..REDIALS {
            match attempt().await {
                Err(error) if matches!(error.kind(), ConnectionAborted | ConnectionReset) => {
                    sleep(REDIAL_PAUSE).await
                }
                outcome => return outcome,
            }
        }
        attempt().await
    };
    timeout(PAGE_LIMIT, answered).await?
}

/// Ends what is left of an earlier connection. That would make a new one fail with EBUSY,
/// or stall or be refused as the earlier one was.
pub async fn hang_up(adapter: &Adapter, address: Address) -> Result<()> {
    Ok(adapter.device(address)?.disconnect().await?)
}

/// `struct sockaddr_l2`
#[repr(C)]
struct L2capAddress {
    family: libc::sa_family_t,
    psm: u16,
    address: [u8; 6],
    channel: u16,
    address_type: u8,
}

impl L2capAddress {
    const SIZE: libc::socklen_t = size_of::<Self>() as libc::socklen_t;

    fn new(Address(mut address): Address, psm: u16) -> Self {
        address.reverse();
        Self {
            family: libc::AF_BLUETOOTH as libc::sa_family_t,
            psm: psm.to_le(),
            address,
            channel: 0,
            address_type: 0,
        }
    }
}

/// bluer's own sockets can report a connection that does not exist.
/// `UnixStream` serves as a plain socket here: only the outcome of connecting is read.
#[allow(unsafe_code)]
fn start_connecting(from: Address, to: Address, security: Security) -> io::Result<UnixStream> {
    let checked = |result| match result {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(result),
    };
    let kind = libc::SOCK_SEQPACKET | libc::SOCK_NONBLOCK | libc::SOCK_CLOEXEC;
    // SAFETY: the call takes no pointer, and nothing else owns the descriptor that it returns.
    let socket =
        unsafe { OwnedFd::from_raw_fd(checked(libc::socket(libc::AF_BLUETOOTH, kind, 0))?) };
    let from = L2capAddress::new(from, 0);
    let to = L2capAddress::new(to, SERVICE_DIRECTORY_PSM);
    let (fd, size) = (socket.as_raw_fd(), L2capAddress::SIZE);
    // SAFETY: the address is `size` bytes long and outlives the call.
    checked(unsafe { libc::bind(fd, (&raw const from).cast(), size) })?;
    // `struct bt_security`: the level, and a key size that is only ever read.
    let option = [security as u8, 0];
    let value = option.as_ptr().cast();
    // SAFETY: the option is two bytes long and outlives the call.
    checked(unsafe { libc::setsockopt(fd, libc::SOL_BLUETOOTH, BT_SECURITY, value, 2) })?;
    // SAFETY: as for `bind`.
    match checked(unsafe { libc::connect(fd, (&raw const to).cast(), size) }) {
        Err(error) if error.raw_os_error() != Some(libc::EINPROGRESS) => Err(error),
        _ => UnixStream::from_std(socket.into()),
    }
}
