//! GNU `gzip`.

use anyhow::{Result, bail};
use rzcompress::Method;

use super::tool::{OwnSuffixes, Tool};
use crate::cli::flags::flag::ours;
use crate::cli::flags::{Args, read};
use crate::cli::report::printable;

pub const SUFFIXES: OwnSuffixes =
    OwnSuffixes::InAnyCase(&[".gz", ".z", ".Z", "-z", "-gz", "_z", ".tgz", ".taz"]);

pub const TOOL: Tool = Tool {
    default_method: Method::Gzip,
    // Among gzip's flags `--re` is not ambiguous, as it is among ours.
    flags: &[ours("--recursive"), ours("--rsyncable")],
    preset,
    own_suffixes: SUFFIXES,
    prints_whole_trees: true,
    quiet_forgives_suffix: true,
    // zgrep treats any other exit status as a failure.
    quiet_closed_pipe: Some(2),
    stores_time_of_stdin: true,
    knows_bgzf: false,
    verbose_figures: |_, _, sizes| format!("\t{:5.1}%", sizes.saving_of_payload()),
    ..Tool::STAND_IN
};

fn preset(args: &mut Args) -> Result<()> {
    let variable = std::env::var_os("GZIP").unwrap_or_default().to_string_lossy().into_owned();
    if let Some(word) = variable.split_whitespace().find(|word| !is_harmless(word)) {
        bail!("{}: not valid in the GZIP environment variable", printable(word));
    }
    read(variable.split_whitespace(), TOOL.flags, args)
}

/// Whether a flag cannot change which files a script reads, writes or deletes.
fn is_harmless(word: &str) -> bool {
    const LONG: [&str; 9] = [
        "quiet",
        "silent",
        "verbose",
        "fast",
        "best",
        "rsyncable",
        "synchronous",
        "name",
        "no-name",
    ];
    match (word.strip_prefix("--"), word.strip_prefix('-')) {
        (Some(name), _) => name.len() > 1 && LONG.iter().any(|long| long.starts_with(name)),
        (_, Some(letters)) => {
            !letters.is_empty()
                && letters.chars().all(|letter| matches!(letter, '1'..='9' | 'n' | 'N' | 'q' | 'v'))
        }
        _ => false,
    }
}
