//! Bytes from a sensor, through the real binary, to a session file.

mod capture;
mod other_sensors;
