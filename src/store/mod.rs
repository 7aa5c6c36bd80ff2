//! Session databases and the outbox.
//!
//! A session is one SQLite file, or several *parts* if it rolled over. Rows are
//! only ever appended, and each carries a checksum. Everything here is
//! synchronous, and works with or without a tokio runtime around it.

mod backlog;
mod batch;
mod data_dir;
pub mod database;
mod header;
mod housekeeping;
mod listing;
mod live_files;
mod merge;
mod names;
pub mod outbox;
mod part;
mod part_writer;
mod read_only;
mod recorder;
mod rows;
mod salvage;
mod samples;
mod schema;
mod session;
mod snapshot;
mod value;
mod verify;
mod wal;
mod writer;

pub use data_dir::{DataDir, free_bytes};
pub use header::State;
pub use listing::{Summary, list};
pub use recorder::{RecordSender, Recorder};
pub use schema::is_session;
pub use session::Session;
pub use snapshot::snapshot;
pub use verify::{Findings, StreamFindings, verify};
pub use writer::SessionWriter;

#[cfg(test)]
mod tests;
