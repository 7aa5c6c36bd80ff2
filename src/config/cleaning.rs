//! The `[cleaning]` section.

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct CleaningSettings {
    /// Off, only filters and the checks of signal quality remain. For comparisons.
    pub reject_artifacts: bool,
    /// How many times longer the light's path is than the distance from source to detector.
    pub pathlength_factor: f64,
}

impl Default for CleaningSettings {
    fn default() -> Self {
        Self {
            reject_artifacts: true,
            pathlength_factor: 6.0,
        }
    }
}

impl CleaningSettings {
    pub(super) fn settle(&mut self) -> Result<(), Invalid> {
        if !(0.1..=20.0).contains(&self.pathlength_factor) {
            return Err(Invalid::new(
                "cleaning.pathlength_factor",
                format!(
                    "{} is out of range; use 0.1 to 20 (about 6 for an adult's forehead)",
                    self.pathlength_factor
                ),
            ));
        }
        Ok(())
    }
}
