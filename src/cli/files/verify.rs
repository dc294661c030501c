//! Checks that compressed data decodes to the original.

use std::io::{self, Read, Write};

use anyhow::{Context, Result, ensure};

use crate::options::Options;
use crate::stream::decompress;

/// Decodes `compressed`, and compares every byte with `original`.
pub fn verify(
    compressed: impl Read + Send,
    original: impl Read + Send,
    options: &Options,
) -> Result<()> {
    const FAILED: &str = "the output failed verification";
    let mut comparer = Comparer { original, expected: Vec::new() };
    let options = Options { threads: options.threads, ..Options::default() };
    let summary = decompress(compressed, &mut comparer, &options).context(FAILED)?;
    ensure!(summary.warnings.is_empty() && comparer.original.read(&mut [0])? == 0, FAILED);
    Ok(())
}

struct Comparer<R> {
    original: R,
    expected: Vec<u8>,
}

impl<R: Read> Write for Comparer<R> {
    fn write(&mut self, decoded: &[u8]) -> io::Result<usize> {
        let decoded = &decoded[..decoded.len().min(128 << 10)];
        self.expected.resize(decoded.len().max(self.expected.len()), 0);
        let expected = &mut self.expected[..decoded.len()];
        self.original.read_exact(expected)?;
        if expected == decoded {
            Ok(decoded.len())
        } else {
            Err(io::Error::other("the data differs"))
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::compress;

    #[test]
    fn only_the_very_same_bytes_pass() {
        let (options, mut packed) = (Options::default(), Vec::new());
        compress(&b"abcabcabc"[..], &mut packed, &options).unwrap();
        let passes = |original: &[u8]| verify(&packed[..], original, &options).is_ok();
        assert!(passes(b"abcabcabc"));
        assert!(!passes(b"abcabcabd") && !passes(b"abcabcab") && !passes(b"abcabcabca"));
    }
}
