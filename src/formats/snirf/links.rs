//! Follows HDF5's links within a file, and keeps account of those that it cannot follow.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Result, anyhow};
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

pub struct Links {
    file: Structures,
    pub root: Place,
    groups: RefCell<HashMap<u64, Rc<Members>>>,
    /// By the link's path.
    unfollowed: RefCell<BTreeMap<String, Obstacle>>,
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
        })
    }

    pub fn has_soft_link(&self, group: &Place) -> Result<bool> {
        let members = self.members(group)?;
        Ok(members.values().any(|it| matches!(it, Member::SoftLink(_))))
    }

    /// Where each member of `group` lies. `path` is what the user knows the group as.
    pub fn places(&self, group: &Place, path: &str) -> Result<BTreeMap<String, Place>> {
        let mut places = BTreeMap::new();
        for name in self.members(group)?.keys() {
            match self.step(group, name, &mut 0)? {
                Ok(place) => drop(places.insert(name.clone(), place)),
                Err(obstacle) => {
                    self.unfollowed
                        .borrow_mut()
                        .insert(format!("{path}/{name}"), obstacle);
                }
            }
        }
        Ok(places)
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
        notes
    }

    fn members(&self, group: &Place) -> Result<Rc<Members>> {
        if let Some(known) = self.groups.borrow().get(&group.header) {
            return Ok(known.clone());
        }
        let members = Rc::new(members::list(&self.file, group.header).map_err(|cause| {
            anyhow!(
                "the group {}/ is damaged or of an unknown kind ({cause}); copy or export the file again",
                group.path
            )
        })?);
        self.groups
            .borrow_mut()
            .insert(group.header, members.clone());
        Ok(members)
    }

    fn step(&self, group: &Place, name: &str, hops: &mut usize) -> Result<Result<Place, Obstacle>> {
        Ok(match self.members(group)?.get(name) {
            None => Err("to nothing"),
            Some(Member::ExternalLink) => Err("to another file"),
            Some(Member::SoftLink(_)) if *hops == MAX_HOPS => Err("that leads round in a circle"),
            Some(Member::SoftLink(target)) => {
                *hops += 1;
                let mut place = if target.starts_with('/') {
                    &self.root
                } else {
                    group
                }
                .clone();
                for name in target.split('/').filter(|it| !["", "."].contains(it)) {
                    match self.step(&place, name, hops)? {
                        Ok(next) => place = next,
                        obstacle => return Ok(obstacle),
                    }
                }
                Ok(place)
            }
            Some(Member::Object(header)) => Ok(Place {
                header: *header,
                path: format!("{}/{name}", group.path),
            }),
        })
    }
}
