//! Session databases.
