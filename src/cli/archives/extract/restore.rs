//! The attributes that an entry gets on this system.

use filetime::FileTime;
use rustix::fs::Mode;
use rzcompress::internal::Xattrs;
use rzcompress::{Entry, EntryKind};

use super::super::dropped::Dropped;
use crate::cli::files::output::{Attributes, Preserved, Restored};
use crate::cli::plan::{Fidelity, Plan};
use crate::cli::system::{Accounts, Acl, Class, acl};

/// The bits of a mode that remain if an ACL is not understood.
const OWNER_ONLY: u32 = 0o7700;

pub struct Restorer {
    /// The bits of a mode that are kept.
    kept_bits: u32,
    fidelity: Fidelity,
    accounts: Accounts,
    pub dropped: Dropped,
}

impl Restorer {
    /// No other thread may be making files, since the umask can be read only by setting it.
    pub fn new(plan: &Plan) -> Self {
        let (umask, fidelity) = (rustix::process::umask(Mode::all()), plan.archiving.fidelity);
        rustix::process::umask(umask);
        // As in tar, the umask does not apply to root.
        let is_exact = fidelity > Fidelity::Usual || rustix::process::geteuid().is_root();
        #[allow(clippy::useless_conversion, reason = "the types differ between systems")]
        let kept_bits = if is_exact { u32::MAX } else { !u32::from(umask.as_raw_mode()) };
        let accounts = if fidelity > Fidelity::Usual {
            plan.archiving.accounts()
        } else {
            Accounts::by_number()
        };
        Self { kept_bits, fidelity, accounts, dropped: Dropped::default() }
    }

    /// `complain` is told of what `--preserve` asks for, and cannot be restored.
    pub fn attributes(
        &mut self,
        entry: &Entry,
        complain: impl FnOnce(&str),
    ) -> Attributes<'static> {
        // On a directory, Windows means something else by the read-only bit.
        if entry.extras.is_read_only && entry.kind == EntryKind::File {
            return Attributes::ReadOnly { modified: entry.modified };
        }
        if entry.is_from_zip() {
            return Attributes::New { mode: entry.mode, modified: entry.modified };
        }
        let xattrs = entry.extras.xattrs.as_ref();
        let acls = xattrs.map_or(Ok([None, None]), |xattrs| self.acls_in(xattrs));
        let allowed = match &acls {
            Ok([access, _]) => access.as_ref().map_or(u32::MAX, |acl| acl.safe_mode() | OWNER_ONLY),
            Err(_) => OWNER_ONLY,
        };
        let preserved = if self.fidelity == Fidelity::Everything {
            let xattrs = xattrs.filter(|xattrs| !xattrs.is_too_large()).cloned();
            Some(Box::new(Preserved {
                acls: acls.map_err(|cause| complain(&cause)).unwrap_or_default(),
                xattrs,
            }))
        } else {
            self.dropped.acls += u64::from(!matches!(acls, Ok([None, None])));
            self.dropped.count_xattrs(
                xattrs.iter().flat_map(|xattrs| xattrs.values.keys()).map(Vec::as_slice),
            );
            None
        };
        let owners = entry.extras.owners.as_ref().filter(|_| self.fidelity > Fidelity::Usual);
        Attributes::Restored(Restored {
            mode: entry.mode.unwrap_or(0o644) & self.kept_bits & allowed,
            modified: entry
                .modified
                .map(|seconds| FileTime::from_unix_time(seconds, entry.extras.nanoseconds)),
            owners: owners.and_then(|[user, group]| {
                Some([
                    self.accounts.id_of(Class::User, user)?,
                    self.accounts.id_of(Class::Group, group)?,
                ])
            }),
            preserved,
        })
    }

    /// The access ACL and the default ACL, or why they are not known.
    fn acls_in(&self, xattrs: &Xattrs) -> Result<[Option<Acl>; 2], String> {
        if xattrs.is_too_large() {
            return Err(format!(
                "its extended attributes have more than {} bytes; not restored",
                Xattrs::MAX_LEN
            ));
        }
        // GNU tar's `--xattrs` stores an ACL as the attribute that holds it.
        let [access, default] = [0, 1].map(|which| match &xattrs.acls[which] {
            Some(text) => Some(Acl::from_text(text, &self.accounts)),
            None => xattrs.values.get(acl::NAMES[which]).map(|bytes| Acl::parse(bytes)),
        });
        if xattrs.has_nfs4_acl || matches!(access, Some(None)) || matches!(default, Some(None)) {
            return Err("its ACL is no POSIX ACL; not restored".into());
        }
        Ok([access.flatten().filter(Acl::is_extended), default.flatten()])
    }
}
