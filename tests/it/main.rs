//! Tests of the real binary. One test program, because each would be linked on its own.
//!
//! Tests that need more than Rust are `#[ignore]`d with what they need; `.ci/run` runs them.

#![allow(clippy::unwrap_used)]

mod acquisition;
mod cleaning;
mod doctor;
mod durability;
mod formats;
mod gateway;
mod guest;
mod remote;
mod report;
mod support;
mod workload;
