//! The users and groups of this system, for tar archives.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rzcompress::internal::Account;
use uzers::{Groups, Users, UsersCache};

/// Remembers its answers.
#[derive(Default)]
pub struct Accounts(UsersCache);

impl Accounts {
    /// The user and the group with these numbers.
    pub fn describe(&self, user: u32, group: u32) -> [Account; 2] {
        let user_name = self.0.get_user_by_uid(user).map(|user| user.name().as_bytes().into());
        let group_name = self.0.get_group_by_gid(group).map(|group| group.name().as_bytes().into());
        [(user, user_name), (group, group_name)]
            .map(|(id, name)| Account { id: id.into(), name: name.unwrap_or_default() })
    }

    /// The numbers of the owners on this system. A known name goes before the stored number. `None`
    /// for a number that no account can have.
    pub fn ids_of(&self, [user, group]: &[Account; 2]) -> Option<[u32; 2]> {
        let stated =
            |account: &Account| u32::try_from(account.id).ok().filter(|&id| id != u32::MAX);
        let known_user =
            self.0.get_user_by_name(OsStr::from_bytes(&user.name)).map(|user| user.uid());
        let known_group =
            self.0.get_group_by_name(OsStr::from_bytes(&group.name)).map(|group| group.gid());
        Some([known_user.or(stated(user))?, known_group.or(stated(group))?])
    }
}
