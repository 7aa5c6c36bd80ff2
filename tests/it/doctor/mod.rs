//! `doctor`, on hubs with one fault each.
