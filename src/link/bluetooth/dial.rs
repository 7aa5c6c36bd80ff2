//! One attempt to open a module's serial port, and what must be registered for it.

use std::time::Duration;

use anyhow::{Context, Result, bail};
use bluer::agent::AgentHandle;
use bluer::rfcomm::{ConnectRequest, Profile, ProfileHandle, ReqError, Role, Stream};
use bluer::{Adapter, Address, Device, ErrorKind};
use futures::StreamExt;
use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

use super::SERIAL_PORT;
use super::bond::{bond, register_agent};
use super::bus::{Bus, Loss};
use super::daemon::loss_of;
use super::page::{page, refuses_key};
use crate::config::bluetooth::Pin;

const CONNECT_LIMIT: Duration = Duration::from_secs(8);
/// One refusal can be a module that is still busy with its last connection.
const PERSISTENT_REFUSALS: u32 = 2;

/// What attempts have taught about a module since it was last absent.
#[derive(Default)]
pub struct History {
    /// How often in a row it has answered and then given no link.
    refusals: u32,
    /// Why it last would not pair. The next attempt does without, as some modules need no bond.
    pairing_problem: Option<String>,
    /// Its bond has been given up once already, so further refusals have another cause.
    renewed: bool,
}

impl History {
    pub fn keeps_refusing(&self) -> bool {
        self.refusals >= PERSISTENT_REFUSALS
    }

    /// A timeout or a busy port says nothing about the bond, and must not cost a good one.
    fn judge_key(&self, error: &bluer::Error) -> Key {
        let says = |words: &[&str]| words.iter().any(|word| error.message.contains(word));
        // Each in the words of newer and of older versions of BlueZ.
        let key_missing = says(&["key-missing", "Invalid exchange"]);
        let refused = says(&["refused", "connection-unknown", "Permission denied"]);
        if key_missing {
            Key::Stale
        } else if refused && self.keeps_refusing() && !self.renewed {
            Key::Doubtful
        } else {
            Key::Blameless
        }
    }
}

/// What a failed attempt says about the key of a bond.
#[derive(Debug, PartialEq)]
enum Key {
    Stale,
    Doubtful,
    Blameless,
}

type Expected = (Address, oneshot::Sender<ConnectRequest>);

/// Dropping it closes every link that it opened.
pub struct Dialler {
    pub adapter: Adapter,
    pub loss: Loss,
    expected: mpsc::Sender<Expected>,
    _agent: AgentHandle,
}

impl Dialler {
    pub async fn register(bus: &Bus, adapter: Adapter, own: &[Address], pin: &Pin) -> Result<Self> {
        let (session, loss) = (&bus.session, loss_of(bus, &adapter).await?);
        // As a client only, the hub has no port that a stranger could connect to.
        let profile = Profile {
            uuid: SERIAL_PORT,
            role: Some(Role::Client),
            require_authentication: Some(false),
            auto_connect: Some(false),
            ..Profile::default()
        };
        let profile = session.register_profile(profile).await.context(
            "cannot use the Serial Port Profile; stop any other gateway or program that does",
        )?;
        let agent = register_agent(session, own, pin).await?;
        let (expected, expectations) = mpsc::channel(1);
        let gone = loss.comes();
        tokio::spawn(async move {
            tokio::select! {
                () = gone => {}
                () = admit_expected(profile, expectations) => {}
            }
        });
        Ok(Self {
            adapter,
            loss,
            expected,
            _agent: agent,
        })
    }

    /// Whether bluetoothd still knows the agent and the profile.
    pub fn is_registered(&self) -> bool {
        !self.loss.has_come()
    }

