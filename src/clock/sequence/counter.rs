//! Arithmetic on packet counters that wrap.

use crate::device::Cadence;

/// A loss of up to this many packets is ordinary, and a counter that skips so few is believed.
pub const SMALL_SKIP: i64 = 32;

#[derive(Clone, Copy, Debug)]
pub struct Counter {
    pub cadence: Cadence,
    /// Nominal seconds from one packet to the next.
    pub period_s: f64,
}

/// What later packets of its stream say about a packet whose counter jumped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sequel {
    /// They count on from it.
    Confirms,
    /// They count on from the packet before it.
    Refutes,
    /// They have jumped again.
    Unrelated,
    Missing,
}

impl Counter {
    /// How many packets after `from` a counter of `to` is due at the earliest: 0 if they are equal.
    pub fn ahead(&self, from: i64, to: i64) -> i64 {
        (to - from).rem_euclid(self.cadence.modulus)
    }

    pub fn wrap_s(&self) -> f64 {
        self.period_s * self.cadence.modulus as f64
    }

    pub fn sequel(
        &self,
        before: Option<i64>,
        jumped: i64,
        later: impl Iterator<Item = i64>,
    ) -> Sequel {
        let near = |from, to| Some(self.ahead(from, to)).filter(|n| (1..=SMALL_SKIP).contains(n));
        let mut seen = 0;
        for counter in later.take(3) {
            let from_before = before.and_then(|before| near(before, counter));
            match (from_before, near(jumped, counter)) {
                (Some(old), Some(new)) if new < old => return Sequel::Confirms,
                (Some(_), _) => return Sequel::Refutes,
                (None, Some(_)) => return Sequel::Confirms,
                (None, None) => seen += 1,
            }
        }
        if seen < 3 {
            Sequel::Missing
        } else {
            Sequel::Unrelated
        }
    }
}

/// How far `seconds` is from the nearest multiple of `wrap_s`.
pub fn off_by(seconds: f64, wrap_s: f64) -> f64 {
    (seconds - (seconds / wrap_s).round() * wrap_s).abs()
}
