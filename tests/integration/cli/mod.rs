//! The command.

mod attributes;
mod audit;
mod compare;
mod convert;
mod excerpts;
mod faults;
mod files;
mod flags;
mod growing;
mod gzip;
mod indexes;
mod install;
mod limits;
mod lines;
mod loss;
mod mounts;
mod names;
mod parallel_tools;
mod random_lines;
mod requests;
mod rows;
mod salvage;
mod scripts;
pub mod terminal;

use crate::support::{Sandbox, data};

const NAMES: [&str; 18] = [
    "compress",
    "uncompress",
    "zcat",
    "gzip",
    "gunzip",
    "gzcat",
    "bzip2",
    "bunzip2",
    "bzcat",
    "pigz",
    "unpigz",
    "lbzip2",
    "lbunzip2",
    "lbzcat",
    "pbzip2",
    "pbunzip2",
    "pbzcat",
    "bgzip",
];

fn text() -> Vec<u8> {
    data::text(20_000, 1)
}

/// A command prefix under which system calls fail, each given as in `link,linkat:EPERM`.
fn refusing(calls: &str) -> String {
    let faults =
        calls.split(' ').map(|call| format!(" -e inject={}", call.replace(':', ":error=")));
    format!("strace -fqq -o /dev/null{}", faults.collect::<String>())
}

/// A sandbox with that text under each of `names`.
fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::replacing(&NAMES);
    names.iter().for_each(|name| _ = sandbox.write(name, text()));
    sandbox
}
