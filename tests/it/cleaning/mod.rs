//! Artifact rejection and signal quality.
