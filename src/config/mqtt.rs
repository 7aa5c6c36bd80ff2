//! The `[mqtt]` section.

use std::fmt;
use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::Deserialize;
use url::{Host, Url};

use super::Invalid;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MqttSettings {
    pub url: BrokerUrl,
    /// Permits `mqtt://` to another machine.
    #[serde(default)]
    pub allow_plaintext: bool,
    #[serde(default)]
    pub allow_commands: bool,
    pub username: Option<String>,
    pub password_file: Option<PathBuf>,
    /// Trusted instead of the system's certificate authorities.
    pub ca_file: Option<PathBuf>,
    pub cert_file: Option<PathBuf>,
    pub key_file: Option<PathBuf>,
}

impl MqttSettings {
    /// For a broker that asks for no login.
    pub fn anonymous(url: BrokerUrl) -> Self {
        Self {
            url,
            allow_plaintext: false,
            allow_commands: false,
            username: None,
            password_file: None,
            ca_file: None,
            cert_file: None,
            key_file: None,
        }
    }

    pub(super) fn settle(&mut self, base: &Path) -> Result<(), Invalid> {
        if self.url.is_exposed() && !self.allow_plaintext {
            return Err(Invalid::new(
                "mqtt.url",
                "mqtt:// to another machine can be read and forged on the way; \
                 use mqtts://, or on a network that you trust set allow_plaintext = true",
            ));
        }
        if self.password_file.is_some() && self.username.is_none() {
            let problem = "a password needs a user; add `username`";
            return Err(Invalid::new("mqtt.password_file", problem));
        }
        if self.cert_file.is_some() != self.key_file.is_some() {
            let missing = match self.cert_file {
                Some(_) => "mqtt.key_file",
                None => "mqtt.cert_file",
            };
            let problem = "a client certificate needs both cert_file and key_file; add this one";
            return Err(Invalid::new(missing, problem));
        }
        for (key, path, needs_tls) in [
            ("mqtt.password_file", &mut self.password_file, false),
            ("mqtt.ca_file", &mut self.ca_file, true),
            ("mqtt.cert_file", &mut self.cert_file, true),
            ("mqtt.key_file", &mut self.key_file, true),
        ] {
            let Some(path) = path else { continue };
            if needs_tls && !self.url.tls {
                let problem =
                    "mqtt:// uses no certificates; write mqtts:// in `url`, or remove this key";
                return Err(Invalid::new(key, problem));
            }
            *path = base.join(&path);
        }
        Ok(())
    }
}

/// Where the broker is. It cannot hold a password, so it is safe to print.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub struct BrokerUrl {
    pub tls: bool,
    /// A name or an address, without brackets.
    pub host: String,
    pub port: u16,
}

impl BrokerUrl {
    /// Whether traffic would leave this machine unencrypted. No name is looked up.
    pub fn is_exposed(&self) -> bool {
        let loopback = match self.host.parse::<IpAddr>() {
            Ok(address) => address.to_canonical().is_loopback(),
            Err(_) => self.host == "localhost",
        };
        !self.tls && !loopback
    }
}

impl FromStr for BrokerUrl {
    type Err = &'static str;

    /// No error repeats the text, which could hold a password.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str =
            "this is not a broker's address; write mqtts://HOST:PORT or mqtt://HOST:PORT";
        if text.contains('@') {
            return Err("a login does not belong in the address; \
                        set `username` and `password_file` under [mqtt]");
        }
        let url = Url::parse(text).map_err(|_| FORM)?;
        let (tls, usual_port) = match url.scheme() {
            "mqtt" => (false, 1883),
            "mqtts" => (true, 8883),
            _ => return Err(FORM),
        };
        let bare = matches!(url.path(), "" | "/") && url.query().or(url.fragment()).is_none();
        let port = url.port().unwrap_or(usual_port);
        match Host::parse(url.host_str().ok_or(FORM)?) {
            Ok(host) if bare && port != 0 => {
                let host = host.to_string().replace(['[', ']'], "");
                Ok(Self { tls, host, port })
            }
            _ => Err(FORM),
        }
    }
}

impl TryFrom<String> for BrokerUrl {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl fmt::Display for BrokerUrl {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { tls, host, port } = self;
        let scheme = if *tls { "mqtts" } else { "mqtt" };
        if host.contains(':') {
            write!(f, "{scheme}://[{host}]:{port}")
        } else {
            write!(f, "{scheme}://{host}:{port}")
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::config::Config;

    fn load(section: &str) -> Result<super::MqttSettings, String> {
        let config = Config::from_toml(&format!("[mqtt]\n{section}"));
        Ok(config.map_err(|error| format!("{error:#}"))?.mqtt.unwrap())
    }

    #[test]
    fn addresses_are_read_in_any_case_and_get_the_usual_port() {
        for (written, meant) in [
            ("MQTT://LocalHost", "mqtt://localhost:1883"),
            (" mqtts://Broker.example/ ", "mqtts://broker.example:8883"),
            ("mqtt://[::1]:9", "mqtt://[::1]:9"),
            ("mqtt://127.0.0.2:9", "mqtt://127.0.0.2:9"),
        ] {
            let settings = load(&format!("url = '{written}'")).unwrap();
            assert_eq!(settings.url.to_string(), meant);
        }
    }

    #[test]
    fn plain_mqtt_to_another_machine_needs_an_explicit_setting() {
        for host in [
            "192.0.2.1",
            "[2001:db8::1]",
            "127.0.0.1.example",
            "localhost.example",
        ] {
            let url = format!("url = 'mqtt://{host}'");
            assert!(load(&url).unwrap_err().contains("allow_plaintext = true"));
            assert!(load(&format!("{url}\nallow_plaintext = true")).is_ok());
        }
    }

    #[test]
    fn a_password_in_the_wrong_place_is_refused_without_being_repeated() {
        for section in [
            "url = 'mqtts://hub:hunter2@localhost'",
            "url = 'mqtts://hub:hunter2/#?@localhost'",
            "url = 'mqtts://hub:hunter2'",
            "url = 'mqtts://localhost?password=hunter2'",
            "url = 'mqtts://localhost'\npassword = 'hunter2'",
        ] {
            let refusal = load(section).unwrap_err();
            assert!(refusal.starts_with("mqtt."), "{refusal}");
            assert!(!refusal.contains("hunter2"), "{refusal}");
        }
    }

    #[test]
    fn settings_that_would_have_no_effect_are_refused_by_key() {
        for (section, key) in [
            ("", "`url` is missing"),
            ("url = 'localhost:1883'", "mqtt.url"),
            ("url = 'mqtt://localhost'\nca_file = 'a'", "mqtt.ca_file"),
            (
                "url = 'mqtts://localhost'\ncert_file = 'a'",
                "mqtt.key_file",
            ),
            ("url = 'mqtts://localhost'\npassword_file = 'a'", "username"),
        ] {
            let refusal = load(&format!("allow_commands = false\n{section}")).unwrap_err();
            assert!(refusal.contains(key), "{refusal}");
        }
    }
}
