//! `--link-as`.

use std::io::ErrorKind;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::cli::personality::Personality;
use crate::cli::plan::Request;
use crate::cli::report::{Journal, Outcome, Status, Stop, printable};

/// Links each name of the tools that we replace to this program.
pub fn run(request: &Request, directory: &Path) -> Outcome<Status> {
    Stop::misused_if(!request.args.files.is_empty(), "--link-as takes no files")?;
    Ok(link(directory)?.print(request.personality.name, request.args.verbosity))
}

fn link(directory: &Path) -> Result<Journal> {
    let (program, mut journal) = (env::current_exe()?, Journal::default());
    fs::create_dir_all(directory).with_context(|| printable(directory))?;
    for link in Personality::REPLACED.iter().map(|personality| directory.join(personality.name)) {
        match symlink(&program, &link) {
            Ok(()) => journal.note(format!("{} -> {}", printable(&link), printable(&program))),
            Err(_) if fs::read_link(&link).is_ok_and(|target| target == program) => {}
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                journal.stop(&printable(&link), Stop::skipped("already exists; not overwritten"));
            }
            Err(error) => journal.stop(&printable(&link), error),
        }
    }
    Ok(journal)
}
