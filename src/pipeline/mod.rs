//! Cleaning and workload as one value: blocks in, verdicts and alerts out.

mod playback;

pub use playback::{Playback, Step};
