//! Brokers on free loopback ports, a subscriber that keeps what it hears, and a link that can fail.

use std::fs;
use std::io::{Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use rumqttc::v5::mqttbytes::QoS;
use rumqttc::v5::mqttbytes::v5::Packet;
use rumqttc::v5::{Client, Event, MqttOptions};
use rustix::process::Signal;
use serde_json::Value;
use tempfile::TempDir;

use super::hub::Process;
use super::wait_for;

#[cfg(feature = "embedded-broker")]
#[path = "../../../src/uplink/embedded_broker.rs"]
mod embedded_broker;

/// Starts the demo's broker, which lives as long as the test program. Returns its port.
#[cfg(feature = "embedded-broker")]
pub fn embedded() -> u16 {
    embedded_broker::start().unwrap().port()
}

pub fn url(port: u16) -> String {
    format!("mqtt://127.0.0.1:{port}")
}

/// The section of a hub's config that leads to this port. Further keys can follow it.
pub fn mqtt_section(port: u16) -> String {
    format!("[mqtt]\nurl = \"{}\"\n", url(port))
}

pub fn free_port() -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.local_addr().unwrap().port()
}

/// Tests that use it are `#[ignore = "needs Mosquitto"]`.
pub struct Mosquitto {
    pub port: u16,
    dir: TempDir,
    process: Option<Process>,
}

impl Mosquitto {
    /// Open to all. It keeps sessions and retained messages over a clean restart.
    pub fn start() -> Self {
        Self::start_with("allow_anonymous true")
    }

    /// `settings` follows the `listener` line.
    pub fn start_with(settings: &str) -> Self {
        Self::from_config(|port| format!("listener {port} 127.0.0.1\n{settings}"))
    }

    pub fn from_config(config: impl Fn(u16) -> String) -> Self {
        let mut broker = Self {
            port: free_port(),
            dir: tempfile::tempdir().unwrap(),
            process: None,
        };
        // Started as root, it would change to a user that cannot read the test's files.
        let common = format!(
            "user root\npersistence true\npersistence_location {}/\n",
            broker.dir.path().display()
        );
        fs::write(broker.config(), common + &config(broker.port) + "\n").unwrap();
        broker.resume();
        broker
    }

    pub fn stop(&mut self) {
        self.process.take().unwrap().stop();
    }

    /// Ends it without a chance to save anything or to send last wills.
    pub fn kill(&mut self) {
        self.process = None;
    }

    pub fn resume(&mut self) {
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
        let mut command = Command::new("mosquitto");
        let process = Process::spawn(command.env("PATH", path).arg("-c").arg(self.config()));
        process.wait_for_output(" running");
        self.process = Some(process);
    }

    /// Has it read its ACL and passwords again.
    pub fn reload(&self) {
        let process = self.process.as_ref().unwrap();
        process.signal(Signal::HUP);
        process.wait_for_output("Reloading config");
    }

    fn config(&self) -> PathBuf {
        self.dir.path().join("mosquitto.conf")
    }
}

#[derive(Clone, Debug)]
pub struct Heard {
    pub topic: String,
    /// Null if the payload is not JSON.
    pub json: Value,
    pub retained: bool,
}

/// Hears `m3ba/#`, duplicates included, and comes back to its session after a broker restart.
pub struct Collector {
    client: Client,
    heard: Arc<Mutex<Vec<Heard>>>,
}

impl Collector {
    /// Returns once it is subscribed.
    pub fn start(port: u16) -> Self {
        Self::start_with(port, |_| {})
    }

