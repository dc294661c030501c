//! What more cores would give, from the CPU time of the sections that run in order.

use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, iter};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

use super::{command, is_installed, run};

pub const TITLE: &str = "More cores";
/// The first word of a process that runs one job and reports its times.
pub const CHILD: &str = "--account";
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

pub fn run_child(words: &[String]) {
    let words = iter::once("rzcompress".into()).chain(words.iter().map(Into::into)).collect();
    let times = rzcompress::internal::measure_cpu_times(|| assert_eq!(crate::cli::main(words), 0));
    times.iter().for_each(|time| eprintln!("{}", time.as_secs_f64()));
}

pub fn print_table(input: &[u8]) -> Result<()> {
    let (plain, packed) = (NamedTempFile::new()?, NamedTempFile::new()?);
    fs::write(&plain, input.repeat(COPIES))?;
    println!(
        "| job | one thread, ms | 16 threads, ms | in order, ms | share | the write, ms | 8 cores | 32 cores |"
    );
    println!("| --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: |");
    for &(name, flags, writer) in JOBS.iter().filter(|job| job.2.is_none_or(is_installed)) {
        let source = match writer {
            Some(writer) => {
                run(command(writer), plain.path(), packed.path()).map(|_| packed.path())?
            }
            None => plain.path(),
        };
        let [mut alone, mut total, mut ordered, mut writing] = [f64::MAX; 4];
        for _ in 0..ROUNDS {
            alone = alone.min(cpu_times(flags, 1, source)?[0]);
            let times = cpu_times(flags, 16, source)?;
            (total, ordered) = (total.min(times[0]), ordered.min(times[1..4].iter().sum()));
            writing = writing.min(times[4]);
        }
        let [eight, many] = [8.0, 32.0].map(|cores| alone / (ordered + writing).max(total / cores));
        let (share, [alone, total, ordered, writing]) =
            (alone / ordered, [alone, total, ordered, writing].map(|seconds| 1e3 * seconds));
        println!(
            "| {name} | {alone:.0} | {total:.0} | {ordered:.0} | 1/{share:.0} | {writing:.0} | {eight:.1} | {many:.1} |"
        );
    }
    Ok(())
}

/// The seconds of the whole process, then of each section in order.
fn cpu_times(flags: &str, threads: usize, source: &Path) -> Result<Vec<f64>> {
    let mut child = Command::new(env::current_exe()?);
    child.arg(CHILD).args(flags.split(' ')).arg(format!("-T{threads}"));
    let output = child.stdin(File::open(source)?).stdout(Stdio::null()).output()?;
    let report = String::from_utf8(output.stderr)?;
    ensure!(output.status.success(), "{report}");
    report.lines().map(|line| line.parse().context("a time")).collect()
}
