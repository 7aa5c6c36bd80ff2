//! The module's side of the Serial Port Profile, on an adapter of this machine.

use std::time::Duration;

use anyhow::{Context, Result};
use bluer::agent::{Agent, ReqError, ReqResult};
use bluer::rfcomm::{self, Profile, Role, Security, SecurityLevel, Socket, SocketAddr, Stream};
use bluer::{Address, Session, Uuid};
use futures::FutureExt;
use tokio::task::JoinSet;

use crate::link::bluetooth::{Daemon, loss_of};

/// Not the usual 1, so that a hub must look it up.
const CHANNEL: u8 = 5;
/// bluetoothd takes each UUID once, so a module registers under this plus its address.
const PRIVATE_UUIDS: u128 = 0x6d336261_7369_4d00_8000_000000000000;
const RETRY_PAUSE: Duration = Duration::from_millis(500);

pub struct Listener {
    socket: rfcomm::Listener,
    _presence: JoinSet<()>,
}

impl Listener {
    /// Makes the adapter with this address a module. `pin` matters only if the adapter's
    /// Secure Simple Pairing is off.
    pub async fn bind(address: Address, name: &str, pin: Option<&str>) -> Result<Self> {
        let mut presence = Presence {
            address,
            name: name.into(),
            pin: pin.map(String::from),
            daemon: Daemon::default(),
        };
        // bluetoothd would listen on every adapter, so the socket is our own.
        let socket = listen(address).with_context(|| {
            format!("cannot listen on {address}; stop any other simulator that plays it")
        })?;
        let lasting = presence.announce().await?;
        let keep_announcing = async move {
            lasting.await;
            loop {
                tokio::time::sleep(RETRY_PAUSE).await;
                if let Ok(lasting) = presence.announce().await {
                    lasting.await;
                }
            }
        };
        Ok(Self {
            socket,
            _presence: JoinSet::from_iter([keep_announcing]),
        })
    }

    pub async fn accept(&self) -> Result<Stream> {
        Ok(self.socket.accept().await?.0)
    }
}

fn listen(address: Address) -> std::io::Result<rfcomm::Listener> {
    let socket = Socket::new()?;
    socket.set_security(Security {
        level: SecurityLevel::Medium,
        key_size: 0,
    })?;
    socket.bind(SocketAddr::new(address, CHANNEL))?;
    socket.listen(1)
}

/// What a hub sees of a module before it connects.
struct Presence {
    address: Address,
    name: String,
    pin: Option<String>,
    daemon: Daemon,
}

impl Presence {
    /// The result keeps the registrations, and resolves when bluetoothd has lost them.
    async fn announce(&mut self) -> Result<impl Future<Output = ()> + use<>> {
        let address = self.address.to_string();
        let (bus, adapter) = self.daemon.look(Some(&address)).await?;
        let gone = loss_of(&bus, &adapter).await?.comes();
        let session = bus.session;
        let record = session.register_profile(self.service_record()).await;
        let record = record.context("cannot offer a serial port; stop any other simulator")?;
        let agent = session.register_agent(self.agent(&session)).await?;
        // Only now, so that a hub never reaches half a module.
        self.daemon.adapter(Some(&address)).await?;
        adapter.set_alias(self.name.clone()).await?;
        adapter.set_discoverable_timeout(0).await?;
        adapter.set_discoverable(true).await?;
        Ok(gone.map(|()| drop((record, agent, session))))
    }

    fn service_record(&self) -> Profile {
        let number = self
            .address
            .iter()
            .fold(0, |sum, &byte| sum << 8 | u128::from(byte));
        let record = format!(
            r#"<record>
              <attribute id="0x0001"><sequence><uuid value="0x1101"/></sequence></attribute>
              <attribute id="0x0004"><sequence>
                <sequence><uuid value="0x0100"/></sequence>
                <sequence><uuid value="0x0003"/><uint8 value="{CHANNEL}"/></sequence>
              </sequence></attribute>
              <attribute id="0x0005"><sequence><uuid value="0x1002"/></sequence></attribute>
            </record>"#
        );
        Profile {
            uuid: Uuid::from_u128(PRIVATE_UUIDS | number),
            role: Some(Role::Server),
            service_record: Some(record),
            ..Profile::default()
        }
    }

    /// bluetoothd has one agent for incoming calls on all adapters, so the simulator that
    /// started last answers for every module on the machine.
    fn agent(&self, session: &Session) -> Agent {
        let (pin, for_pin, for_confirmation) = (self.pin.clone(), session.clone(), session.clone());
        Agent {
            request_default: true,
            request_pin_code: Some(Box::new(move |request| {
                let pin = pin.clone().ok_or(ReqError::Rejected);
                let allowed = allow_on_module(for_pin.clone(), request.adapter);
                allowed.map(|allowed| allowed.and(pin)).boxed()
            })),
            request_confirmation: Some(Box::new(move |request| {
                allow_on_module(for_confirmation.clone(), request.adapter).boxed()
            })),
            ..Agent::default()
        }
    }
}

/// Modules are discoverable and a hub is not: the simulator must not answer in the hub's place.
async fn allow_on_module(session: Session, adapter: String) -> ReqResult<()> {
    let discoverable = async { session.adapter(&adapter)?.is_discoverable().await };
    match discoverable.await {
        Ok(true) => Ok(()),
        _ => Err(ReqError::Rejected),
    }
}
