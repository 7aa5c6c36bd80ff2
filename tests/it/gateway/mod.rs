//! The service as a whole, and the commands that steer it.
