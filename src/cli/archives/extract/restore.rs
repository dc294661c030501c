//! The attributes that an entry gets on this system.

use filetime::FileTime;
use rustix::fs::Mode;
use rzcompress::{Entry, EntryKind};

use crate::cli::files::output::{Attributes, Restored};
use crate::cli::plan::Plan;
use crate::cli::system::accounts::Accounts;

pub struct Restorer {
    /// The bits of a mode that are kept.
    kept_bits: u32,
    /// Only with `--same-owner`.
    accounts: Option<Accounts>,
}

impl Restorer {
    /// No other thread may be making files, since the umask can be read only by setting it.
    pub fn new(plan: &Plan) -> Self {
        let umask = rustix::process::umask(Mode::all());
        rustix::process::umask(umask);
        // As in tar, the umask does not apply to root.
        let is_exact = plan.restores_owners || rustix::process::geteuid().is_root();
        #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
        let kept_bits = if is_exact { u32::MAX } else { !u32::from(umask.as_raw_mode()) };
        Self { kept_bits, accounts: plan.restores_owners.then(Accounts::default) }
    }

    pub fn attributes(&self, entry: &Entry) -> Attributes<'static> {
        // On a directory, Windows means something else by the read-only bit.
        if entry.extras.is_read_only && entry.kind == EntryKind::File {
            return Attributes::ReadOnly { modified: entry.modified };
        }
        if entry.is_from_zip() {
            return Attributes::New { mode: entry.mode, modified: entry.modified };
        }
        let modified = entry
            .modified
            .map(|seconds| FileTime::from_unix_time(seconds, entry.extras.nanoseconds));
        let owners = self.accounts.as_ref().zip(entry.extras.owners.as_ref());
        Attributes::Restored(Restored {
            mode: entry.mode.unwrap_or(0o644) & self.kept_bits,
            modified,
            owners: owners.and_then(|(accounts, owners)| accounts.ids_of(owners)),
        })
    }
}
