//! Keeps the HDF5 library from hanging or crashing on a damaged file.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use hdf5_pure::{Error, File, FormatError, ReadSeekSource, Source};

/// One call has no reason to read the file more often than this.
const MAX_PASSES: u64 = 4;
/// Small files are read in overlapping windows.
const ALLOWANCE_BYTES: u64 = 16_000_000;
const LEAST_BYTES_PER_READ: u64 = 64;

thread_local! {
    /// By the present call of [`guarded`].
    static BYTES_READ: Cell<u64> = const { Cell::new(0) };
}

pub fn open(path: &Path) -> Result<File> {
    let file = std::fs::File::open(path)?;
    guarded("", || {
        File::from_source(Rationed(ReadSeekSource::new(file)?))
    })
}

/// Runs one call into the library, about the object at `path`.
pub fn guarded<T>(path: &str, call: impl FnOnce() -> Result<T, Error>) -> Result<T> {
    BYTES_READ.set(0);
    let outcome = match catch_unwind(AssertUnwindSafe(call)) {
        // Its errors repeat their causes, which a chain would then print twice.
        Ok(outcome) => outcome.map_err(|error| anyhow!("{error}")),
        Err(_) => Err(anyhow!("the HDF5 library failed on it")),
    };
    let part = if path.is_empty() {
        "its HDF5 structure"
    } else {
        path
    };
    outcome.with_context(|| {
        format!("{part} is damaged or of an unknown kind; copy or export the file again")
    })
}

/// Ends the walk through structures that point at each other in a circle.
struct Rationed(ReadSeekSource<std::fs::File>);

impl Source for Rationed {
    fn len(&self) -> u64 {
        self.0.len()
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), FormatError> {
        BYTES_READ.set(BYTES_READ.get() + LEAST_BYTES_PER_READ.max(buffer.len() as u64));
        if BYTES_READ.get() > MAX_PASSES * self.len() + ALLOWANCE_BYTES {
            return Err(FormatError::Source("it leads round in a circle".into()));
        }
        self.0.read_at(offset, buffer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_that_reads_for_ever_is_ended_and_the_next_one_starts_afresh() {
        let file = tempfile::tempfile().unwrap();
        file.set_len(1000).unwrap();
        let source = Rationed(ReadSeekSource::new(file).unwrap());
        let read = || Ok(source.read_at(0, &mut [0; 1000])?);
        let error = guarded("/nirs", || (0..).try_for_each(|_: u64| read())).unwrap_err();
        assert!(format!("{error:#}").contains("circle"), "{error:#}");
        guarded("/nirs", read).unwrap();
    }

    #[test]
    fn a_panic_becomes_an_error_that_names_the_object() {
        let error = guarded::<()>("/nirs", || panic!("index out of bounds")).unwrap_err();
        assert!(error.to_string().starts_with("/nirs is damaged"), "{error}");
    }
}
