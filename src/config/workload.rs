//! The `[workload]` section.

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct WorkloadSettings {}

impl WorkloadSettings {
    pub(super) fn settle(&mut self, _base: &std::path::Path) -> Result<(), Invalid> {
        Ok(())
    }
}
