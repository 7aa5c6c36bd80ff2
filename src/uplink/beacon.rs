//! When the hub's next status is due. No I/O and no clock.

use super::message::HubState;
use crate::signal::{HubTime, Span};

pub const HEARTBEAT: Span = Span::from_secs(20);
/// A status with news waits this long after the one before.
const NEWS_GAP: Span = Span::from_millis(500);

#[derive(Default)]
pub struct Beacon {
    state: HubState,
    has_news: bool,
    last_sent: HubTime,
    heartbeat_at: HubTime,
    /// A refused status waits for the next heartbeat, so that it cannot end every connection.
    was_refused: bool,
}

impl Beacon {
    /// Returns whether it is news.
    pub fn update(&mut self, state: HubState) -> bool {
        let is_news = state.is_news_after(&self.state);
        self.has_news |= is_news;
        self.state = state;
        is_news
    }

    pub fn due(&self) -> HubTime {
        if self.has_news && !self.was_refused {
            self.heartbeat_at.min(self.last_sent + NEWS_GAP)
        } else {
            self.heartbeat_at
        }
    }

    /// The state to send now.
    pub fn take(&mut self, now: HubTime) -> HubState {
        (self.last_sent, self.heartbeat_at) = (now, now + HEARTBEAT);
        (self.has_news, self.was_refused) = (false, false);
        self.state.clone()
    }

    pub fn connected(&mut self) {
        if !self.was_refused {
            self.heartbeat_at = HubTime::ZERO;
        }
    }

    pub fn refused(&mut self) {
        self.was_refused = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn news_and_a_new_connection_bring_the_status_forward_unless_the_last_was_refused() {
        let now = HubTime::ZERO + Span::from_secs(100);
        let state = |session: &str, time_s| HubState {
            session: Some(session.into()),
            time_s: Some(time_s),
            ..HubState::default()
        };
        let mut beacon = Beacon::default();
        beacon.update(state("a", 1.0));
        beacon.take(now);
        beacon.update(state("a", 2.0));
        assert_eq!(beacon.due(), now + HEARTBEAT);
        beacon.update(state("b", 0.0));
        assert_eq!(beacon.due(), now + NEWS_GAP);
        beacon.refused();
        beacon.connected();
        assert_eq!(beacon.due(), now + HEARTBEAT);
        assert_eq!(beacon.take(now), state("b", 0.0));
        beacon.connected();
        assert!(beacon.due() <= now);
    }
}
