//! Plays simulated modules on their ports, as time passes.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::sync::{Arc, OnceLock};

use anyhow::Result;
use tokio_util::sync::CancellationToken;

use super::m3ba::Cable;
use super::module::{self, Module};
use super::oscillator::Oscillator;
use super::played::Played;
use super::port::{Port, Pty, Spp};
use super::radio::Radio;
use super::wearer::Wearer;
use super::{Feed, Sensors};
use crate::acquire;
use crate::config::module::{Endpoint, ModuleSettings};
use crate::config::same_name;
use crate::host::clock::{Leash, SessionClock};
use crate::signal::{SessionTime, Span};

/// What a module holds for a host that is slow to read. Newer packets are dropped whole.
const MAX_UNSENT_BYTES: usize = 256 * 1024;

/// How far a gateway in the same process may get ahead of the modules.
const LEASH_LENGTH: Span = Span::from_millis(50);

/// What the modules measure.
pub enum Subject {
    Synthetic(Wearer),
    Played(Played),
    Counting,
}

pub struct Production {
    pub subject: Subject,
    pub seed: u64,
    pub speed: f64,
    pub leash: Option<&'static Leash>,
    pub stalls: bool,
    pub pin: Option<String>,
    /// Plays only these modules, if it names any.
    pub only: Vec<String>,
    /// Counted from the first sample.
    pub length: Option<Span>,
}

pub struct Stage {
    actors: Vec<Actor>,
    clock: SessionClock,
    first_sample_s: Arc<OnceLock<f64>>,
    length: Option<Span>,
}

impl Stage {
    /// Returns once every port can be opened.
    pub async fn set(modules: &[ModuleSettings], production: Production) -> Result<Self> {
        let layout = acquire::layout(modules);
        let clock = SessionClock::start(production.speed).on_leash(production.leash);
        let first_sample_s = Arc::new(OnceLock::new());
        let cables: Vec<_> = modules.iter().map(|_| Cable::default()).collect();
        let mut actors = Vec::new();
        for (index, settings) in modules.iter().enumerate() {
            let is_it = |name: &String| same_name(name, &settings.name);
            if !production.only.is_empty() && !production.only.iter().any(is_it) {
                continue;
            }
            let timed = |sensors: Box<dyn Sensors>| {
                let first_sample_s = first_sample_s.clone();
                Feed::Sensors(Box::new(FromFirstSample {
                    sensors,
                    first_sample_s,
                }))
            };
            let feed = match &production.subject {
                Subject::Synthetic(wearer) => timed(Box::new(wearer.wear(&layout, &settings.name))),
                Subject::Played(played) => timed(Box::new(played.wear(&layout, &settings.name)?)),
                Subject::Counting => Feed::Counting,
            };
            let port: Box<dyn Port> = match settings.endpoint() {
                Endpoint::Serial { port, .. } => Box::new(Pty::open(&port)?),
                Endpoint::Bluetooth(address) => {
                    let name = format!("M3BA {}", settings.name);
                    Box::new(Spp::open(address, &name, production.pin.as_deref()).await?)
                }
            };
            let seed = production.seed.wrapping_mul(16).wrapping_add(index as u64);
            let cable = cables[settings
                .role
                .partner()
                .map_or(index, |partner| partner.min(index))]
            .clone();
            let radio = if production.stalls {
                Radio::new
            } else {
                Radio::without_stalls
            };
            actors.push(Actor {
                module: module::new(settings, feed, Oscillator::random(seed), cable),
                radio: radio(seed, clock.now()),
                port,
                unsent: VecDeque::new(),
            });
        }
        Ok(Self {
            actors,
            clock,
            first_sample_s,
            length: production.length,
        })
    }

    pub async fn play(self, stop: CancellationToken) {
        let end = || Some(SessionTime::from_secs_f64(*self.first_sample_s.get()?) + self.length?);
        let performances = self
            .actors
            .into_iter()
            .map(|actor| actor.perform(self.clock, end));
        stop.run_until_cancelled(futures::future::join_all(performances))
            .await;
    }
}

struct Actor {
    module: Box<dyn Module>,
    radio: Radio,
    port: Box<dyn Port>,
    unsent: VecDeque<u8>,
}

impl Actor {
    async fn perform(mut self, clock: SessionClock, end: impl Fn() -> Option<SessionTime>) {
        loop {
            let burst = self.radio.next_burst();
            clock.allow(burst.arrival + LEASH_LENGTH);
            if burst.arrival > clock.now() {
                tokio::time::sleep(clock.real(burst.arrival - clock.now())).await;
            } else {
                tokio::task::yield_now().await;
            }
            let end = end().unwrap_or(SessionTime::MAX);
            self.exchange(burst.cutoff.min(end), burst.arrival);
            // Closing a pty discards what the host has not read yet.
            if burst.cutoff > end + Span::from_secs(1) {
                return;
            }
        }
    }

    fn exchange(&mut self, cutoff: SessionTime, now: SessionTime) {
        let unsent = &mut self.unsent;
        self.module.send(cutoff, &mut |packet| {
            if unsent.len() < MAX_UNSENT_BYTES {
                unsent.extend(packet);
            }
        });
        let mut commands = [0; 1024];
        match self.port.read(&mut commands) {
            Ok(count) => self.module.receive(&commands[..count], now),
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            Err(_) => unsent.clear(),
        }
        while !unsent.is_empty()
            && let Ok(count @ 1..) = self.port.write(unsent.as_slices().0)
        {
            unsent.drain(..count);
        }
        if self.module.take_disconnect() {
            self.port.hang_up();
        }
    }
}

/// Starts the script or the recording when the first module starts, however long the gateway takes to come.
struct FromFirstSample {
    sensors: Box<dyn Sensors>,
    first_sample_s: Arc<OnceLock<f64>>,
}

impl FromFirstSample {
    fn since(&self, time_s: f64) -> f64 {
        time_s - self.first_sample_s.get_or_init(|| time_s)
    }
}

impl Sensors for FromFirstSample {
    fn electrode_uv(&self, channel: usize, time_s: f64) -> f64 {
        self.sensors.electrode_uv(channel, self.since(time_s))
    }

    fn light_v(&self, channel: usize, time_s: f64) -> f64 {
        self.sensors.light_v(channel, self.since(time_s))
    }

    fn acceleration_g(&self, time_s: f64) -> [f64; 3] {
        self.sensors.acceleration_g(self.since(time_s))
    }
}
