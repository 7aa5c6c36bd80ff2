//! The log goes to the journal under systemd, and otherwise to stderr.

use std::io::Write;
use std::sync::{Mutex, PoisonError};

use log::{Level, LevelFilter, Log, Metadata, Record};
use systemd_journal_logger::{JournalLog, connected_to_journal};

use super::clock::hub_time;
use super::repeats::Repeats;
use crate::text;

struct Logger {
    journal: Option<JournalLog>,
    repeats: Mutex<Repeats>,
}

pub fn init(level: LevelFilter) {
    let journal = connected_to_journal()
        .then(|| JournalLog::new().ok())
        .flatten();
    if log::set_boxed_logger(Box::new(Logger {
        journal,
        repeats: Mutex::default(),
    }))
    .is_ok()
    {
        log::set_max_level(level);
    }
}

impl Log for Logger {
    /// Libraries log packets and statements, which can hold secrets; we report their errors ourselves.
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &Record) {
        if !self.enabled(record.metadata()) {
            return;
        }
        let message = record.args().to_string();
        let message = text::printable(&message);
        // A log that cannot be written must not stop the recording.
        let _ = match &self.journal {
            Some(journal) => {
                let mut repeats = self.repeats.lock().unwrap_or_else(PoisonError::into_inner);
                let Some(message) = repeats.filter(&message, hub_time()) else {
                    return;
                };
                drop(repeats);
                journal.journal_send(&record.to_builder().args(format_args!("{message}")).build())
            }
            None => {
                let level = match record.level() {
                    Level::Error => "error: ",
                    Level::Warn => "warning: ",
                    _ => "",
                };
                let time = jiff::ZonedDateTime::now().strftime("%H:%M:%S");
                writeln!(std::io::stderr(), "{time} {level}{message}")
            }
        };
    }

    fn flush(&self) {}
}
