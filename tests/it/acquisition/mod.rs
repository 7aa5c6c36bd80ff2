//! Modules on serial ports, from their bytes to the session file.