    pub fn start_with(port: u16, adjust: impl FnOnce(&mut MqttOptions)) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let id = format!("collector-{}", COUNT.fetch_add(1, Ordering::Relaxed));
        let mut options = MqttOptions::new(id, "127.0.0.1", port);
        options
            .set_clean_start(false)
            .set_session_expiry_interval(Some(3600));
        options
            .set_max_packet_size(Some(1 << 20))
            .set_connection_timeout(60);
        adjust(&mut options);
        let (client, mut connection) = Client::new(options, 1024);
        let heard = Arc::new(Mutex::new(Vec::new()));
        let (subscribed, is_subscribed) = std::sync::mpsc::channel();
        let (subscriber, sink) = (client.clone(), Arc::downgrade(&heard));
        thread::spawn(move || {
            for event in connection.iter() {
                let Some(sink) = sink.upgrade() else { return };
                match event {
                    Ok(Event::Incoming(Packet::ConnAck(ack))) if !ack.session_present => {
                        subscriber
                            .try_subscribe("m3ba/#", QoS::AtLeastOnce)
                            .unwrap();
                    }
                    Ok(Event::Incoming(Packet::SubAck(_))) => drop(subscribed.send(())),
                    Ok(Event::Incoming(Packet::Publish(publish))) => {
                        sink.lock().unwrap().push(Heard {
                            topic: String::from_utf8_lossy(&publish.topic).into_owned(),
                            json: serde_json::from_slice(&publish.payload).unwrap_or_default(),
                            retained: publish.retain,
                        });
                    }
                    Ok(_) => {}
                    Err(_) => thread::sleep(Duration::from_millis(50)),
                }
            }
        });
        wait_for("a subscription", || is_subscribed.try_recv().ok());
        Self { client, heard }
    }

    /// In order of arrival.
    pub fn all(&self) -> Vec<Heard> {
        self.heard.lock().unwrap().clone()
    }

    /// The messages on every hub's `status`, `summary`, `alert` or `reply`, in order of arrival.
    pub fn on(&self, topic: &str) -> Vec<Value> {
        let heard = self.heard.lock().unwrap();
        let wanted = heard
            .iter()
            .filter(|heard| heard.topic.rsplit('/').next() == Some(topic));
        wanted.map(|heard| heard.json.clone()).collect()
    }

    /// The first message on `topic` for which `holds` is true.
    #[track_caller]
    pub fn wait_for(&self, topic: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(&format!("a message on {topic}"), || {
            self.on(topic).into_iter().find(&holds)
        })
    }

    pub fn publish(&self, topic: &str, payload: impl ToString, retain: bool) {
        let payload = payload.to_string();
        self.client
            .publish(topic, QoS::AtLeastOnce, retain, payload)
            .unwrap();
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Mode {
    #[default]
    Pass,
    /// Connections are closed, and so are new ones.
    Cut,
    /// Each connection is closed in mid-packet once it has carried this many bytes one way.
    CutAfter(usize),
    /// Connections go half open for good: they swallow everything, even the other end's leaving.
    Stall,
}

/// The network between a client and its broker.
pub struct Proxy {
    pub port: u16,
    state: Arc<Mutex<ProxyState>>,
}

#[derive(Default)]
struct ProxyState {
    mode: Mode,
    sockets: Vec<TcpStream>,
    /// How many of `sockets`, from the first, are half open.
    stalled: usize,
    swallowed: usize,
    closed: bool,
}

impl Proxy {
    pub fn start(broker_port: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let proxy = Self {
            port: listener.local_addr().unwrap().port(),
            state: Arc::default(),
        };
        let shared = proxy.state.clone();
        thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let mut state = shared.lock().unwrap();
                if state.closed {
                    return;
                }
                if state.mode == Mode::Cut {
                    continue;
                }
                let Ok(broker) = TcpStream::connect(("127.0.0.1", broker_port)) else {
                    continue;
                };
                for (from, to) in [(&client, &broker), (&broker, &client)] {
                    let [from, to, kept] = [from, to, to].map(|end| end.try_clone().unwrap());
                    let (shared, index) = (shared.clone(), state.sockets.len());
                    kept.set_nodelay(true).unwrap();
                    state.sockets.push(kept);
                    thread::spawn(move || forward(from, to, index, &shared));
                }
                if state.mode == Mode::Stall {
                    state.stalled = state.sockets.len();
                }
            }
        });
        proxy
    }

    pub fn set(&self, mode: Mode) {
        let mut state = self.state.lock().unwrap();
        state.mode = mode;
        match mode {
            Mode::Cut => state
                .sockets
                .iter()
                .for_each(|end| drop(end.shutdown(Shutdown::Both))),
            Mode::Stall => state.stalled = state.sockets.len(),
            Mode::Pass | Mode::CutAfter(_) => {}
        }
    }

    /// How many have been let through to the broker.
    pub fn connections(&self) -> usize {
        self.state.lock().unwrap().sockets.len() / 2
    }

    /// Bytes that half-open connections have taken.
    pub fn swallowed(&self) -> usize {
        self.state.lock().unwrap().swallowed
    }
}

impl Drop for Proxy {
    fn drop(&mut self) {
        self.set(Mode::Cut);
        self.state.lock().unwrap().closed = true;
        let _ = TcpStream::connect(SocketAddr::from(([127, 0, 0, 1], self.port)));
    }
}

fn forward(mut from: TcpStream, mut to: TcpStream, index: usize, state: &Mutex<ProxyState>) {
    let (mut buffer, mut carried) = ([0; 4096], 0);
    while let Ok(count @ 1..) = from.read(&mut buffer) {
        let mut state = state.lock().unwrap();
        if index < state.stalled {
            state.swallowed += count;
            continue;
        }
        let allowed = match state.mode {
            Mode::CutAfter(limit) => count.min(limit.saturating_sub(carried)),
            _ => count,
        };
        drop(state);
        carried += count;
        if to.write_all(&buffer[..allowed]).is_err() || allowed < count {
            break;
        }
    }
    if index >= state.lock().unwrap().stalled {
        let _ = to.shutdown(Shutdown::Both);
        let _ = from.shutdown(Shutdown::Both);
    }
}
