//! Mathematics that knows nothing of sensors.
