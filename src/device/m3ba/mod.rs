//! The M3BA module. `docs/m3ba-protocol.md` says how well each fact is known.

mod streams;

pub use streams::streams;

pub const GAINS: [u32; 7] = [1, 2, 4, 6, 8, 12, 24];
pub const LED_CURRENTS_MA: [u32; 8] = [50, 60, 70, 80, 90, 100, 110, 120];
pub const ACCEL_RANGES_G: [u32; 4] = [2, 4, 8, 16];
pub const ACCEL_RATES_HZ: [f64; 4] = [12.5, 25.0, 50.0, 100.0];
