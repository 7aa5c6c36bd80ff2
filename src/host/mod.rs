//! The machine that the gateway runs on: its clocks, files and log.

pub mod alarm;
pub mod clock;
pub mod files;
pub mod logging;
pub mod readiness;
mod repeats;
pub mod supervisor;
