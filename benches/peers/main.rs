//! Runs rzcompress beside whichever peers are installed, and prints the tables of
//! docs/performance.md.
//!
//! `cargo bench --bench peers -- FILE... [--only WORD] [--chart OUT.svg]` measures on the files,
//! joined.

mod chart;
mod cores;
mod in_place;
mod kinds;
mod library;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;
use std::time::Instant;
use std::{env, io};

use anyhow::{Context, Result, ensure};
use tempfile::NamedTempFile;

const OURS: &str = env!("CARGO_BIN_EXE_rzcompress");
/// A copy, as users have one. The linker's own file is cached in small pieces, and starts slower.
static INSTALLED: LazyLock<PathBuf> = LazyLock::new(|| {
    let copy = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rzcompress");
    let _ = fs::remove_file(&copy);
    fs::copy(OURS, &copy).map_or(OURS.into(), |_| copy)
});
const ROUNDS: usize = 7;
/// A command that has used this many seconds sits out the remaining rounds.
const PATIENCE: f64 = 3.0;

/// Prints a table of its own for the input.
type Table = fn(&[u8]) -> Result<()>;
const TABLES: [(&str, Table); 3] = [
    (in_place::TITLE, in_place::print_table),
    (cores::TITLE, cores::print_table),
    (library::TITLE, library::print_table),
];

