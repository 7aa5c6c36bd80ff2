//! The log goes to the journal under systemd, and otherwise to stderr.

use std::io::Write;

use log::{Level, LevelFilter, Log, Metadata, Record};
use systemd_journal_logger::{JournalLog, connected_to_journal};

use crate::text;

struct Logger {
    journal: Option<JournalLog>,
}

pub fn init(level: LevelFilter) {
    let journal = connected_to_journal()
        .then(|| JournalLog::new().ok())
        .flatten();
    if log::set_boxed_logger(Box::new(Logger { journal })).is_ok() {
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
