//! The `[cleaning]` section.

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct CleaningSettings {}

impl CleaningSettings {
    pub(super) fn settle(&mut self) -> Result<(), Invalid> {
        Ok(())
    }
}
