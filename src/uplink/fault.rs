//! Why a connection ended, in words that say what to do about it.

use std::io::{self, ErrorKind};

use jiff::Timestamp;
use rumqttc::TlsError;
use rumqttc::v5::mqttbytes::Error as PacketError;
use rumqttc::v5::mqttbytes::v5::{ConnectReturnCode, DisconnectReasonCode};
use rumqttc::v5::{ConnectionError, StateError};
use rustls::pki_types::UnixTime;
use rustls::{AlertDescription, CertificateError};

use crate::config::mqtt::BrokerUrl;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    pub kind: FaultKind,
    pub explanation: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// It may be gone at the next attempt.
    Passing,
    /// Certificates or the login: each attempt costs a handshake, and a person must act.
    Denied,
    /// The broker hung up over the oldest message that it had not answered.
    Objection,
}

impl Fault {
    fn new(kind: FaultKind, explanation: impl Into<String>) -> Self {
        Self {
            kind,
            explanation: explanation.into(),
        }
    }

    pub fn at(&self, url: &BrokerUrl) -> String {
        format!("no connection to the broker at {url}: {}", self.explanation)
    }

    pub fn silence() -> Self {
        let words = "the broker does not answer; check the network and that the broker is running";
        Self::new(FaultKind::Passing, words)
    }

    pub fn unusable_file(error: &anyhow::Error) -> Self {
        Self::new(FaultKind::Denied, format!("{error:#}"))
    }

    pub fn subscription_denied(topic: &str) -> Self {
        let words = format!("the broker does not let this user read {topic}; check its ACL");
        Self::new(FaultKind::Denied, words)
    }

    pub fn of(error: &ConnectionError) -> Self {
        match error {
            ConnectionError::Timeout(_) => Self::silence(),
            ConnectionError::Io(error) | ConnectionError::Tls(TlsError::Io(error)) => of_io(error),
            ConnectionError::ConnectionRefused(code) => of_refusal(*code),
            ConnectionError::MqttState(error) => of_state(error),
            ConnectionError::NotConnAck(_) => not_mqtt(),
            other => Self::new(FaultKind::Denied, other.to_string()),
        }
    }

    pub fn closed() -> Self {
        let words = "the connection was closed; if it never opens, check that the port speaks \
                     MQTT 5, with TLS for mqtts:// and without for mqtt://";
        Self::new(FaultKind::Passing, words)
    }
}

fn not_mqtt() -> Fault {
    let words = "the answer is not MQTT 5; check the port, and whether it needs mqtts://";
    Fault::new(FaultKind::Passing, words)
}

fn of_state(error: &StateError) -> Fault {
    use DisconnectReasonCode as Reason;
    match error {
        StateError::Io(error) | StateError::Deserialization(PacketError::Io(error)) => of_io(error),
        StateError::AwaitPingResp | StateError::CollisionTimeout => Fault::silence(),
        StateError::ConnectionAborted => Fault::closed(),
        StateError::ServerDisconnect { reason_code, .. } => match reason_code {
            Reason::SessionTakenOver => Fault::new(
                FaultKind::Passing,
                "another program has connected in its place; give each its own `hub` and login",
            ),
            Reason::NotAuthorized
            | Reason::PacketTooLarge
            | Reason::PayloadFormatInvalid
            | Reason::TopicNameInvalid => Fault::new(
                FaultKind::Objection,
                format!(
                    "the broker hung up over a message ({reason_code:?}); check its limits and ACL"
                ),
            ),
            _ => Fault::new(
                FaultKind::Passing,
                format!("the broker hung up ({reason_code:?})"),
            ),
        },
        // Mosquitto's answer past `message_size_limit` is a code that MQTT does not allow there.
        StateError::Deserialization(PacketError::InvalidConnectReturnCode(0x95)) => Fault::new(
            FaultKind::Objection,
            "the broker finds a message too large; raise its size limit to 8 kB",
        ),
        StateError::Deserialization(_) => not_mqtt(),
        other => Fault::new(FaultKind::Passing, other.to_string()),
    }
}

