//! The running service: wires links, store, analysis and uplink together.

mod analyser;
mod analysis;
mod findings;
mod gate;
mod models;
mod outlet;
pub mod replay;
mod service;
mod session;

pub use analyser::Drill;
pub use service::{Options, Service};

use crate::signal::{Header, Record, SessionTime, WallClock};
use crate::status::SessionStatus;
use crate::uplink::{Notice, SessionTag};

/// Random, so that it is unique whatever the wall clock says.
pub fn new_session_id() -> String {
    crate::text::hex(&rand::random::<[u8; 8]>())
}

/// What goes to the broker of this record, if anything.
fn notice_of(record: &Record) -> Option<Notice> {
    match record {
        Record::Verdict(verdict) => Some(Notice::Summary(verdict.clone())),
        Record::Alert(alert) => Some(Notice::Alert(alert.clone())),
        _ => None,
    }
}

fn tag_of(header: &Header, wall_clock: WallClock) -> SessionTag {
    SessionTag {
        id: header.id.clone(),
        wearer: header.wearer.clone(),
        origin: header.origin,
        wall_clock,
    }
}

fn status_of(tag: &SessionTag, now: SessionTime) -> SessionStatus {
    SessionStatus {
        id: tag.id.clone(),
        wearer: tag.wearer.clone(),
        origin: tag.origin,
        time_s: now.secs(),
        clock_synchronised: tag.wall_clock.synchronised,
    }
}
