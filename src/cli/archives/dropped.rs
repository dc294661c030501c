//! Counts the ACLs and the extended attributes that are left out without `--preserve`.

use crate::cli::report::Journal;
use crate::cli::system::acl;

/// The system gives every new file this attribute by its own policy, so it is not missed.
const SELINUX_LABEL: &[u8] = b"security.selinux";

/// How many entries have lost each.
#[derive(Default)]
pub struct Dropped {
    pub acls: u64,
    xattrs: u64,
}

impl Dropped {
    /// Counts an entry that has extended attributes with these `names`.
    pub fn count_xattrs<'a>(&mut self, mut names: impl Iterator<Item = &'a [u8]>) {
        self.xattrs +=
            u64::from(names.any(|name| name != SELINUX_LABEL && !acl::NAMES.contains(&name)));
    }

    /// Gives one line, if anything was dropped.
    pub fn report(&self, name: &str, journal: &mut Journal) {
        let kinds = [(self.acls, "the ACLs"), (self.xattrs, "the extended attributes")];
        let parts: Vec<_> = kinds
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, what)| format!("{what} of {}", entries(*count)))
            .collect();
        if !parts.is_empty() {
            journal.inform(
                name,
                format!("{} are dropped; --preserve keeps them in tar", parts.join(" and ")),
            );
        }
    }
}

/// "1 entry", or "2 entries".
pub fn entries(count: u64) -> String {
    format!("{count} {}", if count == 1 { "entry" } else { "entries" })
}
