//! The user that the gateway runs as, for when root asks what that user may do.

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::config::Config;

/// As in the systemd unit.
const SERVICE_USER: &str = "m3ba";
const SERVICE_GROUP: &str = "dialout";

#[derive(Debug, PartialEq)]
pub struct Account {
    pub name: String,
    pub uid: u32,
    /// The primary one first.
    groups: Vec<u32>,
}

impl Account {
    /// The service's user for the service's data directory, and for any other its owner.
    pub fn of_gateway(data_dir: &Path) -> Option<Self> {
        let [users, groups] = ["/etc/passwd", "/etc/group"]
            .map(|path| std::fs::read_to_string(path).unwrap_or_default());
        let service = Self::find(&users, &groups, |name, _| name == SERVICE_USER);
        service
            .filter(|_| data_dir == Config::default().data_dir)
            .or_else(|| {
                let owner = data_dir.metadata().ok()?.uid();
                Self::find(&users, &groups, |_, uid| uid == owner)
            })
    }

    fn find(users: &str, groups: &str, is_wanted: impl Fn(&str, u32) -> bool) -> Option<Self> {
        let (name, uid, primary) = entries(users).find(|(name, uid, _)| is_wanted(name, *uid))?;
        let further = entries(groups).filter(|(group, _, members)| {
            members.split(',').any(|member| member == name)
                || (name, *group) == (SERVICE_USER, SERVICE_GROUP)
        });
        let further = further.map(|(_, gid, _)| gid);
        Some(Self {
            name: name.into(),
            uid,
            groups: primary.parse().into_iter().chain(further).collect(),
        })
    }

    /// Has the kernel judge, so that ACLs and the directories above count. `flags` are those
    /// of `test`. A child can be given only one group, so each is tried. `None` if it cannot ask.
    pub fn may(&self, flags: &[&str], path: &Path) -> Option<bool> {
        let passes = |flag: &str| {
            for gid in &self.groups {
                let mut test = Command::new("test");
                test.uid(self.uid).gid(*gid).arg(flag).arg(path);
                if test.status().ok()?.success() {
                    return Some(true);
                }
            }
            Some(false)
        };
        flags
            .iter()
            .try_fold(true, |all, flag| Some(all && passes(flag)?))
    }
}

/// The name, the number and the field after it, which both files have in the same places.
fn entries(table: &str) -> impl Iterator<Item = (&str, u32, &str)> {
    table.lines().filter_map(|line| {
        let mut fields = line.split(':');
        Some((fields.next()?, fields.nth(1)?.parse().ok()?, fields.next()?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_service_has_the_group_that_its_unit_adds_and_other_users_their_own() {
        let users = "root:x:0:0::/root:/bin/sh\n\nm3ba:x:990:991::/:\npi:x:1000:1000::/home/pi:\n";
        let groups = "dialout:x:20:\nssl-cert:x:105:pia,m3ba\nplugdev:x:46:pi\n";
        let groups_of = |uid| Account::find(users, groups, |_, id| id == uid).map(|a| a.groups);
        assert_eq!(groups_of(990), Some(vec![991, 20, 105]));
        assert_eq!(groups_of(1000), Some(vec![1000, 46]));
        assert_eq!(groups_of(7), None);
    }
}
