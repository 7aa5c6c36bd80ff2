//! Byte pipes to the modules, and keeping them up.
