//! Gives a file of any kind the attributes that a tar archive has for it.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::{PermissionsExt, fchown};
use std::sync::Arc;

use filetime::FileTime;
use rustix::fs::{AtFlags, FileType, Gid, Timespec, Timestamps, Uid, chownat, utimensat};
use rzcompress::internal::Xattrs;

use super::attributes::{SET_GROUP_ID, Shortfall};
use crate::cli::report::printable_bytes;
use crate::cli::system::{Acl, AnchoredPath, CAPABILITIES, Holder, acl, calls, xattr};

/// The setuid, setgid and sticky bits.
const SPECIAL_BITS: u32 = 0o7000;

/// What a tar entry gets, exactly.
#[derive(Clone)]
pub struct Restored {
    /// It gives nobody a right that the entry's ACL denies.
    pub mode: u32,
    pub modified: Option<FileTime>,
    /// The user and the group, if they are to be set.
    pub owners: Option<[u32; 2]>,
    pub preserved: Option<Box<Preserved>>,
}

/// What only `--preserve` restores.
#[derive(Clone)]
pub struct Preserved {
    /// The access ACL and the default ACL. Where there is none, an inherited one is removed.
    pub acls: [Option<Acl>; 2],
    pub xattrs: Option<Arc<Xattrs>>,
}

impl Restored {
    /// Sets the attributes of an open file or directory, which has `made_mode` so far.
    pub(super) fn give_to(&self, file: &File, made_mode: u32) -> Vec<Shortfall> {
        self.apply(
            file.into(),
            made_mode,
            |time| filetime::set_file_handle_times(file, None, Some(time)),
            |[user, group]| fchown(file, Some(user), Some(group)),
            |mode| file.set_permissions(Permissions::from_mode(mode)),
        )
    }

    /// Sets the attributes of a link, a FIFO or a device, which is neither opened nor followed.
    pub fn give_to_name(&self, place: &AnchoredPath) -> io::Result<Vec<Shortfall>> {
        let ((directory, name), made_mode) = (place.at(), place.status()?.st_mode);
        let is_link = FileType::from_raw_mode(made_mode).is_symlink();
        #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
        Ok(self.apply(
            Holder::Named(&place.direct_path()),
            made_mode.into(),
            |time| {
                let time =
                    Timespec { tv_sec: time.unix_seconds(), tv_nsec: time.nanoseconds().into() };
                let times = Timestamps { last_access: time, last_modification: time };
                Ok(utimensat(directory, name, &times, AtFlags::SYMLINK_NOFOLLOW)?)
            },
            |[user, group]| {
                let (user, group) = (Some(Uid::from_raw(user)), Some(Gid::from_raw(group)));
                Ok(chownat(directory, name, user, group, AtFlags::SYMLINK_NOFOLLOW)?)
            },
            |mode| {
                if is_link { Ok(()) } else { calls::set_mode(directory, &place.c_name()?, mode) }
            },
        ))
    }

    /// The order matters. Ordinary attributes need the right to write, which the mode may take. A
    /// change of owner clears the setuid bit and the capabilities.
    fn apply(
        &self,
        holder: Holder,
        made_mode: u32,
        set_time: impl FnOnce(FileTime) -> io::Result<()>,
        set_owners: impl FnOnce([u32; 2]) -> io::Result<()>,
        set_mode: impl FnOnce(u32) -> io::Result<()>,
    ) -> Vec<Shortfall> {
        let mut shortfalls = Vec::new();
        let xattrs = self
            .preserved
            .iter()
            .flat_map(|preserved| &preserved.xattrs)
            .flat_map(|xattrs| &xattrs.values);
        let (late, early): (Vec<_>, Vec<_>) = xattrs
            .filter(|(name, _)| !acl::NAMES.contains(&&name[..]))
            .partition(|(name, _)| *name == CAPABILITIES);
        let set_xattr = |(name, value): (&Vec<u8>, &Vec<u8>)| {
            let result = xattr::set(holder, name, value).map_err(io::Error::from);
            Shortfall::of(&format!("the attribute {}", printable_bytes(name)), result)
        };
        shortfalls.extend(early.into_iter().filter_map(set_xattr));
        shortfalls.extend(self.modified.and_then(|time| Shortfall::of("the time", set_time(time))));

        let owned = self.owners.map(set_owners);
        let mode = match owned {
            Some(Ok(())) => self.mode,
            // A directory keeps the setgid bit that it has inherited.
            _ => {
                self.mode & !SPECIAL_BITS
                    | if is_directory(made_mode) { made_mode & SET_GROUP_ID } else { 0 }
            }
        };
        shortfalls.extend(owned.and_then(|result| Shortfall::of("the owner", result)));

        let acls = || {
            self.preserved.iter().flat_map(|preserved| acl::NAMES.into_iter().zip(&preserved.acls))
        };
        // Setting the group's bits would switch on the entries of an inherited ACL.
        for (name, _) in acls().filter(|(name, _)| xattr::get(holder, name).is_ok()) {
            shortfalls.extend(Shortfall::of(
                "the ACL",
                xattr::remove(holder, name).map_err(io::Error::from),
            ));
        }
        if mode != made_mode & 0o7777 {
            shortfalls.extend(Shortfall::of("the mode", set_mode(mode)));
        }
        for (name, acl) in acls().filter_map(|(name, acl)| Some((name, acl.as_ref()?))) {
            shortfalls.extend(Shortfall::of(
                "the ACL",
                xattr::set(holder, name, &acl.to_bytes()).map_err(io::Error::from),
            ));
        }
        shortfalls.extend(late.into_iter().filter_map(set_xattr));
        shortfalls
    }
}

fn is_directory(mode: u32) -> bool {
    FileType::from_raw_mode(mode as _).is_dir()
}
