//! EDF and BDF, with or without the plus.

mod annotations;
mod channels;
mod header;
mod read;

pub use header::is_edf;
pub use read::open;