fn of_refusal(code: ConnectReturnCode) -> Fault {
    use ConnectReturnCode as Code;
    match code {
        Code::BadUserNamePassword | Code::NotAuthorized => Fault::new(
            FaultKind::Denied,
            "the broker refuses the login; check mqtt.username and the password, \
             or the client certificate",
        ),
        Code::RefusedProtocolVersion | Code::UnsupportedProtocolVersion => Fault::new(
            FaultKind::Denied,
            "the broker does not speak MQTT 5; use one that does, such as Mosquitto 2",
        ),
        _ => Fault::new(
            FaultKind::Passing,
            format!("the broker refuses the connection ({code:?})"),
        ),
    }
}

fn of_io(error: &io::Error) -> Fault {
    if let Some(tls) = error.get_ref().and_then(|inner| inner.downcast_ref()) {
        return Fault::new(FaultKind::Denied, explain_tls(tls));
    }
    let words = match error.kind() {
        ErrorKind::ConnectionRefused => {
            "nothing listens there; check the address and that the broker is running".to_owned()
        }
        ErrorKind::ConnectionReset | ErrorKind::BrokenPipe | ErrorKind::UnexpectedEof => {
            return Fault::closed();
        }
        _ => format!("{error}; check the network and the address"),
    };
    Fault::new(FaultKind::Passing, words)
}

fn explain_tls(error: &rustls::Error) -> String {
    use AlertDescription as Alert;
    match error {
        rustls::Error::InvalidCertificate(error) => explain_certificate(error),
        rustls::Error::AlertReceived(Alert::CertificateRequired | Alert::HandshakeFailure) => {
            "the broker wants a client certificate; set mqtt.cert_file and mqtt.key_file".into()
        }
        rustls::Error::AlertReceived(Alert::CertificateExpired) => {
            "the broker says that the client certificate has expired; renew mqtt.cert_file".into()
        }
        rustls::Error::AlertReceived(
            Alert::UnknownCA
            | Alert::BadCertificate
            | Alert::CertificateUnknown
            | Alert::CertificateRevoked
            | Alert::UnsupportedCertificate
            | Alert::DecryptError,
        ) => "the broker does not accept the client certificate; \
              mqtt.cert_file must be valid and signed by an authority that the broker trusts"
            .into(),
        rustls::Error::InvalidMessage(_) => {
            "that port does not speak TLS; check it (TLS is usually on 8883)".into()
        }
        other => format!("TLS failed: {other}"),
    }
}

fn explain_certificate(error: &CertificateError) -> String {
    // Days only: a text that changed with every attempt would be logged at every attempt.
    let day = |time: &UnixTime| {
        let time = Timestamp::from_second(time.as_secs() as i64).unwrap_or(Timestamp::MAX);
        time.strftime("%Y-%m-%d").to_string()
    };
    match error {
        CertificateError::NotValidYetContext { time, not_before } => format!(
            "the broker's certificate is valid from {}, but this machine's clock says {}; \
             the clock is probably wrong, so let NTP set it (`timedatectl`)",
            day(not_before),
            day(time)
        ),
        CertificateError::ExpiredContext { time, not_after } => format!(
            "the broker's certificate expired on {}, and this machine's clock says {}; \
             renew the certificate, or correct the clock if it is wrong",
            day(not_after),
            day(time)
        ),
        CertificateError::UnknownIssuer | CertificateError::BadSignature => {
            "the broker's certificate is not signed by an authority that is trusted here; \
             set mqtt.ca_file to the certificate of the authority that signed it"
                .into()
        }
        CertificateError::NotValidForNameContext {
            expected,
            presented,
        } => format!(
            "the broker's certificate is not for {} but for [{}]; use one of those in mqtt.url, \
             or add this name to the certificate's subjectAltName",
            expected.to_str(),
            presented.join(", ")
        ),
        other => format!(
            "the broker's certificate cannot be used ({other}); it must be an X.509 version 3 \
             server certificate, signed by a separate authority"
        ),
    }
}
