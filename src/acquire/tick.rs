//! The regular moments at which links are read and deadlines checked.

use crate::signal::{SessionTime, Span};

/// Each costs a wake-up. With fewer, the time between two reads would pass for a stall.
pub const PER_SECOND: i64 = 9;
pub const LENGTH_S: f64 = 1.0 / PER_SECOND as f64;
/// A second's last samples have usually crossed the link by then, and a verdict waits for them.
const FIRST: Span = Span::from_millis(50);
const SECOND: i64 = Span::from_secs(1).nanos();

/// The number of the last tick up to `time`.
pub fn number_at(time: SessionTime) -> i64 {
    ((time - FIRST).nanos() * PER_SECOND).div_euclid(SECOND)
}

pub fn after(time: SessionTime) -> SessionTime {
    let scaled = (number_at(time) + 1) * SECOND;
    SessionTime::from_nanos((scaled + PER_SECOND - 1) / PER_SECOND) + FIRST
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_numbered_in_turn_and_keep_their_place_in_the_second_for_a_year() {
        for start_s in [0, 365 * 86_400] {
            let mut time = SessionTime::ZERO + Span::from_secs(start_s);
            for tick in 0..=PER_SECOND {
                time = after(time);
                assert_eq!(number_at(time), PER_SECOND * start_s + tick);
            }
            assert_eq!(
                time,
                SessionTime::ZERO + Span::from_secs(start_s + 1) + FIRST
            );
        }
    }
}
