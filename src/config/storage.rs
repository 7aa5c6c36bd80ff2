//! The `[storage]` section.

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct StorageSettings {
    /// A session goes on in a new file after this long.
    pub rollover_hours: f64,
    /// Less free space than this raises an alert.
    pub warn_free_mb: f64,
    /// Memory for samples that wait for a full, failing or stalled disk.
    pub buffer_mb: f64,
    /// The oldest files are deleted while all sessions together are larger than this.
    pub retention_mb: Option<f64>,
}

impl Default for StorageSettings {
    fn default() -> Self {
        Self {
            rollover_hours: 24.0,
            warn_free_mb: 500.0,
            buffer_mb: 32.0,
            retention_mb: None,
        }
    }
}

impl StorageSettings {
    pub(super) fn settle(&mut self) -> Result<(), Invalid> {
        let at_least = |key: &str, value: f64, least: f64, hint: &str| {
            if value.is_finite() && value >= least {
                return Ok(());
            }
            let problem = format!("{value} is out of range; use {least} or more{hint}");
            Err(Invalid::new(format!("storage.{key}"), problem))
        };
        at_least("rollover_hours", self.rollover_hours, 0.001, "")?;
        at_least("warn_free_mb", self.warn_free_mb, 0.0, "")?;
        at_least("buffer_mb", self.buffer_mb, 0.25, "")?;
        self.retention_mb.map_or(Ok(()), |limit| {
            let hint = ", or remove the key to keep every session";
            at_least("retention_mb", limit, 1.0, hint)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_retention_of_zero_is_refused_instead_of_deleting_everything() {
        let mut settings = StorageSettings::default();
        settings.settle().unwrap();
        for limit in [0.0, -1.0, f64::NAN] {
            settings.retention_mb = Some(limit);
            assert_eq!(settings.settle().unwrap_err().key, "storage.retention_mb");
        }
    }
}
