//! The readers of .lzma and lzip, against liblzma.
#![no_main]

use liblzma::read::XzDecoder;
use liblzma::stream::Stream;

libfuzzer_sys::fuzz_target!(|stream: &[u8]| {
    if stream.starts_with(b"LZIP") || stream.starts_with(b"\x5D\0") {
        let theirs = Stream::new_auto_decoder(1 << 26, 0).expect("a decoder");
        rzcompress_fuzz::compare(stream, XzDecoder::new_stream(stream, theirs));
    }
});
