//! The files of one export, which appear together or not at all.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::host::files::{NewFile, read_limited};

pub struct Output {
    pub directory: PathBuf,
    pub overwrite: bool,
    drafts: Vec<(PathBuf, NewFile)>,
}

pub struct Draft {
    path: PathBuf,
    file: File,
}

impl Draft {
    pub fn fill(self, write: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        write(&self.file).with_context(|| format!("cannot write {}", self.path.display()))
    }
}

impl Output {
    pub fn new(directory: &Path, overwrite: bool) -> Self {
        Self {
            directory: directory.to_owned(),
            overwrite,
            drafts: Vec::new(),
        }
    }

    pub fn create(&mut self, name: &str) -> Result<Draft> {
        self.draft(name, self.overwrite)
    }

    /// A file that already says just this is left as it is.
    pub fn text(&mut self, name: &str, text: &str) -> Result<()> {
        let old = read_limited(&self.directory.join(name), text.len() as u64);
        if old.is_ok_and(|old| old == text.as_bytes()) {
            return Ok(());
        }
        (self.create(name)?).fill(|mut file| Ok(file.write_all(text.as_bytes())?))
    }

    pub fn json(&mut self, name: &str, value: &serde_json::Value) -> Result<()> {
        self.text(name, &format!("{value:#}\n"))
    }

    /// For a file that exists to be added to.
    pub fn update(&mut self, name: &str, text: &str) -> Result<()> {
        (self.draft(name, true)?).fill(|mut file| Ok(file.write_all(text.as_bytes())?))
    }

    fn draft(&mut self, name: &str, overwrite: bool) -> Result<Draft> {
        let path = self.directory.join(name);
        let new = NewFile::create(&path, overwrite)?;
        let file = new.file().try_clone()?;
        self.drafts.push((path.clone(), new));
        Ok(Draft { path, file })
    }

    pub fn finish(self) -> Result<Vec<PathBuf>> {
        let finish = |(path, new): (PathBuf, NewFile)| new.finish().map(|()| path);
        self.drafts.into_iter().map(finish).collect()
    }
}

/// For the formats in which control characters are separators, or forbidden.
pub fn one_line(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || c == '\u{fffe}' || c == '\u{ffff}',
        " ",
    )
}
