//! Other programs' file formats, in and out.

mod capture;
mod edf;
pub mod export;
mod import;
pub mod labels;
mod read_ahead;
pub mod silence;
pub mod snirf;
#[cfg(test)]
mod testing;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use crate::config::module::ModuleSettings;
use crate::signal::Recording;
use crate::store::{self, Session};

/// The module that a file's channels belong to when the config names none.
const FILE_MODULE: &str = "file";

/// Opens a session, an EDF, BDF or SNIRF file, or a module's raw bytes.
pub fn open(path: &Path, first_module: Option<&ModuleSettings>) -> Result<Box<dyn Recording>> {
    let module = first_module.map_or(FILE_MODULE, |module| &module.name);
    let start = first_bytes(path).with_context(|| cannot_read(path))?;
    if store::is_session(&start) {
        let recording = Session::open(path)?.recording()?;
        return Ok(Box::new(read_ahead::ReadAhead::of(recording)?));
    }
    let recording = if edf::is_edf(&start) {
        edf::open(path, module)
    } else if snirf::is_hdf5(&start) {
        snirf::open(path, module)
    } else if !start.is_empty()
        && path
            .extension()
            .is_some_and(|ext| ext.eq_ignore_ascii_case("bin"))
    {
        let mut usual = ModuleSettings::default();
        usual.name = FILE_MODULE.into();
        capture::open(path, first_module.unwrap_or(&usual))
    } else {
        refuse(&start)
    };
    recording.with_context(|| cannot_read(path))
}

fn cannot_read(path: &Path) -> String {
    format!("cannot read {}", path.display())
}

fn first_bytes(path: &Path) -> Result<Vec<u8>> {
    // Opening a pipe would wait for a writer, and no reader could seek in it.
    ensure!(path.metadata()?.is_file(), "it is not a regular file");
    let mut start = Vec::new();
    File::open(path)?.take(4096).read_to_end(&mut start)?;
    Ok(start)
}

fn refuse<T>(start: &[u8]) -> Result<T> {
    const OTHERS: [(&[u8], &str); 9] = [
        (b"SQLite", "another program's database"),
        (b"XDF:", "an XDF file"),
        (b"GDF ", "a GDF file"),
        (b"Brain", "a BrainVision file"),
        (b"MATLAB", "a MATLAB file, such as .nirs or .set"),
        (b"\0\0\0\x64\0\0\0\x1f", "a FIF file"),
        (b"\x1f\x8b", "compressed with gzip"),
        (b"PK\x03\x04", "a ZIP archive"),
        (b"version https://git-lfs", "a Git LFS pointer"),
    ];
    ensure!(!start.is_empty(), "it is empty");
    let other = OTHERS.iter().find(|(magic, _)| start.starts_with(magic));
    bail!(
        "it is {}; give a session, an EDF, BDF or SNIRF file, or a module's raw bytes named *.bin",
        other.map_or("in no known format", |(_, name)| name)
    )
}
