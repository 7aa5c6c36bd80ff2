//! Keeps modules streaming, and turns their bytes into records.

use crate::config::module::ModuleSettings;
use crate::device;
use crate::signal::Layout;

pub fn layout(modules: &[ModuleSettings]) -> Layout {
    Layout {
        streams: modules.iter().flat_map(device::streams).collect(),
    }
}
