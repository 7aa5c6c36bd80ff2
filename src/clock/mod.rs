//! Counters to sample numbers, and sample numbers to session time.
