//! Follows HDF5's links within a file, and keeps account of those that it cannot follow.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use hdf5_pure::Superblock;

use super::members::{self, Member, Members};
use super::structure::Structures;

/// As in the reference library. Links can form a circle.
const MAX_HOPS: usize = 16;
const MAX_NAMED: usize = 20;

/// An object, and a way to it from the root that takes no link.
#[derive(Clone)]
pub struct Place {
    header: u64,
    pub path: String,
}

/// Why a link is not followed.
type Obstacle = &'static str;
const CIRCLE: Obstacle = "that leads round in a circle";

pub struct Links {
    file: Structures,
    pub root: Place,
    groups: RefCell<HashMap<u64, Option<Rc<Members>>>>,
    /// By the link's path.
    unfollowed: RefCell<BTreeMap<String, Obstacle>>,
    /// Notes on the groups that could not be listed.
    unlisted: RefCell<BTreeSet<String>>,
}

impl Links {
    pub fn open(path: &Path, superblock: &Superblock) -> Result<Self> {
        let header = (superblock.root_group_address).saturating_sub(superblock.base_address.get());
        Ok(Self {
            file: Structures::new(std::fs::File::open(path)?, superblock)?,
            root: Place {
                header,
                path: String::new(),
            },
            groups: RefCell::default(),
            unfollowed: RefCell::default(),
            unlisted: RefCell::default(),
        })
    }

    pub fn has_soft_link(&self, group: &Place) -> bool {
        let is_soft = |member: &Member| matches!(member, Member::SoftLink(_));
        (self.members(group)).is_some_and(|members| members.values().any(is_soft))
    }

    /// Where each member of `group` lies, if it can be listed. `path` is what the user knows it as.
    pub fn places(&self, group: &Place, path: &str) -> Option<BTreeMap<String, Place>> {
        let mut places = BTreeMap::new();
        for name in self.members(group)?.keys() {
            let unless_above = |place: Place| {
                let is_above = format!("{}/", group.path).starts_with(&format!("{}/", place.path));
                if is_above { Err(CIRCLE) } else { Ok(place) }
            };
            match self.step(group, name, &mut 0).and_then(unless_above) {
                Ok(place) => drop(places.insert(name.clone(), place)),
                Err(obstacle) => {
                    self.unfollowed
                        .borrow_mut()
                        .insert(format!("{path}/{name}"), obstacle);
                }
            }
        }
        Some(places)
    }

    /// For the user, about the groups that have been opened.
    pub fn notes(&self) -> Vec<String> {
        let unfollowed = self.unfollowed.borrow();
        let note = |(path, obstacle)| {
            format!(
                "{path} is left out, because it is a link {obstacle}; save the file with the data in its place"
            )
        };
        let mut notes = Vec::from_iter(unfollowed.iter().take(MAX_NAMED).map(note));
        if unfollowed.len() > MAX_NAMED {
            notes.push(format!(
                "{} more links are left out",
                unfollowed.len() - MAX_NAMED
            ));
        }
        notes.extend(self.unlisted.borrow().iter().take(MAX_NAMED).cloned());
        notes
    }

    fn members(&self, group: &Place) -> Option<Rc<Members>> {
        let list = || {
            let members = members::list(&self.file, group.header);
            let tell = |cause: &_| {
                let note = format!("any link in {}/ is left out, because {cause}", group.path);
                self.unlisted.borrow_mut().insert(note);
            };
            members.inspect_err(tell).ok().map(Rc::new)
        };
        let mut groups = self.groups.borrow_mut();
        groups.entry(group.header).or_insert_with(list).clone()
    }

    fn step(&self, group: &Place, name: &str, hops: &mut usize) -> Result<Place, Obstacle> {
        let members = self.members(group).ok_or("into a damaged group")?;
        match members.get(name).ok_or("to nothing")? {
            Member::ExternalLink => Err("to another file"),
            Member::SoftLink(_) if *hops == MAX_HOPS => Err(CIRCLE),
            Member::SoftLink(target) => {
                *hops += 1;
                let from = match target.starts_with('/') {
                    true => &self.root,
                    false => group,
                };
                let mut names = target.split('/').filter(|it| !["", "."].contains(it));
                names.try_fold(from.clone(), |place, name| self.step(&place, name, hops))
            }
            Member::Object(header) => Ok(Place {
                header: *header,
                path: format!("{}/{name}", group.path),
            }),
        }
    }
}
