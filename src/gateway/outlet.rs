//! Sends a live session's records on: all to the store, verdicts and alerts to the broker too.

use std::rc::Rc;
use std::time::Duration;

use tokio::sync::mpsc;

use super::findings::Findings;
use super::{notice_of, tag_of};
use crate::signal::{AlertState, Header, Record, SessionTime, Span, WallClock};
use crate::store::RecordSender;
use crate::uplink::{SessionTag, Uplink};

/// More than reading two clocks on a busy hub takes, less than any step that matters.
const WALL_CLOCK_TOLERANCE: Span = Span::from_millis(50);
const OUTBOX_PATIENCE: Duration = Duration::from_secs(5);

pub struct Outlet {
    store: RecordSender,
    uplink: Option<Rc<Uplink>>,
    tag: SessionTag,
    pub findings: Findings,
    /// A clone travels with each record that waits for the outbox, so that closing can wait for them all.
    in_transit: mpsc::Sender<()>,
    all_arrived: mpsc::Receiver<()>,
}

impl Outlet {
    pub fn new(
        header: &Header,
        wall_clock: WallClock,
        store: RecordSender,
        uplink: Option<Rc<Uplink>>,
    ) -> Self {
        let (in_transit, all_arrived) = mpsc::channel(1);
        Self {
            store,
            uplink,
            tag: tag_of(header, wall_clock),
            findings: Findings::default(),
            in_transit,
            all_arrived,
        }
    }

    pub fn tag(&self) -> &SessionTag {
        &self.tag
    }

    pub fn send(&mut self, record: Record) {
        for record in self.findings.note(record) {
            self.deliver(record);
        }
    }

    /// Stores the reading if the last one does not foretell it.
    pub fn check_wall_clock(&mut self, reading: WallClock) {
        let known = self.tag.wall_clock;
        let step_s = reading
            .utc
            .duration_since(known.utc_at(reading.time))
            .as_secs_f64();
        let stepped = step_s.abs() > WALL_CLOCK_TOLERANCE.secs();
        if stepped {
            log::info!(
                "the wall clock stepped by {step_s:+.3} s; sample times do not depend on it"
            );
        }
        if stepped || reading.synchronised != known.synchronised {
            self.tag.wall_clock = reading;
            self.store.send(Record::WallClock(reading));
        }
    }

    pub async fn close(mut self, time: SessionTime) {
        for record in self.findings.close(time) {
            self.deliver(record);
        }
        drop(self.in_transit);
        let _ = tokio::time::timeout(OUTBOX_PATIENCE, self.all_arrived.recv()).await;
    }

    fn deliver(&self, record: Record) {
        if let Record::Alert(alert) = &record {
            let level = match alert.state {
                AlertState::Raised => log::Level::Warn,
                AlertState::Cleared => log::Level::Info,
            };
            let module = alert
                .module
                .as_ref()
                .map_or(String::new(), |name| format!(" ({name})"));
            log::log!(
                level,
                session = self.tag.id.as_str(),
                alert:% = alert.kind,
                alert_state:% = alert.state,
                module = alert.module.as_deref().unwrap_or_default();
                "alert {} {}{module}: {}", alert.state, alert.kind, alert.cause);
        }
        let (Some(uplink), Some(notice)) = (&self.uplink, notice_of(&record)) else {
            return self.store.send(record);
        };
        // Stored only once the outbox has it, so that a kill leaves nothing stored that is never sent.
        let (store, in_transit) = (self.store.clone(), self.in_transit.clone());
        let queued = move || {
            store.send(record);
            drop(in_transit);
        };
        uplink.publish(&self.tag, notice, Box::new(queued));
    }
}
