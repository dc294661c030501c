//! The salvage of every format. What decodes without it must come out the same.
#![no_main]

use rzcompress::decompress;
use rzcompress_fuzz::{decode, options};

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    let (salvaged, mut whole) = (decode(stream, &options().salvage()), Vec::new());
    let is_intact =
        decompress(stream, &mut whole, &options()).is_ok_and(|summary| summary.warnings.is_empty());
    // The salvage of .rzc takes what follows it for damage.
    if is_intact && !stream.windows(4).any(|four| four == b"\x89RZC") {
        assert!(salvaged.unwrap() == whole);
    }
});
