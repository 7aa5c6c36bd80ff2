//! A simulated wearer, module and radio link.
//!
//! It shares no code with `device`, so that a mistake in one is not mirrored in the other.

pub mod bluetooth;
pub mod m3ba;
mod noise;
pub mod oscillator;
pub mod radio;
pub mod recording;
pub mod script;
pub mod wearer;

/// What a module's sensors touch, at any time in seconds.
pub trait Sensors: Send {
    fn electrode_uv(&self, channel: usize, time_s: f64) -> f64;
    /// `channel` counts in the order of the optical stream, two wavelengths to a path.
    fn light_v(&self, channel: usize, time_s: f64) -> f64;
    fn acceleration_g(&self, time_s: f64) -> [f64; 3];
}
