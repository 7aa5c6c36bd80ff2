//! Checks of the way to the broker that disturb no running gateway.

use anyhow::{Result, bail};

use super::access;
use super::connection::{Connection, Happening};
use crate::config::mqtt::MqttSettings;

/// Reads the password and the certificates.
pub fn check_access(settings: &MqttSettings) -> Result<()> {
    access::options(settings, &access::random_client_id("probe")).map(drop)
}

/// Connects once, within the connection's time limit, and leaves again.
pub async fn probe(settings: &MqttSettings) -> Result<()> {
    let options = access::options(settings, &access::random_client_id("probe"))?;
    let mut connection = Connection::open(options);
    if let Happening::Ended(fault) = connection.next().await {
        bail!(fault.at(&settings.url));
    }
    connection.disconnect().await;
    Ok(())
}
