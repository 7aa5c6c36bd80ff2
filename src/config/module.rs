//! The `[[module]]` sections.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Invalid;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ModuleSettings {
    pub name: String,
}

/// Where a module is reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Endpoint {
    Bluetooth(bluer::Address),
    Serial { port: PathBuf, baud: u32 },
}

pub(super) fn settle(_modules: &mut [ModuleSettings], _base: &Path) -> Result<(), Invalid> {
    Ok(())
}
