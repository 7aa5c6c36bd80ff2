//! From the bytes of all modules to timed records, and from their state to commands.
