//! The CPU time of whole processes on one thread and on many. The difference is what threads cost.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use tempfile::NamedTempFile;

use super::{command, is_installed, run};

pub const TITLE: &str = "More cores";
/// Sixteen threads need a long input to get past their start.
const COPIES: usize = 4;
const ROUNDS: usize = 2;

/// A job's name, our flags, and the writer of its input.
const JOBS: &[(&str, &str, Option<&str>)] = &[
    (".Z", "-c", None),
    (".Z decoding", "-d", Some("compress -f")),
    ("gzip -1", "-g -1", None),
    ("gzip -6", "-g", None),
    ("gunzip", "-d", Some("gzip")),
    ("gunzip, our file", "-d", Some("rzcompress -g")),
    ("BGZF decoding", "-d", Some("rzcompress -m bgzf")),
    ("bzip2", "-m bzip2", None),
    ("bzip2 decoding", "-d", Some("rzcompress -m bzip2")),
];

pub fn print_table(input: &[u8]) -> Result<()> {
    let (plain, packed) = (NamedTempFile::new()?, NamedTempFile::new()?);
    fs::write(&plain, input.repeat(COPIES))?;
    println!("| job | one thread, ms | 16 threads, ms |\n| --- | ---: | ---: |");
    for &(name, flags, writer) in JOBS.iter().filter(|job| job.2.is_none_or(is_installed)) {
        let source = match writer {
            Some(writer) => {
                run(command(writer), plain.path(), packed.path()).map(|_| packed.path())?
            }
            None => plain.path(),
        };
        let (alone, together) = (cpu_time(flags, 1, source)?, cpu_time(flags, 16, source)?);
        println!("| {name} | {alone:.0} | {together:.0} |");
    }
    Ok(())
}

/// The least user and system time of several runs, in milliseconds, as GNU time reports it.
fn cpu_time(flags: &str, threads: usize, source: &Path) -> Result<f64> {
    let (report, mut least) = (NamedTempFile::new()?, f64::MAX);
    let line =
        format!("time -f %U,%S -o {} rzcompress {flags} -T{threads}", report.path().display());
    for _ in 0..ROUNDS {
        run(command(&line), source, Path::new("/dev/null")).context("GNU time is needed")?;
        let text = fs::read_to_string(&report)?;
        least = least.min(text.trim().split(',').map(str::parse::<f64>).sum::<Result<_, _>>()?);
    }
    Ok(1e3 * least)
}
