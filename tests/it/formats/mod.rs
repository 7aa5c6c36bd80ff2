//! Import and export, judged by other people's readers.
