//! Messages that wait for the broker.