    pub async fn dial(&self, address: Address, history: &mut History) -> Result<Stream> {
        let earlier = std::mem::take(history);
        let device = page(&self.adapter, address).await?;
        *history = earlier;
        history.refusals += 1;
        let bonded = device.is_paired().await?;
        let pairing_problem = history.pairing_problem.take().filter(|_| !bonded);
        if !bonded && pairing_problem.is_none() {
            if let Err(problem) = bond(&device).await {
                history.pairing_problem = Some(problem.to_string());
                return Err(problem);
            }
            log::info!("bonded with {address}");
        }
        let Ok(outcome) = timeout(CONNECT_LIMIT, self.connect(&device)).await else {
            bail!("{address} answers but opens no serial port; switch the module off and on");
        };
        let error = match outcome {
            Ok(stream) => {
                *history = History {
                    pairing_problem,
                    ..History::default()
                };
                return Ok(stream);
            }
            Err(error) => error,
        };
        let is_stale = bonded
            && match history.judge_key(&error) {
                Key::Stale => true,
                Key::Doubtful => refuses_key(&self.adapter, &device).await?,
                Key::Blameless => false,
            };
        if is_stale {
            self.adapter.remove_device(address).await?;
            (history.refusals, history.renewed) = (0, true);
            bail!("{address} no longer accepts its bond; pairing again");
        }
        bail!(pairing_problem.unwrap_or_else(|| explain(address, &error)))
    }

    /// bluetoothd answers the call only after the socket that it offers has been taken.
    async fn connect(&self, device: &Device) -> bluer::Result<Stream> {
        let (sender, offer) = oneshot::channel();
        let _ = self.expected.send((device.address(), sender)).await;
        let take = async {
            let offer = offer.await.map_err(std::io::Error::other)?;
            offer.accept()
        };
        let ((), stream) = tokio::try_join!(device.connect_profile(&SERIAL_PORT), take)?;
        Ok(stream)
    }
}

/// Any program can make bluetoothd connect a serial port, and its socket is then offered to us.
async fn admit_expected(mut profile: ProfileHandle, mut expectations: mpsc::Receiver<Expected>) {
    let mut expected = None;
    loop {
        tokio::select! {
            biased;
            next = expectations.recv() => match next {
                Some(next) => expected = Some(next),
                None => return,
            },
            Some(offer) = profile.next() => {
                match expected.take_if(|(address, _)| *address == offer.device()) {
                    Some((_, taker)) => drop(taker.send(offer)),
                    None => {
                        log::debug!("refused a link to {} that the hub did not ask for", offer.device());
                        offer.reject(ReqError::Rejected);
                    }
                }
            }
        }
    }
}

fn explain(address: Address, error: &bluer::Error) -> String {
    let offers_none = matches!(
        error.kind,
        ErrorKind::NotAvailable | ErrorKind::NotSupported
    ) || error.message.ends_with("not-supported");
    if offers_none {
        return format!("{address} offers no serial port; check that it is the module's address");
    }
    format!(
        "{address} answers but opens no serial port ({error}); \
         check that no other hub is connected to it"
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn failure(cause: &str) -> bluer::Error {
        bluer::Error {
            kind: ErrorKind::Failed,
            message: format!("br-connection-{cause}"),
        }
    }

    fn key(cause: &str, refusals: u32, renewed: bool) -> Key {
        let history = History {
            refusals,
            renewed,
            pairing_problem: None,
        };
        history.judge_key(&failure(cause))
    }

    #[test]
    fn a_device_without_a_serial_port_is_not_said_to_be_in_use() {
        let words = |cause| explain(Address::any(), &failure(cause));
        assert!(words("not-supported").contains("offers no serial port"));
        assert!(words("refused").contains("no other hub"));
    }

    #[test]
    fn a_missing_key_ends_a_bond_and_repeated_refusals_only_put_it_in_doubt() {
        assert_eq!(key("key-missing", 1, false), Key::Stale);
        assert_eq!(key("refused", 1, false), Key::Blameless);
        assert_eq!(key("refused", 2, false), Key::Doubtful);
    }

    #[test]
    fn a_module_that_refuses_a_new_bond_too_is_not_paired_over_and_over() {
        assert_eq!(key("refused", 1000, true), Key::Blameless);
    }

    #[test]
    fn a_weak_signal_or_a_busy_port_never_costs_the_bond() {
        for cause in ["busy", "timeout", "page-timeout", "aborted-by-remote"] {
            assert_eq!(key(cause, 1000, false), Key::Blameless, "{cause}");
        }
    }
}
