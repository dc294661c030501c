//! Made-up data of the kinds that people compress today.

use std::{fs, io};

use fastrand::Rng;

pub const LEN: usize = 16_000_000;

/// A log, CSV, JSON Lines, FASTQ, and this project's own program, which is shorter.
pub fn all() -> io::Result<Vec<Vec<u8>>> {
    let mut rng = Rng::with_seed(1);
    let words: Vec<_> = include_str!("../../docs/usage.md")
        .split(|c: char| !c.is_ascii_lowercase())
        .filter(|word| word.len() > 2)
        .collect();
    let word = |rng: &mut Rng| words[rng.usize(..words.len())];
    let mut lines = |line: &dyn Fn(usize, &mut Rng) -> String| {
        (0..).flat_map(|number| line(number, &mut rng).into_bytes()).take(LEN).collect()
    };
    Ok(vec![
        lines(&|number, rng| {
            let (level, unit) = (["INFO", "INFO", "WARN"][rng.usize(..3)], word(rng));
            let (minute, second, peer) = (number / 6000 % 60, number / 100 % 60, rng.u8(..));
            format!(
                "2026-01-01T10:{minute:02}:{second:02}Z {level} {unit}: request from 10.0.0.{peer} completed in {} ms\n",
                rng.u32(..900)
            )
        }),
        lines(&|number, rng| {
            format!("{number},{},{:.2},{:.5}\n", word(rng), 500.0 * rng.f64(), rng.f64())
        }),
        lines(&|number, rng| {
            format!(
                "{{\"seq\":{number},\"key\":\"{:08x}\",\"note\":\"{} {}\"}}\n",
                rng.u32(..),
                word(rng),
                word(rng)
            )
        }),
        lines(&|number, rng| {
            let mut draw = |symbols: &[u8]| {
                (0..100)
                    .map(|_| char::from(symbols[rng.usize(..symbols.len())]))
                    .collect::<String>()
            };
            format!("@read{number}\n{}\n+\n{}\n", draw(b"ACGT"), draw(b"IIIIIIII?5"))
        }),
        fs::read(super::OURS)?,
    ])
}
