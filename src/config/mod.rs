//! Settings: a TOML file, overridden by the environment.

pub mod bluetooth;
pub mod cleaning;
mod load;
pub mod module;
pub mod mqtt;
pub mod storage;
mod typed;
pub mod workload;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use load::DEFAULT_PATH;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub hub: String,
    pub data_dir: PathBuf,
    /// The pseudonym for the session that begins at start-up.
    pub wearer: Option<String>,
    #[serde(rename = "module")]
    pub modules: Vec<module::ModuleSettings>,
    pub bluetooth: bluetooth::BluetoothSettings,
    pub storage: storage::StorageSettings,
    pub cleaning: cleaning::CleaningSettings,
    pub workload: workload::WorkloadSettings,
    /// Kept out of session files: it says nothing about the recording, and leads to secrets.
    #[serde(skip_serializing)]
    pub mqtt: Option<mqtt::MqttSettings>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            hub: "hub".into(),
            data_dir: "/var/lib/m3ba-gateway".into(),
            wearer: None,
            modules: Vec::new(),
            bluetooth: Default::default(),
            storage: Default::default(),
            cleaning: Default::default(),
            workload: Default::default(),
            mqtt: None,
        }
    }
}

impl Config {
    /// Takes over the cleaning and workload sections of the settings that a session stored.
    pub fn adopt_analysis_of(&mut self, stored: &serde_json::Value) -> anyhow::Result<()> {
        let section = |name| stored.get(name).cloned().unwrap_or(serde_json::json!({}));
        self.cleaning = serde_json::from_value(section("cleaning"))?;
        self.workload = serde_json::from_value(section("workload"))?;
        self.cleaning.settle()?;
        Ok(self.workload.settle(Path::new(""))?)
    }

    /// Checks every value, and makes relative paths relative to `base`.
    fn settle(&mut self, base: &Path) -> Result<(), Invalid> {
        check_name(&self.hub).map_err(|problem| Invalid::new("hub", problem))?;
        if let Some(wearer) = &self.wearer {
            check_name(wearer).map_err(|problem| Invalid::new("wearer", problem))?;
        }
        if self.data_dir.as_os_str().is_empty() {
            return Err(Invalid::new("data_dir", "it is empty; name a directory"));
        }
        self.data_dir = base.join(&self.data_dir);
        module::settle(&mut self.modules, base)?;
        self.bluetooth.settle()?;
        self.storage.settle()?;
        self.cleaning.settle()?;
        self.workload.settle(base)?;
        self.mqtt.as_mut().map_or(Ok(()), |mqtt| mqtt.settle(base))
    }
}

/// A setting that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{key}: {problem}")]
pub struct Invalid {
    /// In full, as `mqtt.url` or `module[0].eeg_rate`.
    pub key: String,
    /// The cause and the cure.
    pub problem: String,
}

impl Invalid {
    pub fn new(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            problem: problem.into(),
        }
    }
}

const MAX_NAME_CHARS: usize = 64;

/// Names of hubs, modules and wearers end up in topics and file names.
pub fn check_name(name: &str) -> Result<(), String> {
    let allowed = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | '.');
    if name.chars().count() > MAX_NAME_CHARS {
        Err(format!(
            "it is too long; use at most {MAX_NAME_CHARS} characters"
        ))
    } else if name.starts_with(char::is_alphanumeric) && name.chars().all(allowed) {
        Ok(())
    } else {
        Err(format!(
            "{name:?} cannot stand in topics and file names; \
             start with a letter or digit, and use only those and - _ ."
        ))
    }
}

/// Letter case does not tell names or labels apart.
pub fn same_name(a: &str, b: &str) -> bool {
    a.to_lowercase() == b.to_lowercase()
}
