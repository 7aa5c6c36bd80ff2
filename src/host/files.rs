//! Reading small files and writing files whole.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tempfile::NamedTempFile;

use crate::text;

/// Reads a file that has no reason to be larger than `limit` bytes.
pub fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    if bytes.len() as u64 > limit {
        bail!(
            "{} is larger than the limit of {}; check that it is the right file",
            path.display(),
            text::size(limit)
        );
    }
    Ok(bytes)
}

/// A file that appears under its name only once it is complete. Dropped, it leaves nothing.
pub struct NewFile {
    draft: NamedTempFile,
    path: PathBuf,
    overwrite: bool,
}

impl NewFile {
    /// Makes missing directories. `overwrite` is the command's `--force`.
    pub fn create(path: &Path, overwrite: bool) -> Result<Self> {
        if !overwrite && path.symlink_metadata().is_ok() {
            bail!(
                "{} already exists; choose another name, or pass --force to replace it",
                path.display()
            );
        }
        let directory = directory_of(path);
        let draft = fs::create_dir_all(directory)
            .and_then(|()| {
                tempfile::Builder::new()
                    .prefix(".unfinished-")
                    .permissions(fs::Permissions::from_mode(0o666))
                    .tempfile_in(directory)
            })
            .with_context(|| format!("cannot create {}", path.display()))?;
        Ok(Self {
            draft,
            path: path.to_owned(),
            overwrite,
        })
    }

    pub fn file(&self) -> &File {
        self.draft.as_file()
    }

    /// For libraries that open the file themselves.
    pub fn draft_path(&self) -> &Path {
        self.draft.path()
    }

    pub fn finish(self) -> Result<()> {
        let finish = || -> std::io::Result<()> {
            File::open(self.draft.path())?.sync_all()?;
            if self.overwrite {
                self.draft.persist(&self.path)?;
            } else {
                self.draft.persist_noclobber(&self.path)?;
            }
            sync_directory_of(&self.path)
        };
        finish().with_context(|| format!("cannot write {}", self.path.display()))
    }
}

pub fn write_whole(path: &Path, bytes: &[u8], overwrite: bool) -> Result<()> {
    let new = NewFile::create(path, overwrite)?;
    new.file()
        .write_all(bytes)
        .with_context(|| format!("cannot write {}", path.display()))?;
    new.finish()
}

/// Makes the creation, renaming or removal of `path` survive a power cut.
pub fn sync_directory_of(path: &Path) -> std::io::Result<()> {
    File::open(directory_of(path))?.sync_all()
}

pub fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|file| (file.dev(), file.ino()));
    identity(one).is_some() && identity(one) == identity(other)
}

pub fn directory_of(path: &Path) -> &Path {
    match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_replaced_only_when_asked() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("new/file");
        write_whole(&path, b"first", false).unwrap();
        let refusal = write_whole(&path, b"second", false).unwrap_err();
        assert!(refusal.to_string().contains("--force"));
        assert_eq!(fs::read(&path).unwrap(), b"first");
        write_whole(&path, b"third", true).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"third");
    }

    #[test]
    fn an_unfinished_file_leaves_nothing() {
        let dir = tempfile::tempdir().unwrap();
        drop(NewFile::create(&dir.path().join("file"), false).unwrap());
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 0);
    }

    #[test]
    fn an_endless_file_is_refused() {
        let error = read_limited(Path::new("/dev/zero"), 1000).unwrap_err();
        assert!(error.to_string().contains("limit of 1.00 kB"), "{error}");
    }
}
