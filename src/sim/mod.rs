//! A simulated wearer, module and radio link.
//!
//! It shares no code with `device`, so that a mistake in one is not mirrored in the other.

pub mod bluetooth;
mod lines;
pub mod m3ba;
mod module;
mod noise;
pub mod oscillator;
pub mod played;
mod port;
pub mod radio;
pub mod reader;
pub mod recording;
pub mod script;
pub mod stage;
mod unicorn;
pub mod wearer;

/// What a module's sensors touch, at any time in seconds.
pub trait Sensors: Send {
    fn electrode_uv(&self, channel: usize, time_s: f64) -> f64;
    /// `channel` counts in the order of the optical stream, two wavelengths to a path.
    fn light_v(&self, channel: usize, time_s: f64) -> f64;
    fn acceleration_g(&self, time_s: f64) -> [f64; 3];
}

/// What a module sends.
pub enum Feed {
    /// See [`counting`].
    Counting,
    Sensors(Box<dyn Sensors>),
}

/// A channel's value in the sample with this number since the start. It wraps at 2^`bits`.
fn counting(number: u64, channel: usize, bits: u32) -> i32 {
    ((number * 16 + channel as u64) % (1 << bits)) as i32
}

/// The config of the reference headset, with ptys and its data in the config's own directory.
pub fn reference_headset() -> String {
    let example = include_str!("../../examples/reference-headset.toml");
    let mut modules = 0;
    let rewritten = example.lines().map(|line| match line.split(' ').next() {
        Some("data_dir") => "data_dir = \"data\"\n".to_owned(),
        Some("address") => {
            modules += 1;
            format!("port = \"module-{modules}.pty\"\n")
        }
        _ => format!("{line}\n"),
    });
    rewritten.collect()
}
