//! The wall clock. Sample times never depend on it, but dates and certificates do.

use std::path::Path;

use jiff::{SignedDuration, Timestamp};

use super::{Finding, Outcome};
use crate::host::clock::is_synchronised;
use crate::store::DataDir;

/// The start of 2026, before which this program did not exist.
const EARLIEST_SECOND: i64 = 1_767_225_600;
/// A Pi wakes with the time that it last saved, which can be an hour old.
const SLACK: SignedDuration = SignedDuration::from_hours(2);
const CURE: &str = "connect the hub to a network and run `timedatectl set-ntp true`";

pub fn check(data_dir: Option<&Path>) -> Finding {
    let written = |data_dir| {
        DataDir::sessions_in(data_dir)
            .metadata()
            .ok()?
            .modified()
            .ok()
    };
    let written = data_dir
        .and_then(written)
        .and_then(|time| time.try_into().ok());
    judge(Timestamp::now(), is_synchronised(), written)
}

fn judge(now: Timestamp, is_synchronised: bool, last_written: Option<Timestamp>) -> Finding {
    let reading = now.strftime("%Y-%m-%d %H:%M UTC");
    let is_behind = last_written.is_some_and(|written| written.duration_since(now) > SLACK);
    if is_synchronised {
        (Outcome::Ok, format!("{reading}, synchronised"))
    } else if is_behind || now.as_second() < EARLIEST_SECOND {
        let words = format!(
            "{reading} is in the past, so sessions get wrong dates and certificates fail; {CURE}"
        );
        (Outcome::Fault, words)
    } else {
        let words = format!("{reading}, not synchronised, so dates may be off; {CURE}");
        (Outcome::Note, words)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_clock_is_a_fault_only_when_it_is_known_to_be_wrong() {
        let day = |date: &str| format!("{date}T12:00Z").parse::<Timestamp>().unwrap();
        let (today, tomorrow) = (day("2027-03-01"), day("2027-03-02"));
        for (now, is_synchronised, written, outcome) in [
            (day("1970-01-01"), false, None, Outcome::Fault),
            (today, false, Some(tomorrow), Outcome::Fault),
            (today, false, Some(today), Outcome::Note),
            // Then it was the earlier clock that was wrong.
            (today, true, Some(tomorrow), Outcome::Ok),
        ] {
            assert_eq!(judge(now, is_synchronised, written).0, outcome, "{now}");
        }
    }
}
