//! The `[bluetooth]` section.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct BluetoothSettings {
    /// The hub's adapter, as `hci1` or by its address. Without it, the first.
    pub adapter: Option<String>,
    /// Part of the name that modules advertise, by which `scan` tells them from other devices.
    pub name: Option<String>,
    #[serde(skip_serializing)]
    pub pin: Pin,
}

impl BluetoothSettings {
    pub(super) fn settle(&mut self) -> Result<(), Invalid> {
        let Some(adapter) = &mut self.adapter else {
            return Ok(());
        };
        adapter.make_ascii_lowercase();
        let number = adapter.strip_prefix("hci").map(str::parse::<u16>);
        if matches!(number, Some(Ok(_))) || adapter.parse::<bluer::Address>().is_ok() {
            return Ok(());
        }
        Err(Invalid::new(
            "bluetooth.adapter",
            format!(
                "{adapter:?} names no adapter; write \"hci0\" or an address from `bluetoothctl list`"
            ),
        ))
    }
}

/// The secret of modules that lack Secure Simple Pairing.
#[derive(Clone, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Pin(String);

impl Pin {
    const MAX_BYTES: usize = 16;

    pub fn reveal(&self) -> &str {
        &self.0
    }
}

impl Default for Pin {
    /// What most serial Bluetooth modules leave the factory with.
    fn default() -> Self {
        Self("1234".into())
    }
}

impl FromStr for Pin {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if (1..=Self::MAX_BYTES).contains(&text.len()) && !text.contains(char::is_control) {
            Ok(Self(text.into()))
        } else {
            Err(format!(
                "a PIN has 1 to {} printable characters; look it up in the module's manual",
                Self::MAX_BYTES
            ))
        }
    }
}

impl TryFrom<String> for Pin {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Debug for Pin {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("<secret>")
    }
}

#[cfg(test)]
mod tests {
    use crate::config::Config;

    fn with(setting: &str) -> anyhow::Result<Config> {
        Config::from_toml(&format!("[bluetooth]\n{setting}"))
    }

    #[test]
    fn the_pin_is_neither_printed_nor_serialised() {
        for setting in ["pin = \"734921\"", "pin = 734921"] {
            let config = with(setting).unwrap();
            assert_eq!(config.bluetooth.pin.reveal(), "734921");
            assert!(!format!("{config:?}").contains("734921"));
            assert!(!serde_json::to_string(&config).unwrap().contains("734921"));
        }
    }

    #[test]
    fn an_impossible_pin_is_refused_without_repeating_it() {
        for pin in ["", "73492173492173492", "734921\\u0000"] {
            let error = with(&format!("pin = \"{pin}\"")).unwrap_err().to_string();
            assert!(error.starts_with("bluetooth.pin: a PIN has"), "{error}");
            assert!(!error.contains("734921"), "{error}");
        }
    }

    #[test]
    fn an_adapter_is_named_as_the_kernel_does_or_by_address() {
        let adapter = |name: &str| with(&format!("adapter = \"{name}\""));
        assert_eq!(adapter("HCI1").unwrap().bluetooth.adapter.unwrap(), "hci1");
        assert!(adapter("B8:27:EB:00:00:01").is_ok());
        let error = adapter("usb").unwrap_err().to_string();
        assert!(error.starts_with("bluetooth.adapter: "), "{error}");
    }
}
