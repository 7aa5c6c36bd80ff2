//! One driver per kind of sensor: bytes in, packets out; settings in, commands out.
