//! SNIRF, the fNIRS community's format on top of HDF5.

mod auxiliary;
mod guard;
mod hdf5;
mod links;
mod members;
mod numbers;
mod probe;
mod read;
mod rewrite;
mod stimuli;
mod structure;
#[cfg(test)]
mod tests;
mod timing;

pub(super) use hdf5::is_hdf5;
pub(super) use probe::{INTENSITY, PROCESSED};
pub(super) use read::open;
pub use rewrite::{Changes, rewrite};
