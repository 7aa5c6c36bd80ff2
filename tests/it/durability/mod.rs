//! Sessions through kills, full disks, damage and wrong clocks.
