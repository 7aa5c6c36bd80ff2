//! The vocabulary that every stage shares.

mod alert;
mod block;
mod holes;
mod layout;
mod record;
mod time;
mod verdict;

pub use alert::{Alert, AlertKind, AlertState, Severity};
pub use block::{Block, Gap, GapCause};
pub use holes::Holes;
pub use layout::{
    Channel, ChannelKind, Encoding, Layout, Optical, Optode, Stream, StreamId, Unit, shared_labels,
};
pub use record::{
    AnalysisChange, Arrival, ClockFit, Event, EventKind, Header, ModelFile, Origin, Record,
    Recording, Undecoded,
};
pub use time::{HubTime, SessionTime, Span, WallClock};
pub use verdict::{Body, ChannelQuality, Fault, Level, VERDICT_STEP, VERDICT_WINDOW, Verdict};
