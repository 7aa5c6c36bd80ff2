//! Reading small files and writing files whole.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use rustix::fs::{AtFlags, CWD, Mode, OFlags};
use tempfile::TempPath;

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

/// Before the umask.
const FILE_MODE: u32 = 0o666;

/// A file that appears under its name only once it is complete. Dropped, it leaves nothing.
pub struct NewFile {
    draft: File,
    /// A draft without a name leaves nothing even when the program is killed.
    draft_name: Option<TempPath>,
    path: PathBuf,
    overwrite: bool,
}

impl NewFile {
    /// Makes missing directories. `overwrite` is the command's `--force`.
    pub fn create(path: &Path, overwrite: bool) -> Result<Self> {
        make_way_for(path, overwrite)?;
        let Some(draft) = nameless_file_in(directory_of(path)) else {
            return Ok(Self::create_named(path, overwrite)?.0);
        };
        Ok(Self {
            draft,
            draft_name: None,
            path: path.to_owned(),
            overwrite,
        })
    }

    /// Also gives the draft's path, for libraries that open the file themselves.
    pub fn create_named(path: &Path, overwrite: bool) -> Result<(Self, PathBuf)> {
        make_way_for(path, overwrite)?;
        let (draft, name) = draft_names()
            .permissions(fs::Permissions::from_mode(FILE_MODE))
            .tempfile_in(directory_of(path))
            .with_context(|| format!("cannot create {}", path.display()))?
            .into_parts();
        let draft_path = name.to_path_buf();
        let new = Self {
            draft,
            draft_name: Some(name),
            path: path.to_owned(),
            overwrite,
        };
        Ok((new, draft_path))
    }

    pub fn file(&self) -> &File {
        &self.draft
    }

    pub fn finish(self) -> Result<()> {
        let finish = || -> std::io::Result<()> {
            self.draft.sync_all()?;
            let name = match self.draft_name {
                Some(name) => name,
                None => give_name(&self.draft, directory_of(&self.path))?,
            };
            if self.overwrite {
                name.persist(&self.path)?;
            } else {
                name.persist_noclobber(&self.path)?;
            }
            sync_directory_of(&self.path)
        };
        finish().with_context(|| format!("cannot write {}", self.path.display()))
    }
}

fn make_way_for(path: &Path, overwrite: bool) -> Result<()> {
    if !overwrite && path.symlink_metadata().is_ok() {
        bail!(
            "{} already exists; choose another name, or pass --force to replace it",
            path.display()
        );
    }
    fs::create_dir_all(directory_of(path))
        .with_context(|| format!("cannot create {}", path.display()))
}

fn draft_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".unfinished-");
    names
}

/// FAT and network file systems have no such files, and without `/proc` none could be named.
fn nameless_file_in(directory: &Path) -> Option<File> {
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    let file = File::from(rustix::fs::open(directory, flags, Mode::from(FILE_MODE)).ok()?);
    descriptor_path(&file).exists().then_some(file)
}

fn give_name(file: &File, directory: &Path) -> std::io::Result<TempPath> {
    let (from, follow) = (descriptor_path(file), AtFlags::SYMLINK_FOLLOW);
    let link = |name: &Path| Ok(rustix::fs::linkat(CWD, &from, CWD, name, follow)?);
    Ok(draft_names().make_in(directory, link)?.into_temp_path())
}

fn descriptor_path(file: &File) -> PathBuf {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into()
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
        let path = dir.path().join("file");
        drop(NewFile::create_named(&path, false).unwrap());
        // As after a kill, nothing tidies up.
        std::mem::forget(NewFile::create(&path, false).unwrap());
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 0);
    }

    #[test]
    fn an_endless_file_is_refused() {
        let error = read_limited(Path::new("/dev/zero"), 1000).unwrap_err();
        assert!(error.to_string().contains("limit of 1.00 kB"), "{error}");
    }
}
