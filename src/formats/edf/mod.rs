//! EDF and BDF, with or without the plus.

pub mod annotations;
mod channels;
pub mod header;
mod read;
#[cfg(test)]
mod tests;

pub use header::is_edf;
pub use read::open;
