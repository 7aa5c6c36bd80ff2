//! Reads session files with plain SQL, as the docs describe them.
