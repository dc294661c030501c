//! The name and time that go into a header, and come out of one.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use jiff::tz::TimeZone;
use rzcompress::Method;
use rzcompress::internal::Origin;

use super::source::Source;
use crate::cli::plan::Plan;
use crate::cli::system::clock;

/// The name and the time of the `source`. Standard input has neither, so that a filter's output
/// depends on the data alone. Only gzip and pigz store the time of a file behind standard input.
pub fn of(source: &Source, plan: &Plan) -> Origin {
    let name = source.path.as_deref().and_then(Path::file_name).filter(|_| plan.uses_name);
    let has_time = source.path.is_some() || plan.personality.tool.stores_time_of_stdin;
    let is_timed = plan.uses_time && has_time && source.metadata.is_file();
    // The plan's origin has what the flags have given.
    let Origin { name: given, comment, .. } = plan.job.origin.clone();
    let modified = is_timed.then(|| source.metadata.mtime());
    // Finding the time zone takes long, and only ZIP needs it.
    let local_time = modified
        .filter(|_| plan.job.method == Method::Zip)
        .map(|seconds| clock::local_time(seconds, TimeZone::system()));
    Origin {
        name: name.map(|name| name.as_bytes().into()).or(given),
        modified,
        local_time,
        comment,
    }
}

/// The stored name, in the directory of the `compressed` file whatever path it may contain.
pub fn stored_name(origin: &Origin, compressed: &Path) -> Option<PathBuf> {
    let name = Path::new(OsStr::from_bytes(origin.name.as_ref()?)).file_name()?;
    Some(compressed.with_file_name(name))
}
