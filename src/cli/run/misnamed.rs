//! Tells when the name of an output promises another format than it gets.

use std::io;
use std::path::{Path, PathBuf};

use rzcompress::Format;

use crate::cli::flags::plan::Plan;
use crate::cli::flags::suffix::method_by_suffix;
use crate::cli::flags::suffix::unwritten_by_suffix;
use crate::cli::report::journal::Journal;
use crate::cli::report::text::printable;

/// `tar -I rzcompress -cf x.tar.gz` does not pass the name on, so we look at standard output.
pub fn check(plan: &Plan) -> Journal {
    let mut journal = Journal::default();
    if plan.personality.tool.is_native
        && plan.writes_compressed()
        && plan.writes_stdout()
        && let Some(path) = path_of_stdout()
        && let Some(advice) = advice_for(&path, plan.job.choices.method.format())
    {
        let suffix = plan.job.choices.method.format().suffix();
        let name = printable(path.file_name().unwrap_or_default());
        journal.inform(&name, format!("gets {suffix} data, whatever its name says; {advice}"));
    }
    journal
}

fn advice_for(path: &Path, written: Format) -> Option<String> {
    path.extension()?;
    match method_by_suffix(path) {
        Some(method) if method.format() == written => None,
        Some(method) if method.format() == Format::Gzip => Some("-g writes gzip".into()),
        Some(method) => Some(format!("-m {method} writes that format")),
        None => Some(format!("rzcompress does not write {}", unwritten_by_suffix(path)?)),
    }
}

#[cfg(target_vendor = "apple")]
fn path_of_stdout() -> Option<PathBuf> {
    use std::os::unix::ffi::OsStringExt;
    Some(std::ffi::OsString::from_vec(rustix::fs::getpath(io::stdout()).ok()?.into_bytes()).into())
}

#[cfg(not(target_vendor = "apple"))]
fn path_of_stdout() -> Option<PathBuf> {
    let kind = rustix::fs::FileType::from_raw_mode(rustix::fs::fstat(io::stdout()).ok()?.st_mode);
    kind.is_file().then(|| std::fs::read_link("/proc/self/fd/1").ok())?
}
