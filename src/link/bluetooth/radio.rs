//! Shares the hub's one radio among the modules that wait for a link.
//!
//! Calling an absent module takes 5 s, in which no other can be called. So when several wait,
//! an inquiry asks them all at once, and one that answers is called next. If none does, the
//! first is called all the same, as it may be one that hides from inquiries.

use std::collections::{HashMap, VecDeque};
use std::net::Shutdown;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use bluer::rfcomm::Stream;
use bluer::{Adapter, Address};
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

use super::bus::Loss;
use super::daemon::Daemon;
use super::dial::{Dialler, History};
use super::inquiry::{inquire, neighbour, until_stopped};
use super::page::hang_up;
use super::timetable::{INQUIRY_POLL, Timetable};
use crate::config::bluetooth::BluetoothSettings;
use crate::config::module::Endpoint;
use crate::link::keeper::Transport;

const ADAPTER_POLL: Duration = Duration::from_secs(1);
/// Longer than the limits of a call's steps together: only a hung bluetoothd reaches it.
const CALL_LIMIT: Duration = Duration::from_secs(30);

struct Request {
    address: Address,
    reply: oneshot::Sender<Result<Stream>>,
}

#[derive(Clone)]
pub struct Radio {
    requests: mpsc::Sender<Request>,
    adapter: watch::Receiver<Option<(Adapter, Loss)>>,
}

impl Radio {
    /// The radio, and the work that serves it. That touches D-Bus only once a line is opened.
    pub fn new(
        settings: &BluetoothSettings,
        endpoints: &[Endpoint],
    ) -> (Self, impl Future<Output = ()> + use<>) {
        let own = endpoints.iter().filter_map(|endpoint| match endpoint {
            Endpoint::Bluetooth(address) => Some(*address),
            Endpoint::Serial { .. } => None,
        });
        // A line has one request at a time.
        let (requests, arrivals) = mpsc::channel(endpoints.len().max(1));
        let (announce, adapter) = watch::channel(None);
        let operator = Operator {
            settings: settings.clone(),
            own: own.collect(),
            daemon: Daemon::default(),
            announce,
            arrivals,
            waiting: VecDeque::new(),
            histories: HashMap::new(),
            timetable: Timetable::default(),
        };
        (Self { requests, adapter }, operator.serve())
    }

    pub fn line(&self, address: Address) -> Line {
        Line {
            radio: self.clone(),
            address,
        }
    }
}

/// One module's share of the radio.
pub struct Line {
    radio: Radio,
    address: Address,
}

impl Transport for Line {
    async fn open(&mut self) -> Result<OwnedFd> {
        let adapter = self.radio.adapter.borrow().clone();
        if let Some((adapter, loss)) = adapter {
            let _ = loss.limits(hang_up(&adapter, self.address)).await;
        }
        let (reply, outcome) = oneshot::channel();
        let address = self.address;
        let _ = self.radio.requests.send(Request { address, reply }).await;
        let stream = outcome.await.context("the radio has stopped")??;
        Ok(socket_of(&stream)?)
    }

    /// bluetoothd holds the socket too, so dropping it would leave the link up.
    async fn close(pipe: OwnedFd) {
        // The call is the same for every kind of socket.
        let _ = UnixStream::from(pipe).shutdown(Shutdown::Write);
    }
}

/// A descriptor that the runtime does not know, so that the keeper decides when it is watched.
#[allow(unsafe_code)]
fn socket_of(stream: &Stream) -> std::io::Result<OwnedFd> {
    // SAFETY: the stream keeps its descriptor open for as long as it is borrowed.
    unsafe { BorrowedFd::borrow_raw(stream.as_raw_fd()) }.try_clone_to_owned()
}

struct Operator {
    settings: BluetoothSettings,
    own: Vec<Address>,
    daemon: Daemon,
    announce: watch::Sender<Option<(Adapter, Loss)>>,
    arrivals: mpsc::Receiver<Request>,
    waiting: VecDeque<Request>,
    histories: HashMap<Address, History>,
    timetable: Timetable,
}

