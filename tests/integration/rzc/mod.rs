//! The .rzc container and its methods.

mod bwt;
mod container;
mod methods;
mod salvage;

use std::ops::Range;

use rzcompress::{Format, Method, Options};

use crate::support::{data, packed};

/// The block size of `rle`.
const BLOCK_LEN: usize = 256 << 10;

fn methods() -> impl Iterator<Item = Method> {
    Method::all().filter(|method| method.format() == Format::Rzc)
}

/// Data of three blocks and a half, each of which is small and differs from the others.
fn sparse() -> Vec<u8> {
    let mut bytes = vec![1; 3 * BLOCK_LEN + 1000];
    (0..4).for_each(|block| {
        bytes[block * BLOCK_LEN..][..40].copy_from_slice(&data::noise(40, block as u64))
    });
    bytes
}

/// That data as a stream, and where each of its blocks stands.
pub fn sparse_stream() -> (Vec<u8>, Vec<Range<usize>>) {
    let stream = packed(&sparse(), &Options::new(Method::Rle));
    let mut start = 8;
    let next_block = |_| {
        let payload_len =
            1 + usize::from(u16::from_le_bytes([stream[start + 5], stream[start + 6]]));
        let block = start..start + 15 + payload_len;
        start = block.end;
        block
    };
    let blocks = (0..4).map(next_block).collect();
    (stream, blocks)
}

/// A stream of one block with true checks in its header, whatever the payload.
fn forged(method: u8, payload: &[u8], data_len: usize) -> Vec<u8> {
    let [data_len, payload_len] =
        [data_len, payload.len()].map(|len| (len as u32 - 1).to_le_bytes());
    let fields = [&[method, 0][..], &data_len[..3], &payload_len[..3], &[0; 4]].concat();
    [&b"\x89RZC\x01\0\0\0"[..], &fields, &crc32fast::hash(&fields).to_le_bytes()[..3], payload]
        .concat()
}
