//! The running service: wires links, store, analysis and uplink together.
