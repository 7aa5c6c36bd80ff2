//! The real binary under emulation: against BlueZ and systemd, through power cuts, and on arm64.

mod arm64;
mod bluetooth;
mod bus;
mod headset;
mod machine;
mod package;
mod power_cut;
