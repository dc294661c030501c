//! What a tar archive records of a file, and ZIP does not.

use std::collections::HashMap;
use std::fs::{File, Metadata};
use std::io;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;

use rzcompress::internal::Xattrs;
use rzcompress::{Entry, EntryKind};

use crate::cli::plan::Archiving;
use crate::cli::system::{Accounts, Acl, Class, FileId, Holder, acl, id_of, xattr};

pub struct TarExtras {
    accounts: Accounts,
    /// In a reproducible archive, root owns everything.
    stores_owners: bool,
    preserves: bool,
    /// The first name of each file that has several.
    first_names: HashMap<FileId, Vec<u8>>,
}

impl TarExtras {
    pub fn new(archiving: &Archiving, stores_owners: bool) -> Self {
        let accounts = if stores_owners { archiving.accounts() } else { Accounts::by_number() };
        Self {
            accounts,
            stores_owners,
            preserves: archiving.preserves(),
            first_names: HashMap::new(),
        }
    }

    /// Adds the size and the owners, and turns a later name of a file into a hard link.
    pub fn complete(&mut self, entry: &mut Entry, file: &Metadata) {
        let extras = &mut entry.extras;
        if self.stores_owners {
            extras.owners = Some(
                [(Class::User, file.uid()), (Class::Group, file.gid())]
                    .map(|(class, id)| self.accounts.describe(class, id)),
            );
            (extras.nanoseconds, extras.has_exact_time) =
                (file.mtime_nsec() as u32, self.preserves);
        }
        extras.device = [rustix::fs::major, rustix::fs::minor].map(|part| part(file.rdev() as _));
        let is_linkable =
            entry.kind == EntryKind::File || self.preserves && entry.kind != EntryKind::Directory;
        if is_linkable && file.nlink() > 1 {
            let id = id_of(file);
            if let Some(first) = self.first_names.get(&id) {
                (entry.kind, entry.link) = (EntryKind::HardLink, first.clone());
                (extras.xattrs, extras.extents) = (None, None);
            } else {
                self.first_names.insert(id, entry.name.clone());
            }
        }
        entry.len = (entry.kind == EntryKind::File).then_some(file.len());
    }

    /// Reads the ACLs and the extended attributes with these `names`.
    pub fn read_xattrs(&self, holder: Holder, names: &[&[u8]]) -> io::Result<Arc<Xattrs>> {
        let mut xattrs = Xattrs::default();
        for &name in names {
            let value = xattr::get(holder, name)?;
            match acl::NAMES.iter().position(|&known| known == name).zip(Acl::parse(&value)) {
                Some((which, acl)) => xattrs.set_acl(which, acl.to_text(&self.accounts)),
                None => xattrs.add(name.into(), value),
            }
            if xattrs.is_too_large() {
                return Err(io::Error::other(format!(
                    "they have more than {} bytes",
                    Xattrs::MAX_LEN
                )));
            }
        }
        Ok(xattrs.into())
    }
}

/// The parts of a `file` that are no holes. `None` if it has no holes, or if the system does not tell.
#[cfg(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple"))]
pub fn extents_of(file: &File, metadata: &Metadata) -> Option<Vec<Range<u64>>> {
    use rustix::fs::{SeekFrom, seek};
    use rustix::io::Errno;

    let len = metadata.len();
    if 512 * metadata.blocks() >= len {
        return None;
    }
    let (mut extents, mut end) = (Vec::new(), 0);
    while end < len {
        let start = match seek(file, SeekFrom::Data(end)) {
            Err(Errno::NXIO) => len,
            found => found.map_or(end, |start| start.clamp(end, len)),
        };
        // The map needs room for its empty last extent. Beyond that, holes are stored as zeros.
        let has_room = extents.len() + 2 < Entry::MAX_EXTENTS;
        let hole = seek(file, SeekFrom::Hole(start)).ok().filter(|&hole| has_room && hole > start);
        end = hole.map_or(len, |hole| hole.min(len));
        extents.extend((start < end).then_some(start..end));
    }
    let is_whole = matches!(&extents[..], [only] if *only == (0..len));
    (!is_whole || seek(file, SeekFrom::Start(0)).is_err()).then_some(extents)
}

#[cfg(not(any(target_os = "linux", target_os = "freebsd", target_vendor = "apple")))]
pub fn extents_of(_: &File, _: &Metadata) -> Option<Vec<Range<u64>>> {
    None
}
