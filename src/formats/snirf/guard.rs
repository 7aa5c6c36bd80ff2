//! Keeps the HDF5 library from hanging or crashing on a damaged file.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use anyhow::{Result, anyhow};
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
    let part = if path.is_empty() {
        "its HDF5 structure"
    } else {
        path
    };
    let damage = |cause: &dyn Display| {
        anyhow!("{part} is damaged or of an unknown kind ({cause}); copy or export the file again")
    };
    let outcome = catch_unwind(AssertUnwindSafe(call));
    let outcome = outcome.map_err(|_| damage(&"the HDF5 library failed on it"))?;
    outcome.map_err(|error| match unsupported(&error) {
        Some((what, cure)) => anyhow!("{part} {what}, which is not supported; {cure}"),
        None => damage(&error),
    })
}

/// What a sound file may use and the library cannot read, and the cure.
fn unsupported(error: &Error) -> Option<(String, &'static str)> {
    let Error::Format(error) = error else {
        return None;
    };
    Some(match error {
        FormatError::UnsupportedFilter(id) => {
            let name = match id {
                4 => "SZIP".into(),
                _ => format!("HDF5 filter {id}"),
            };
            let cure = "save the file again with deflate (gzip) or without compression";
            (format!("is compressed with {name}"), cure)
        }
        FormatError::UnsupportedVirtualLayout | FormatError::UnsupportedExternalStorage => (
            "keeps its values elsewhere, as a virtual or external dataset".into(),
            "save the file again with the values in it",
        ),
        _ => return None,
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
