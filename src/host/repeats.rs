//! Keeps a fault that repeats for hours from flooding the journal.

use std::collections::HashMap;

use crate::signal::{HubTime, Span};

const PERIOD: Span = Span::from_secs(600);
const SHOWN_PER_PERIOD: u64 = 10;
/// Past this many different messages, the counts start afresh.
const MAX_KINDS: usize = 512;

#[derive(Default)]
pub struct Repeats(HashMap<String, (HubTime, u64)>);

impl Repeats {
    /// The message as it should be logged, if at all. Those that differ only in digits count as one.
    pub fn filter(&mut self, message: &str, now: HubTime) -> Option<String> {
        if self.0.len() >= MAX_KINDS {
            self.0.clear();
        }
        let kind = message.chars().filter(|c| !c.is_ascii_digit()).collect();
        let (since, count) = self.0.entry(kind).or_insert((now, 0));
        let mut left_out = 0;
        if now - *since >= PERIOD {
            left_out = count.saturating_sub(SHOWN_PER_PERIOD);
            // What is still flooding gets one line for the whole period.
            (*since, *count) = (
                now,
                if left_out > 0 {
                    SHOWN_PER_PERIOD - 1
                } else {
                    0
                },
            );
        }
        *count += 1;
        match left_out {
            _ if *count > SHOWN_PER_PERIOD => None,
            0 => Some(message.to_owned()),
            _ => Some(format!(
                "{message} ({left_out} more like this were left out)"
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_every_second_leaves_a_few_lines_an_hour_and_hides_no_other() {
        let mut repeats = Repeats::default();
        let at = |second| HubTime::ZERO + Span::from_secs(second);
        let lines: Vec<_> = (0..3600)
            .filter_map(|second| repeats.filter(&format!("attempt {second} failed"), at(second)))
            .collect();
        assert_eq!(lines.len(), 15);
        assert_eq!(
            lines[10],
            "attempt 600 failed (590 more like this were left out)"
        );
        assert_eq!(repeats.filter("disk full", at(3599)).unwrap(), "disk full");
    }
}
