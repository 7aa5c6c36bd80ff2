//! Checks a hub, and says how to fix each fault.