impl Operator {
    async fn serve(mut self) {
        let mut registered = None;
        // While calls succeed without an inquiry, one would only delay them.
        let mut lucky = false;
        let mut failed = false;
        loop {
            if self.waiting.is_empty() {
                let Some(request) = self.arrivals.recv().await else {
                    return;
                };
                self.waiting.push_back(request);
                (lucky, failed) = (false, false);
            }
            let dialler = self.ready(&mut registered).await;
            self.gather();
            match dialler {
                Ok(dialler) => {
                    // The one that has just failed is about to ask again.
                    let several = self.waiting.len() + usize::from(failed) > 1;
                    let heard = several && !lucky && self.search(dialler).await;
                    let called = Instant::now();
                    failed = !self.call_first(dialler).await;
                    if heard && failed {
                        self.timetable.call_failed(called.elapsed());
                    } else {
                        self.timetable.end();
                    }
                    lucky = !failed && !heard;
                    self.gather();
                }
                Err(problem) => {
                    self.timetable.end();
                    for request in self.waiting.drain(..) {
                        let _ = request.reply.send(Err(anyhow!("{problem:#}")));
                    }
                    sleep(ADAPTER_POLL).await;
                }
            }
        }
    }

    async fn call_first(&mut self, dialler: &Dialler) -> bool {
        let Some(Request { address, reply }) = self.waiting.pop_front() else {
            return false;
        };
        let history = self.histories.entry(address).or_default();
        let call = dialler.loss.cuts_short(dialler.dial(address, history));
        let outcome = timeout(CALL_LIMIT, call).await;
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("bluetoothd does not answer")));
        let connected = outcome.is_ok();
        let _ = reply.send(outcome);
        connected
    }

    fn gather(&mut self) {
        while let Ok(request) = self.arrivals.try_recv() {
            self.waiting.push_back(request);
        }
    }

    /// Switches the adapter on, and registers with bluetoothd again if it has forgotten us.
    async fn ready<'a>(&mut self, registered: &'a mut Option<Dialler>) -> Result<&'a Dialler> {
        // While registered we stay with that adapter: leaving it would close its links.
        let current = registered.take().filter(Dialler::is_registered);
        let name = current.as_ref().map(|dialler| dialler.adapter.name());
        let wanted = name.or(self.settings.adapter.as_deref());
        let (bus, adapter) = self.daemon.adapter(wanted).await?;
        if let Some(dialler) = current {
            return Ok(registered.insert(dialler));
        }
        let in_use = (adapter.clone(), bus.loss.clone());
        self.announce.send_replace(Some(in_use));
        let register = Dialler::register(&bus, adapter, &self.own, &self.settings.pin);
        let dialler = bus.loss.limits(register).await?;
        Ok(registered.insert(dialler))
    }

    /// Whether a waiting module has answered, and is now the first.
    async fn search(&mut self, dialler: &Dialler) -> bool {
        for inquiry in self.timetable.inquiries(Instant::now()) {
            sleep_until(inquiry.start).await;
            let listening = dialler.loss.cuts_short(self.listen(&dialler.adapter));
            let ending = timeout_at(inquiry.end, listening).await;
            let _ = dialler.loss.limits(until_stopped(&dialler.adapter)).await;
            if let Ok(outcome) = ending {
                return outcome
                    .inspect_err(|error| log::debug!("{error:#}"))
                    .is_ok();
            }
        }
        false
    }

    /// Moves a waiting module that answers an inquiry to the front of the queue: the one that has
    /// waited longest, but last of all one that keeps refusing the link.
    async fn listen(&mut self, adapter: &Adapter) -> Result<()> {
        let _inquiry = inquire(adapter).await?;
        loop {
            sleep(INQUIRY_POLL).await;
            // Otherwise an adapter that is off would pass for silence.
            ensure!(adapter.is_powered().await?, "the adapter has gone off");
            self.gather();
            let mut places: Vec<_> = (0..self.waiting.len()).collect();
            places.sort_by_key(|place| {
                let history = self.histories.get(&self.waiting[*place].address);
                history.is_some_and(History::keeps_refusing)
            });
            for place in places {
                let address = self.waiting[place].address;
                if neighbour(adapter, address).await.is_some() {
                    self.waiting.make_contiguous()[..=place].rotate_right(1);
                    return Ok(());
                }
            }
        }
    }
}
