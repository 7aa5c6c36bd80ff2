//! The way to the broker.

use std::path::Path;

use super::gateway::Gateway;
use super::{Finding, Outcome, judge};
use crate::config::mqtt::MqttSettings;
use crate::status::UplinkStatus;
use crate::uplink;

/// Where the unit's `LoadCredential=` finds the password.
const STORED_CREDENTIAL: &str = "/etc/credstore/m3ba-gateway.mqtt-password";

/// Some brokers allow one connection for each user, so there is none beside a running gateway's.
pub async fn check(settings: Option<MqttSettings>, gateway: &Gateway) -> Finding {
    let Some(mut settings) = settings else {
        let words = "there is no [mqtt] section, so no alert leaves the hub";
        return (Outcome::Note, words.into());
    };
    let credential = Path::new(STORED_CREDENTIAL);
    if settings.password_file.is_none() && credential.exists() {
        settings.password_file = Some(credential.into());
    }
    match gateway {
        Gateway::Running(status) => of_running(&settings, status.uplink.as_ref()),
        Gateway::Unreachable(_) => {
            let words = "a gateway may be running, and a second connection could displace its own";
            (Outcome::Skipped, words.into())
        }
        Gateway::Stopped => {
            let probed = uplink::probe(&settings).await;
            judge(probed.map(|()| format!("{} lets this hub in", settings.url)))
        }
    }
}

fn of_running(settings: &MqttSettings, uplink: Option<&UplinkStatus>) -> Finding {
    let Some(uplink) = uplink else {
        let words = "the gateway was started before [mqtt] was added; restart it";
        return (Outcome::Fault, words.into());
    };
    match uplink {
        UplinkStatus {
            refused: refused @ 1..,
            ..
        } => (
            Outcome::Fault,
            format!(
                "the broker has refused {refused} of the gateway's messages; check its ACL and size limit"
            ),
        ),
        // The gateway read its files when it started, and they may have changed since.
        UplinkStatus {
            connected: true, ..
        } => match uplink::check_access(settings) {
            Ok(()) => (Outcome::Ok, "the gateway is connected".into()),
            Err(error) => (
                Outcome::Note,
                format!(
                    "the gateway is connected, but this user could not start it again: {error:#}"
                ),
            ),
        },
        UplinkStatus {
            problem: Some(problem),
            ..
        } => (Outcome::Fault, problem.clone()),
        _ => (
            Outcome::Note,
            "the gateway is still connecting; look again in a moment".into(),
        ),
    }
}
