//! The bodies of `benches/`, kept here so that the crate need not export what they measure.

pub mod clock;
pub mod inference;
