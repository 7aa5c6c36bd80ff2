//! Keeps two wearers from becoming one subject unnoticed: a label has fewer kinds of character than a pseudonym.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::tsv::{Tsv, bare};
use crate::text::printable;

/// Of the scans tables. People replace `participants.tsv` with their own.
pub const COLUMN: &str = "wearer";

/// `subject` is a directory in each of `roots`, and `is_chosen` if the user named it.
pub fn check(wearer: &str, subject: &str, is_chosen: bool, roots: &[PathBuf]) -> Result<()> {
    let mut others = BTreeSet::new();
    for root in roots {
        others.extend(wearers_in(&root.join(subject), subject)?);
    }
    let is_known = others.remove(bare(wearer));
    let label = subject.strip_prefix("sub-").unwrap_or(subject);
    let wearer = printable(wearer);
    if !others.is_empty() {
        let others = Vec::from_iter(others).join(", ");
        let others = printable(&others);
        ensure!(
            is_chosen || is_known,
            "{subject} in {} is the wearer {others}, and this session is of {wearer}; \
             give it another --subject, or pass --subject {label} if they are one person",
            roots[0].display()
        );
        log::warn!("this session is of {wearer}, and {subject} also holds recordings of {others}");
    }
    if !is_chosen && label != wearer {
        log::warn!(
            "the wearer {wearer} is exported as {subject}, because a label of BIDS is 1 to 64 \
             letters (a to z) and digits; --subject gives another"
        );
    }
    Ok(())
}

/// BIDS forbids labels that differ only in letter case, which some disks do not tell apart.
pub fn check_case(subject: &str, root: &Path) -> Result<()> {
    for entry in root.read_dir().into_iter().flatten().flatten() {
        let name = entry.file_name();
        ensure!(
            name == subject || !name.eq_ignore_ascii_case(subject),
            "{} has {}, which differs from {subject} only in letter case; give another --subject",
            root.display(),
            name.display()
        );
    }
    Ok(())
}

fn wearers_in(directory: &Path, subject: &str) -> Result<Vec<String>> {
    let mut wearers = Vec::new();
    if !directory.is_dir() {
        return Ok(wearers);
    }
    let cannot_list = || format!("cannot list {}", directory.display());
    for entry in directory.read_dir().with_context(cannot_list)? {
        let session = entry.with_context(cannot_list)?;
        let name = format!("{subject}_{}_scans.tsv", session.file_name().display());
        let scans = Tsv::read(&session.path().join(name), "filename")?;
        wearers.extend(scans.values(COLUMN).map(String::from));
    }
    Ok(wearers)
}
