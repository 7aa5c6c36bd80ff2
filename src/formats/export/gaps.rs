//! The gaps of an excerpt, of which a day on a poor link leaves millions.

use std::ops::Range;

use anyhow::Result;

use crate::signal::{Gap, Holes, Record, SessionTime};
use crate::store::Session;

pub type Gaps = Box<dyn Iterator<Item = Result<Gap>>>;

/// In order of time. Holds all of the session's, and is quick.
pub fn listed(session: &Session, range: &Range<SessionTime>) -> Result<Gaps> {
    let mut gaps = session.gaps_and_holes()?;
    gaps.retain(|gap| overlaps(range, gap.start..gap.end));
    Ok(Box::new(gaps.into_iter().map(Ok)))
}

/// The same gaps. Holds only those that damage has left, and reads through the session for it.
pub fn streamed(session: &Session, range: &Range<SessionTime>) -> Result<Gaps> {
    let mut holes = Vec::new();
    if session.is_damaged() || !session.omissions().is_empty() {
        let mut finder = Holes::default();
        for record in session.recording()? {
            holes.extend(finder.ended_by(&record?));
        }
        holes.sort_by_key(|hole| hole.start);
    }
    let (range, end) = (range.clone(), range.end);
    let records = session.recording()?;
    let records = records.take_while(move |it| !it.as_ref().is_ok_and(|it| it.time() >= end));
    let recorded = records.filter_map(|record| match record {
        Ok(Record::Gap(gap)) => Some(Ok(gap)),
        Ok(_) => None,
        Err(error) => Some(Err(error)),
    });
    let all = merge(recorded, holes, |gap| gap.start);
    let is_outside = move |gap: &Gap| !overlaps(&range, gap.start..gap.end);
    Ok(Box::new(
        all.filter(move |gap| !gap.as_ref().is_ok_and(&is_outside)),
    ))
}

/// Also true of a moment within `range`.
pub fn overlaps(range: &Range<SessionTime>, other: Range<SessionTime>) -> bool {
    range.contains(&other.start) || other.start < range.end && range.start < other.end
}

/// Both are in the order of `key`, and so is the result.
pub fn merge<T, K: Ord>(
    many: impl Iterator<Item = Result<T>>,
    few: Vec<T>,
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = Result<T>> {
    let (mut many, mut few) = (many.peekable(), few.into_iter().peekable());
    std::iter::from_fn(move || match (many.peek(), few.peek()) {
        (Some(Ok(one)), Some(other)) if key(other) < key(one) => few.next().map(Ok),
        (Some(_), _) => many.next(),
        (None, _) => few.next().map(Ok),
    })
}
