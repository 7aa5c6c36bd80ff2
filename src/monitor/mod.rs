//! The page on which a remote person watches the hubs.
