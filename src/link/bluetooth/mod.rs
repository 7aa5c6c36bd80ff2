//! Bluetooth Classic through BlueZ: the Serial Port Profile, by way of the Profile API.

mod bond;
mod bus;
mod daemon;
mod dial;
mod inquiry;
mod page;
mod radio;
mod timetable;

pub use bond::{Bond, pair};
pub use bus::{Bus, in_time};
pub use daemon::{Daemon, is_blocked, loss_of};
pub use inquiry::{Neighbour, scan};
pub use radio::Radio;

const SERIAL_PORT: bluer::Uuid = bluer::Uuid::from_u128(0x00001101_0000_1000_8000_00805f9b34fb);
