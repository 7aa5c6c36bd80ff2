//! Mathematics that knows nothing of sensors.

pub mod cca;
mod entropy;
pub mod erbm;
pub mod filter;
pub mod linalg;
pub mod sinc;
pub mod spectrum;
pub mod stats;
pub mod tracker;
