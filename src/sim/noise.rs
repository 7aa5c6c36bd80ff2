//! Noise as a function of time, so that modules with their own clocks sample the same wearer.

#[derive(Clone, Copy, Debug)]
pub struct Noise(u64);

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    /// An independent noise for each `key`.
    pub fn branch(self, key: u64) -> Self {
        Self(mix(self.0 ^ mix(key)))
    }

    pub fn named(self, name: &str) -> Self {
        name.bytes()
            .fold(self, |noise, byte| noise.branch(byte.into()))
    }

    /// Uniform in 0..1.
    pub fn uniform(self, index: i64) -> f64 {
        let bits = mix(self.0.wrapping_add((index as u64).wrapping_mul(GOLDEN)));
        (bits >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Zero mean, unit variance.
    pub fn white(self, index: i64) -> f64 {
        (self.uniform(index) - 0.5) * 12f64.sqrt()
    }

    /// Wanders smoothly through a new value at each whole `position`.
    pub fn smooth(self, position: f64) -> f64 {
        let knot = position.floor();
        let (from, to) = (self.white(knot as i64), self.white(knot as i64 + 1));
        from + (to - from) * ease(position - knot)
    }
}

/// Rises smoothly from 0 to 1 as `x` does, and stays there.
pub fn ease(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// The output function of SplitMix64.
fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(GOLDEN);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
