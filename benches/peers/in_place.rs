//! The main job: a file replaced by its compressed form and back, as a whole process.

use std::fs;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::{command, is_installed};

pub const TITLE: &str = "A file replaced in place";
/// The first so many bytes of the input, and the rounds for them.
const SIZES: [(usize, usize); 4] = [(30_000, 61), (300_000, 41), (3_000_000, 15), (usize::MAX, 3)];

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

/// Each cell is the median of our speed over that of the fastest peer, which it names.
pub fn print_table(input: &[u8]) -> Result<()> {
    println!("| command | 30 KB | 300 KB | 3 MB | all |\n| --- | --- | --- | --- | --- |");
    for &(ours, peers, packed) in JOBS {
        let name = packed.map_or("f", |(name, _)| name);
        let peers: Vec<_> = peers.iter().copied().filter(|peer| is_installed(peer)).collect();
        if peers.is_empty() || packed.is_some_and(|(_, writer)| !is_installed(writer)) {
            continue;
        }
        print!("| `{ours} {name}` |");
        for (len, rounds) in SIZES {
            let plain = &input[..len.min(input.len())];
            let data = packed.map_or(Ok(plain.into()), |(_, writer)| {
                anyhow::Ok(replace(writer, "f", plain)?.1)
            })?;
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
            let (ratio, peer) =
                medians.zip(&peers).min_by(|a, b| a.0.total_cmp(&b.0)).context("a peer")?;
            print!(" {ratio:.2} {} |", peer.split([' ', '-']).next().unwrap_or_default());
        }
        println!();
    }
    Ok(())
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
