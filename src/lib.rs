//! Records wearable EEG and fNIRS modules, estimates mental workload and
//! forwards alerts over MQTT.
//!
//! The interfaces are the command line, the config file, the MQTT messages and
//! the session database. `docs/architecture.md` maps the modules below.

mod acquire;
mod clean;
mod cli;
mod clock;
mod config;
mod control;
mod device;
mod doctor;
mod dsp;
mod formats;
mod gateway;
mod host;
mod link;
mod monitor;
#[cfg(test)]
mod peer;
mod pipeline;
mod report;
mod signal;
mod sim;
mod status;
mod store;
mod text;
mod uplink;
mod workload;

#[doc(hidden)]
pub mod benchmarks;

pub use cli::main;
