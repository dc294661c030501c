//! The xz reader, against liblzma. A fuzzer cannot guess checksums, so an input that lacks the magic
//! is a filter and the chunks of a block, and gets a valid stream around two copies of that.
#![no_main]

use liblzma::read::XzDecoder;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let stream = match input {
        [0xFD, ..] | [] => input.to_vec(),
        [filter, chunks @ ..] => wrapped(*filter, chunks),
    };
    rzcompress_fuzz::compare(&stream, XzDecoder::new(&stream[..]));
});

fn wrapped(filter: u8, chunks: &[u8]) -> Vec<u8> {
    let header = match 3 + filter % 10 {
        3 => vec![2, 1, 3, 1, filter, 0x21, 1, 0],
        12 => vec![2, 0, 0x21, 1, 0],
        id => vec![2, 1, id, 0, 0x21, 1, 0],
    };
    let block = padded([&sealed(header), chunks].concat());
    let record = [number(12 + chunks.len()), number(plain_len(chunks))].concat();
    let index = sealed([&[0, 2][..], &record, &record].concat());
    let footer = [index.len() as u8 / 4 - 1, 0, 0, 0, 0, 0];
    let crc = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    [&b"\xFD7zXZ\0\0\0"[..], &crc(&[0, 0]), &block, &block, &index, &crc(&footer), &footer, b"YZ"]
        .concat()
}

fn plain_len(chunks: &[u8]) -> usize {
    let size = |high, low| 1 + usize::from(u16::from_be_bytes([high, low]));
    let (len, coded_len) = match *chunks {
        [1 | 2, high, low, ..] => (size(high, low), 3 + size(high, low)),
        [control @ 0x80..=0xFF, a, b, c, d, ..] => (
            (usize::from(control & 31) << 16) + size(a, b),
            5 + usize::from(control >= 0xC0) + size(c, d),
        ),
        _ => return 0,
    };
    len + chunks.get(coded_len..).map_or(0, plain_len)
}

fn number(value: usize) -> Vec<u8> {
    if value < 128 {
        vec![value as u8]
    } else {
        [vec![value as u8 | 128], number(value >> 7)].concat()
    }
}

fn padded(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}

fn sealed(bytes: Vec<u8>) -> Vec<u8> {
    let bytes = padded(bytes);
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}
