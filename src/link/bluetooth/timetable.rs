//! Says when a search listens for modules, and when it calls one that it has not heard.

use std::ops::Range;
use std::time::Duration;

use tokio::time::Instant;

/// A device listens for inquiries at least every 2.56 s.
const INQUIRY_LENGTH: Duration = Duration::from_millis(2800);
/// Leaves the air to connected modules.
const REST_BETWEEN_INQUIRIES: Duration = Duration::from_millis(1500);
pub const INQUIRY_POLL: Duration = Duration::from_millis(200);

/// It runs on through calls that fail, so that modules which answer and then refuse the link
/// cannot put off the call to one that hides from inquiries.
#[derive(Default)]
pub struct Timetable {
    start: Option<Instant>,
    restarted: bool,
}

impl Timetable {
    /// Those that are left. After them, the first module is called unheard.
    pub fn inquiries(&mut self, now: Instant) -> Vec<Range<Instant>> {
        let first = *self.start.get_or_insert(now);
        [first, first + INQUIRY_LENGTH + REST_BETWEEN_INQUIRIES]
            .map(|start| start..start + INQUIRY_LENGTH)
            .into_iter()
            .filter(|inquiry| now + INQUIRY_POLL < inquiry.end)
            .collect()
    }

    /// The search is over: a module is connected, or has been called unheard.
    pub fn end(&mut self) {
        *self = Self::default();
    }

    /// A module that was heard has given no link. If that took long, the search begins anew, or
    /// one that came on meanwhile would sit out a second long call. Only once, so that it ends.
    pub fn call_failed(&mut self, length: Duration) {
        if length > INQUIRY_LENGTH && !self.restarted {
            *self = Self {
                start: None,
                restarted: true,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNANSWERED: Duration = Duration::from_millis(5120);
    const REFUSED: Duration = Duration::from_millis(600);

    /// How long it takes until a module is called unheard, if each inquiry leads to such a call.
    fn search_length(call: Duration) -> Duration {
        let (mut timetable, start) = (Timetable::default(), Instant::now());
        let mut now = start;
        while let Some(inquiry) = timetable.inquiries(now).first() {
            now = now.max(inquiry.start) + INQUIRY_POLL + call;
            timetable.call_failed(call);
            assert!(now - start < Duration::from_secs(60));
        }
        now - start
    }

    #[test]
    fn modules_that_are_heard_and_give_no_link_cannot_keep_a_search_going() {
        assert!(search_length(REFUSED) < Duration::from_secs(8));
        assert!(search_length(UNANSWERED) < Duration::from_secs(16));
    }

    #[test]
    fn a_whole_inquiry_follows_the_call_to_a_module_that_was_heard_and_then_went_away() {
        let (mut timetable, start) = (Timetable::default(), Instant::now());
        let heard = timetable.inquiries(start)[1].start + INQUIRY_POLL;
        timetable.call_failed(UNANSWERED);
        let now = heard + UNANSWERED;
        assert_eq!(timetable.inquiries(now)[0], now..now + INQUIRY_LENGTH);
    }
}
