//! Mathematics that knows nothing of sensors.

pub mod filter;
pub mod linalg;
pub mod sinc;
pub mod spectrum;
pub mod stats;
