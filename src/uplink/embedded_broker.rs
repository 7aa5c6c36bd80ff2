//! An MQTT broker inside the process, for `demo` and the tests.

use std::collections::HashMap;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rumqttd::{Broker, Config, ConnectionSettings, RouterConfig, ServerSettings};

/// Serves MQTT 5 on a free loopback port until the process ends. Returns once it listens.
pub fn start() -> Result<SocketAddr> {
    // rumqttd takes no listener and does not tell its port, so one is found and let go.
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .and_then(|listener| listener.local_addr())
        .context("cannot open a loopback port for the broker")?;
    let server = ServerSettings {
        name: "broker".into(),
        listen: address,
        tls: None,
        next_connection_delay_ms: 0,
        connections: ConnectionSettings {
            connection_timeout_ms: 10_000,
            max_payload_size: 256 * 1024,
            max_inflight_count: 100,
            auth: None,
            external_auth: None,
            dynamic_filters: true,
        },
    };
    let config = Config {
        router: RouterConfig {
            max_connections: 64,
            max_outgoing_packet_count: 200,
            max_segment_size: 1024 * 1024,
            max_segment_count: 10,
            ..RouterConfig::default()
        },
        v5: Some(HashMap::from([("v5".into(), server)])),
        ..Config::default()
    };
    let serve = move || drop(Broker::new(config).start());
    let broker = std::thread::Builder::new()
        .name("broker".into())
        .spawn(serve)?;
    while TcpStream::connect(address).is_err() {
        if broker.is_finished() {
            bail!("the embedded broker cannot listen on {address}; try again");
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    Ok(address)
}
