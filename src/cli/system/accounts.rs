//! The users and groups of this system, for tar archives.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rzcompress::internal::Account;
use uzers::{Groups, Users, UsersCache};

/// Which of the two kinds an account is of.
#[derive(Clone, Copy)]
pub enum Class {
    User,
    Group,
}

/// Remembers its answers. Without the cache, accounts go by their numbers alone.
pub struct Accounts(Option<UsersCache>);

impl Accounts {
    pub fn by_name() -> Self {
        Self(Some(UsersCache::new()))
    }

    pub fn by_number() -> Self {
        Self(None)
    }

    /// The account with this number.
    pub fn describe(&self, class: Class, id: u32) -> Account {
        let name = self.0.as_ref().and_then(|known| match class {
            Class::User => Some(known.get_user_by_uid(id)?.name().as_bytes().into()),
            Class::Group => Some(known.get_group_by_gid(id)?.name().as_bytes().into()),
        });
        Account { id: id.into(), name: name.unwrap_or_default() }
    }

    /// The number of an `account` on this system. A known name goes before the stored number. `None`
    /// for a number that no account can have.
    pub fn id_of(&self, class: Class, account: &Account) -> Option<u32> {
        let name = OsStr::from_bytes(&account.name);
        let known = self.0.as_ref().and_then(|known| match class {
            Class::User => Some(known.get_user_by_name(name)?.uid()),
            Class::Group => Some(known.get_group_by_name(name)?.gid()),
        });
        known.or(u32::try_from(account.id).ok().filter(|&id| id != u32::MAX))
    }
}
