//! The main job: a file replaced by its compressed form and back, as a whole process.

use std::fs;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::{command, is_installed, kinds};

pub const TITLE: &str = "A file replaced in place";
/// The first so many bytes of each kind of data, and the rounds for them.
const SIZES: [(usize, usize); 4] = [(30_000, 31), (300_000, 21), (3_000_000, 7), (kinds::LEN, 3)];

/// Our command, the peers, and for decompression the file's name and its writer.
type Job = (&'static str, &'static [&'static str], Option<(&'static str, &'static str)>);

#[rustfmt::skip]
const JOBS: &[Job] = &[
    ("rzcompress", &["compress"], None),
    ("rzcompress -d", &["compress -d", "gzip -d", "pigz -d"], Some(("f.Z", "compress"))),
    ("rzcompress -g", &["libdeflate-gzip", "pigz"], None),
    ("rzcompress -d", &["libdeflate-gzip -d", "igzip -d --rm", "pigz -d"], Some(("f.gz", "gzip"))),
    ("rzcompress -m bzip2", &["lbzip2", "pbz2"], None),
    ("rzcompress -d", &["lbzip2 -d", "pbz2 -d"], Some(("f.bz2", "bzip2"))),
];

/// Each cell is the range of our lead over the kinds of data, of which the input is one.
pub fn print_table(input: &[u8]) -> Result<()> {
    println!(
        "| command | peers | 30 KB | 300 KB | 3 MB | 16 MB |\n| --- | --- | --- | --- | --- | --- |"
    );
    let mut kinds = kinds::all()?;
    kinds.push(input.into());
    for &job in JOBS {
        let (ours, peers, packed) = job;
        let peers: Vec<_> = peers.iter().copied().filter(|peer| is_installed(peer)).collect();
        if peers.is_empty() || packed.is_some_and(|(_, writer)| !is_installed(writer)) {
            continue;
        }
        let names: Vec<_> = peers.iter().filter_map(|peer| peer.split([' ', '-']).next()).collect();
        print!("| `{ours} {}` | {} |", packed.map_or("f", |(name, _)| name), names.join(", "));
        for (len, rounds) in SIZES {
            let (mut least, mut most) = (f64::MAX, 0.0);
            for plain in kinds.iter().filter_map(|kind| kind.get(..len)) {
                let lead = lead(job, &peers, plain, rounds)?;
                (least, most) = (lead.min(least), lead.max(most));
            }
            print!(" {least:.1} to {most:.1} |");
        }
        println!();
    }
    Ok(())
}

/// The median of our speed over that of the fastest peer.
fn lead((ours, _, packed): Job, peers: &[&str], plain: &[u8], rounds: usize) -> Result<f64> {
    let (name, data) = match packed {
        Some((name, writer)) => (name, replace(writer, "f", plain)?.1),
        None => ("f", plain.into()),
    };
    let mut ratios = vec![Vec::new(); peers.len()];
    for _ in 0..rounds {
        let (our_time, result) = replace(ours, name, &data)?;
        ensure!(packed.is_none() || result == plain, "`{ours} {name}` lost data");
        for (peer, ratios) in peers.iter().zip(&mut ratios) {
            ratios.push(replace(peer, name, &data)?.0 / our_time);
        }
    }
    let medians = ratios
        .into_iter()
        .map(|mut ratios| *ratios.select_nth_unstable_by(rounds / 2, f64::total_cmp).1);
    medians.min_by(f64::total_cmp).context("a peer")
}

/// The seconds that the command takes on a file that holds `data`, and what it makes of it.
fn replace(line: &str, name: &str, data: &[u8]) -> Result<(f64, Vec<u8>)> {
    let directory = tempfile::tempdir()?;
    let file = directory.path().join(name);
    fs::write(&file, data)?;
    let start = Instant::now();
    ensure!(command(line).arg(&file).status()?.success(), "`{line}` failed");
    let seconds = start.elapsed().as_secs_f64();
    ensure!(!file.exists(), "`{line}` has not replaced the file");
    let made = fs::read_dir(directory.path())?.next().context("no output")??;
    Ok((seconds, fs::read(made.path())?))
}
