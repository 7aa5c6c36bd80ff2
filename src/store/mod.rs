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
mod live_files;
mod merge;
mod names;
pub mod outbox;
mod part;
mod part_writer;
mod recorder;
mod rows;
mod salvage;
mod samples;
mod schema;
mod session;
mod value;
mod writer;

pub use data_dir::DataDir;
pub use header::State;
pub use recorder::{RecordSender, Recorder};
pub use schema::is_session;
pub use session::Session;
pub use writer::SessionWriter;
