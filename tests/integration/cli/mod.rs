//! The command.

mod compare;
mod convert;
mod faults;
mod files;
mod flags;
mod gzip;
mod install;
mod names;
mod terminal;

use crate::support::{Sandbox, data};

fn text() -> Vec<u8> {
    data::text(20_000, 1)
}

/// A sandbox with that text under each of `names`.
fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::replacing(&[
        "compress",
        "uncompress",
        "zcat",
        "gzip",
        "gunzip",
        "gzcat",
        "bzip2",
        "bunzip2",
        "bzcat",
    ]);
    names.iter().for_each(|name| _ = sandbox.write(name, text()));
    sandbox
}
