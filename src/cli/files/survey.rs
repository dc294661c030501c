//! Looks at the names in the inputs, before anything is touched.

use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rzcompress::{Entry, Interest, Method, Options, Visitor, read_entries};

use super::open::{Symlink, open_regular};
use super::operands::{Found, Operand, Walk};
use crate::cli::names::suffix::method_by_suffix;
use crate::cli::plan::{Inputs, Plan};

/// Runs the names of the inputs past the patterns, until every exclusion has matched something.
/// Only a run that writes files needs to know in advance whether one has not.
pub fn try_exclusions(plan: &Plan) {
    let selection = &plan.selection;
    if !selection.may_nearly_miss() || !plan.writes_compressed() && !plan.writes_files() {
        return;
    }
    let settles = |name: &[u8]| {
        selection.judge(name);
        !selection.may_nearly_miss()
    };
    let is_archive = |path: &Path, found| {
        plan.reads_compressed()
            && found == Found::OnCommandLine
            && (matches!(plan.rules.inputs, Inputs::Collected)
                || method_by_suffix(path) == Some(Method::Zip))
    };
    Walk::new(plan).any(|operand| match operand {
        Operand::File { path, found, .. } if is_archive(&path, found) => has_entry(&path, settles),
        Operand::File { path, metadata: Ok(_), .. } => settles(path.as_os_str().as_bytes()),
        _ => false,
    });
}

/// Whether the archive at `path` has an entry whose name `is_sought`. The answer is no for an
/// unreadable file, and for a pipe, which can be read only once.
pub fn has_entry(path: &Path, is_sought: impl FnMut(&[u8]) -> bool + Send) -> bool {
    let mut search = NameSearch { is_sought, has_found: false };
    if path != "-"
        && path.is_file()
        && let Ok(file) = open_regular(path, Symlink::Followed)
    {
        _ = read_entries(file, &mut search, &Options::default());
    }
    search.has_found
}

struct NameSearch<F> {
    is_sought: F,
    has_found: bool,
}

impl<F: FnMut(&[u8]) -> bool + Send> Visitor for NameSearch<F> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        self.has_found = (self.is_sought)(&entry.name);
        // Only an error ends the reading early.
        if self.has_found { Err(io::ErrorKind::Other.into()) } else { Ok(Interest::Skip) }
    }

    fn data(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}
