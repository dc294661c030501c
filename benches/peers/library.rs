//! The library's adapters beside those of flate2 on zlib-rs.

use std::hint::black_box;
use std::io::{self, Read, Write};
use std::time::Instant;

use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use rzcompress::{Decoder, Encoder, Method, Options};

use crate::ROUNDS;

pub const TITLE: &str = "The library";
/// The size of a message, and how many are taken from all over the input.
const MESSAGES: [(usize, usize); 4] = [(200, 2000), (4000, 1000), (64_000, 100), (4_000_000, 5)];

type Call = fn(&[u8]) -> io::Result<Vec<u8>>;

/// Ours, then theirs.
const ENCODERS: [Call; 2] = [
    |plain| {
        let mut encoder = Encoder::new(Vec::new(), &Options::new(Method::Gzip))?;
        encoder.write_all(plain)?;
        encoder.finish()
    },
    |plain| {
        let mut encoder = GzEncoder::new(Vec::new(), Default::default());
        encoder.write_all(plain)?;
        encoder.finish()
    },
];
const DECODERS: [Call; 2] = [
    |packed| all_of(Decoder::new(packed, &Options::default())?),
    |packed| all_of(GzDecoder::new(packed)),
];

pub fn print_table(data: &[u8]) -> anyhow::Result<()> {
    println!(
        "| bytes in a message | `Encoder` | its size | `Decoder` |\n| ---: | ---: | ---: | ---: |"
    );
    for (len, count) in MESSAGES.into_iter().filter(|&(len, _)| len <= data.len()) {
        let step = (data.len() - len) / count;
        let plain: Vec<_> = (0..count).map(|index| data[index * step..][..len].to_vec()).collect();
        let (ours, theirs) = (each(ENCODERS[0], &plain)?, each(ENCODERS[1], &plain)?);
        anyhow::ensure!(
            each(DECODERS[1], &ours)? == plain && each(DECODERS[0], &theirs)? == plain,
            "data was lost"
        );
        let size = ours.concat().len() as f64 / theirs.concat().len() as f64;
        println!(
            "| {len} | {:.2} | {size:.3} | {:.2} |",
            lead(ENCODERS, &plain)?,
            lead(DECODERS, &theirs)?
        );
    }
    Ok(())
}

/// Our speed as a multiple of theirs.
fn lead(calls: [Call; 2], messages: &[Vec<u8>]) -> io::Result<f64> {
    let mut best = [f64::MAX; 2];
    for _ in 0..ROUNDS {
        for (call, best) in calls.iter().zip(&mut best) {
            let start = Instant::now();
            messages.iter().try_for_each(|message| black_box(call(message)).map(drop))?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(best[1] / best[0])
}

fn each(call: Call, messages: &[Vec<u8>]) -> io::Result<Vec<Vec<u8>>> {
    messages.iter().map(|message| call(message)).collect()
}

fn all_of(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    Ok(bytes)
}
