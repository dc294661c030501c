//! Compares the name of an output with what the run has written to it.
//!
//! The file itself is looked at, after the run. So the rule holds for every action, for `-o`, and for
//! a standard output that the shell or `tar -I` has opened.

use std::fs::{self, Metadata};
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rzcompress::internal::{Foreign, Job, Probe};
use rzcompress::{Format, Method};

use crate::cli::files::{Symlink, open_regular};
use crate::cli::names::suffix::{
    TarSuffix, formats_by_suffix, method_by_suffix, tar_suffix, unwritten_by_suffix,
};
use crate::cli::plan::{Destination, Inputs, Plan};
use crate::cli::report::{Journal, printable, quoted, quoted_list};
use crate::cli::system::{Descriptor, calls};

/// The one file that takes the results of a run.
pub struct WatchedOutput {
    path: PathBuf,
    /// The metadata that the file had before the run.
    before: Option<Metadata>,
}

impl WatchedOutput {
    /// `None` if there is no such file, or if we stand in for a tool that says nothing of names.
    pub fn of(plan: &Plan) -> Option<Self> {
        let path = match &plan.destination {
            _ if !plan.personality.tool.advises => return None,
            Destination::Named(path) => match Descriptor::named_by(path) {
                Some(Descriptor::Ours(number)) => path_of(calls::inherited(number).ok()?.as_fd())?,
                _ => path.clone(),
            },
            _ if plan.writes_stdout() => path_of(io::stdout().as_fd())?,
            _ => return None,
        };
        Some(Self { before: fs::metadata(&path).ok(), path })
    }

    /// Says what is wrong with the file, after a run that has taken `input_count` files.
    fn fault(&self, plan: &Plan, input_count: u64) -> Option<String> {
        let (path, now) = (&*self.path, fs::metadata(&self.path).ok().filter(Metadata::is_file)?);
        let kept = self.before.as_ref().filter(|before| before.ino() == now.ino());
        let start = kept.map_or(0, Metadata::len);
        let is_appended_to = start > 0 && plan.writes_compressed();
        let tar = tar_suffix(path);
        if kept.is_some() && now.len() <= start
            || !(is_appended_to || tar.is_some() || promises_format(path))
        {
            return None;
        }
        let file = open_regular(path, Symlink::Followed).ok()?;
        let whole = Probe::new(&file);
        let format_at = |offset| whole.at(offset).format().ok().flatten();
        if is_appended_to && format_at(0) == Some(Format::Z) {
            return Some(
                "had a .Z stream already, and other tools cannot decode what is appended to one"
                    .into(),
            );
        }
        let format =
            format_at(start).filter(|_| !whole.at(start).is_tar(&Job::default()).unwrap_or(false));
        if promises_format(path) && !keeps_promise(path, format, whole.at(start))
            || tar == Some(TarSuffix::Plain) && format.is_some()
        {
            return Some(wrong_format(plan, path, format));
        }
        // What is appended to a tar archive has no start to check.
        let is_joined = input_count > 1
            && plan.writes_compressed()
            && !matches!(plan.rules.inputs, Inputs::Collected);
        (tar.is_some() && start == 0 && (is_joined || !whole.holds_tar()))
            .then(|| no_archive(plan, path))
    }
}

/// Gives one line if the `output` is not what its name says, or if `-S` makes such names.
pub fn check(plan: &Plan, output: Option<WatchedOutput>, input_count: u64) -> Journal {
    let mut journal = Journal::default();
    if let Some(output) = output {
        let name = printable(output.path.file_name().unwrap_or_default());
        output.fault(plan, input_count).inspect(|fault| journal.inform(&name, fault));
    } else if plan.personality.tool.advises
        && plan.writes_compressed()
        && plan.destination == Destination::Beside
    {
        let (pattern, format) =
            (plan.suffixes.compressed_name("*".as_ref()), plan.job.method.format());
        if promises_format(&pattern)
            && !formats_by_suffix(&pattern).any(|promised| promised == format)
        {
            journal.inform(&printable(&pattern), wrong_format(plan, &pattern, Some(format)));
        }
    }
    journal
}

/// Suffixes without a dot, such as `-z`, end too many ordinary names to count.
fn promises_format(path: &Path) -> bool {
    let ending = || Some(Path::new("name").with_extension(path.extension()?));
    ending().is_some_and(|name| {
        formats_by_suffix(&name).next().is_some() || Foreign::by_name(&name).is_some()
    })
}

/// Whether the `data`, which is in this `format`, is what `path` promises.
fn keeps_promise(path: &Path, format: Option<Format>, data: Probe) -> bool {
    match (format, Foreign::by_name(path)) {
        _ if method_by_suffix(path) == Some(Method::Bgzf) => {
            data.is_written_by(Method::Bgzf).unwrap_or(false)
        }
        (Some(format), _) => formats_by_suffix(path).any(|promised| promised == format),
        (None, promised) => {
            let found = data.foreign(None);
            found.zip(promised).is_some_and(|(found, promised)| found.name == promised.name)
        }
    }
}

fn wrong_format(plan: &Plan, path: &Path, written: Option<Format>) -> String {
    let advice = match method_by_suffix(path) {
        _ if !plan.writes_compressed() => {
            "to compress it, pipe it through rzcompress, or use --convert".into()
        }
        Some(Method::Gzip) => "-g writes gzip".into(),
        Some(method) => format!("-m {method} writes that format"),
        None if tar_suffix(path) == Some(TarSuffix::Plain) => "a .tar is not compressed".into(),
        None => format!(
            "rzcompress does not write {}",
            unwritten_by_suffix(path).unwrap_or("that format")
        ),
    };
    format!(
        "gets {} data, whatever its name says; {advice}",
        written.map_or("plain", Format::suffix)
    )
}

fn no_archive(plan: &Plan, path: &Path) -> String {
    const FAULT: &str = "holds no tar archive, whatever its name says";
    if !plan.writes_compressed() {
        return FAULT.into();
    }
    let name = match &plan.destination {
        Destination::Named(named) => named.as_os_str(),
        _ => path.file_name().unwrap_or_default(),
    };
    let inputs = if plan.reads_stdin() { " FILE".into() } else { quoted_list(&plan.operands) };
    format!("{FAULT}; to pack one: rzcompress --tar -f -o {}{inputs}", quoted(name))
}

/// The path of an open regular file.
fn path_of(descriptor: BorrowedFd) -> Option<PathBuf> {
    rustix::fs::FileType::from_raw_mode(rustix::fs::fstat(descriptor).ok()?.st_mode)
        .is_file()
        .then_some(())?;
    #[cfg(target_vendor = "apple")]
    let path = Some(
        <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(
            rustix::fs::getpath(descriptor).ok()?.into_bytes(),
        )
        .into(),
    );
    #[cfg(not(target_vendor = "apple"))]
    let path =
        fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&descriptor)))
            .ok();
    path
}