enum Race {
    /// Compressors, whose output we must restore.
    Compress(&'static [&'static str]),
    /// Compressors of different formats, each with its decoder.
    Both(&'static [(&'static str, &'static str)]),
    /// A compressor, and the programs that decode its output.
    Decompress(&'static str, &'static [&'static str]),
}

#[rustfmt::skip]
const RACES: &[(&str, Race)] = &[
    (".Z compression", Race::Compress(&[
        "compress -f", "rzcompress -T1", "rzcompress -T2", "rzcompress -7 -T2", "rzcompress -9 -T2",
        "compress -f -b12", "rzcompress -b12 -T1",
    ])),
    (".Z decompression", Race::Decompress("compress -f", &[
        "compress -d", "gzip -d", "pigz -d", "rzcompress -d -T1", "rzcompress -d -T2",
    ])),
    ("gzip compression", Race::Compress(&[
        "gzip -1", "igzip -1 -c", "libdeflate-gzip -1",
        "rzcompress -g -1 -T1", "rzcompress -g -1 -T2",
        "gzip -6", "pigz -6 -p2", "libdeflate-gzip -6", "rzcompress -g -T1", "rzcompress -g -T2",
        "gzip -9", "libdeflate-gzip -9", "rzcompress -g -9 -T1",
    ])),
    ("gzip decompression", Race::Decompress("gzip -6", &[
        "gzip -d", "pigz -d", "libdeflate-gzip -d", "igzip -dc",
        "rzcompress -d -T1", "rzcompress -d -T2",
    ])),
    ("zstd compression", Race::Compress(&[
        "zstd -1 --single-thread", "rzcompress -m zstd -1 -T1",
        "zstd --single-thread", "zstd", "zstd -T2", "rzcompress -m zstd -T1", "rzcompress -m zstd -T2",
        "zstd -9 --single-thread", "rzcompress -m zstd -9 -T1",
        "zstd -16 -T2", "rzcompress -m zstd --level 12 -T2",
    ])),
    ("bzip2 compression", Race::Compress(&[
        "bzip2 -9", "lbzip2 -9 -n2", "pbz2 -9",
        "rzcompress -m bzip2 -T2",
    ])),
    ("bzip2 decompression", Race::Decompress("bzip2 -9", &[
        "bzip2 -d", "lbzip2 -d -n2", "pbz2 -d", "rzcompress -d -T2",
    ])),
    ("The smallest files", Race::Both(&[
        ("zstd -9 -T2", "zstd -d"), ("xz -6 -T2", "xz -d -T2"), ("bzip3 -b16 -j2 -c", "bzip3 -d -j2 -c"),
        ("rzcompress -m bwt -1 -T2", "rzcompress -d -T2"), ("rzcompress -m bwt -T2", "rzcompress -d -T2"),
        ("rzcompress -m bwt -9 -T2", "rzcompress -d -T2"), ("rzcompress -m auto -T2", "rzcompress -d -T2"),
    ])),
    ("zstd decompression", Race::Decompress("zstd -3", &[
        "zstd -d", "rzcompress -d -T1", "rzcompress -d -T2",
    ])),
    ("xz decompression", Race::Decompress("xz -2 -T2", &[
        "xz -d -T1", "xz -d -T2", "rzcompress -d -T1", "rzcompress -d -T2",
    ])),
    ("LZ4 decompression", Race::Decompress("lz4 -c", &[
        "lz4 -dc", "rzcompress -d -T1", "rzcompress -d -T2",
    ])),
    ("BGZF decompression", Race::Decompress("rzcompress -m bgzf", &[
        "bgzip -d -@2", "igzip -dc", "rzcompress -d -T2",
    ])),
];

/// These take minutes on a large input, and so run only when `--only` names them.
#[rustfmt::skip]
const SLOW_RACES: &[(&str, Race)] = &[
    ("The top levels of DEFLATE", Race::Compress(&[
        "zopfli -c /dev/stdin", "libdeflate-gzip -12",
        "rzcompress -g -10 -T1", "rzcompress -g -12 -T1",
    ])),
];

fn main() -> Result<()> {
    let mut words: Vec<_> = env::args().skip(1).filter(|word| word != "--bench").collect();
    let mut option = |name| {
        let at = words.iter().position(|word| word == name).filter(|at| at + 1 < words.len())?;
        words.drain(at..at + 2).next_back()
    };
    let (only, chart_path) = (option("--only").unwrap_or_default(), option("--chart"));
    if words.is_empty() {
        println!("No files named; measuring on the rzcompress binary.");
        words.push(OURS.into());
    }
    let mut input = NamedTempFile::new()?;
    for name in &words {
        io::copy(&mut File::open(name).with_context(|| name.clone())?, &mut input)?;
    }
    for (title, print_table) in TABLES.iter().filter(|(title, _)| title.contains(&only)) {
        println!("\n### {title}\n");
        print_table(&fs::read(&input)?)?;
    }
    let mut results = Vec::new();
    for (title, race) in RACES
        .iter()
        .chain(SLOW_RACES.iter().filter(|_| !only.is_empty()))
        .filter(|(title, _)| title.contains(&only))
    {
        println!("\n### {title}\n");
        results.push((*title, print_table(race, input.path())?));
    }
    Ok(chart_path.map_or(Ok(()), |path| fs::write(path, chart::draw(&results)))?)
}

/// Returns each command's speed.
fn print_table(race: &Race, plain: &Path) -> Result<Vec<(&'static str, f64)>> {
    let original = fs::read(plain)?;
    let (prepared, output) = (NamedTempFile::new()?, NamedTempFile::new()?);
    let (source, commands) = match *race {
        Race::Both(pairs) => return print_pairs(pairs, plain).map(|()| Vec::new()),
        Race::Compress(commands) => (plain, commands),
        Race::Decompress(writer, _) if !is_installed(writer) => {
            println!("`{writer}` is not installed.");
            return Ok(Vec::new());
        }
        Race::Decompress(writer, commands) => {
            run(command(writer), plain, prepared.path())?;
            (prepared.path(), commands)
        }
    };
    let commands: Vec<_> = commands.iter().filter(|line| is_installed(line)).collect();
    // In turn, so that a slow spell of the machine hits all alike.
    let mut times = vec![Vec::new(); commands.len()];
    for _ in 0..ROUNDS {
        for (line, times) in commands.iter().zip(&mut times) {
            if times.iter().sum::<f64>() < PATIENCE {
                times.push(run(command(line), source, Path::new("/dev/null"))?);
            }
        }
    }
    println!("| command | size | MB/s | MiB |\n| --- | ---: | ---: | ---: |");
    let mut speeds = Vec::new();
    for (line, times) in commands.iter().zip(times) {
        let memory = peak_memory(line, source, output.path())?;
        let (restored, packed) = match race {
            Race::Compress(_) => {
                (command("rzcompress -d").stdin(output.reopen()?).output()?.stdout, output.path())
            }
            _ => (fs::read(&output)?, source),
        };
        ensure!(restored == original, "`{line}` lost data");
        let size = 100.0 * packed.metadata()?.len() as f64 / original.len() as f64;
        let speed = original.len() as f64 / 1e6 / times.into_iter().fold(f64::MAX, f64::min);
        println!("| `{line}` | {size:.2}% | {speed:.1} | {memory} |");
        speeds.push((**line, speed));
    }
    Ok(speeds)
}

/// These are slow, so each runs once.
fn print_pairs(pairs: &[(&str, &str)], plain: &Path) -> Result<()> {
    let (original, packed, restored) =
        (fs::read(plain)?, NamedTempFile::new()?, NamedTempFile::new()?);
    println!(
        "| command | size | MB/s | MiB | decoding, MB/s | MiB |\n| --- | ---: | ---: | ---: | ---: | ---: |"
    );
    for &(writer, reader) in pairs.iter().filter(|pair| is_installed(pair.0)) {
        let measure = |line, source, target| {
            let start = Instant::now();
            let memory = peak_memory(line, source, target)?;
            anyhow::Ok(format!(
                "{:.1} | {memory}",
                original.len() as f64 / 1e6 / start.elapsed().as_secs_f64()
            ))
        };
        let (there, back) = (
            measure(writer, plain, packed.path())?,
            measure(reader, packed.path(), restored.path())?,
        );
        ensure!(fs::read(&restored)? == original, "`{writer}` lost data");
        let size = 100.0 * packed.path().metadata()?.len() as f64 / original.len() as f64;
        println!("| `{writer}` | {size:.2}% | {there} | {back} |");
    }
    Ok(())
}

fn command(line: &str) -> Command {
    let mut words = line
        .split(' ')
        .map(|word| if word == "rzcompress" { INSTALLED.as_os_str() } else { word.as_ref() });
    let mut command = Command::new(words.next().unwrap_or_default());
    command.args(words);
    command
}

fn is_installed(line: &str) -> bool {
    let program = command(line).get_program().to_owned();
    env::split_paths(&env::var_os("PATH").unwrap_or_default())
        .any(|directory| directory.join(&program).is_file())
}

/// The seconds that `command <source >target` takes.
fn run(mut command: Command, source: &Path, target: &Path) -> Result<f64> {
    command.stdin(File::open(source)?).stdout(File::create(target)?).stderr(Stdio::inherit());
    let start = Instant::now();
    ensure!(command.status()?.success(), "{command:?} failed");
    Ok(start.elapsed().as_secs_f64())
}

/// Runs the command under GNU time, if that is there.
fn peak_memory(line: &str, source: &Path, target: &Path) -> Result<String> {
    if !is_installed("time") {
        return run(command(line), source, target).map(|_| "?".into());
    }
    let report = NamedTempFile::new()?;
    run(command(&format!("time -f %M -o {} {line}", report.path().display())), source, target)?;
    Ok(fs::read_to_string(report)?.trim().parse::<u64>()?.div_ceil(1024).to_string())
}
