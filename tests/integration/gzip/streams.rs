//! Odd and invalid streams, built bit by bit.

use rzcompress::{Damage, Options, Warning};

use super::{read_by_them, theirs};
use crate::support::{Bits, damage, data, packed, try_unpack, unpacked};

const HEADER: [u8; 10] = [0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 3];

fn trailer(data: &[u8]) -> Vec<u8> {
    [crc32fast::hash(data), data.len() as u32].map(u32::to_le_bytes).concat()
}

fn member(stream: &Bits, data: &[u8]) -> Vec<u8> {
    [&HEADER[..], &stream.bytes, &trailer(data)].concat()
}

impl Bits {
    /// Huffman codes go in from their top bit.
    pub fn code(&mut self, code: usize, width: usize) -> &mut Self {
        self.put(code.reverse_bits() >> (usize::BITS as usize - width), width)
    }
}

/// The start of a last block with the fixed codes, and the literal `a`.
pub fn fixed_block_with_a() -> Bits {
    Bits::default().put(1, 1).put(1, 2).code(0x30 + 97, 8).clone()
}

/// The start of a last dynamic block. In its precode, the lengths 0 to 12 have the codes 0 to 12
/// of four bits, and the repeats 16, 17 and 18 have 13, 14 and 15.
fn dynamic_start(litlen_count: usize, distance_count: usize) -> Bits {
    let mut bits = Bits::default();
    bits.put(1, 1).put(2, 2).put(litlen_count - 257, 5).put(distance_count - 1, 5).put(15, 4);
    for symbol in [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15] {
        bits.put(if (13..16).contains(&symbol) { 0 } else { 4 }, 3);
    }
    bits
}

/// A whole dynamic header, from the symbols that have a code.
fn dynamic(litlen: &[(usize, usize)], distances: &[usize]) -> Bits {
    let mut bits = dynamic_start(258, distances.len());
    for symbol in 0..258 {
        bits.code(litlen.iter().find(|entry| entry.0 == symbol).map_or(0, |entry| entry.1), 4);
    }
    distances.iter().for_each(|&length| _ = bits.code(length, 4));
    bits
}

/// `a` is 0, the end 10, and length 3 is 11.
const THREE_SYMBOLS: [(usize, usize); 3] = [(97, 1), (256, 2), (257, 2)];

#[track_caller]
fn assert_decodes(stream: &[u8], expected: &[u8]) {
    assert_eq!(unpacked(stream), expected);
    assert_eq!(read_by_them(stream), expected);
}

#[track_caller]
fn assert_invalid(stream: &Bits, cause: Damage) {
    // With little input after it the careful path decides, and with much the fast one.
    for padding in [0, 100] {
        assert_eq!(damage(&[member(stream, b""), vec![0; padding]].concat()).0, cause);
    }
}

#[test]
fn codes_with_one_symbol_or_none() {
    assert_decodes(&member(dynamic(&[(256, 1)], &[0]).code(0, 1), b""), b"");
    assert_decodes(&member(dynamic(&THREE_SYMBOLS, &[0]).code(0b0_10, 3), b"a"), b"a");
    assert_decodes(
        &member(dynamic(&THREE_SYMBOLS, &[1]).code(0b0_11, 3).code(0, 1).code(0b10, 2), b"aaaa"),
        b"aaaa",
    );
}

#[test]
fn one_block_may_be_of_any_length() {
    let mut stream = fixed_block_with_a();
    (0..20_000).for_each(|_| _ = stream.code(0xC5, 8).code(0, 5));
    let data = vec![b'a'; 1 + 20_000 * 258];
    assert!(unpacked(&member(stream.code(0, 7), &data)) == data);
}

#[test]
fn invalid_blocks() {
    assert_invalid(Bits::default().put(0b111, 3), Damage::BlockType);
    assert_invalid(Bits::default().put(1, 8).put(1, 16).put(1, 16), Damage::StoredLength);
}

#[test]
fn invalid_code_lengths() {
    let streams = [
        dynamic_start(287, 1),
        dynamic_start(257, 31),
        // A precode that is incomplete, and one that is oversubscribed.
        Bits::default().put(0b101, 3).put(0, 14).put(2, 12).clone(),
        Bits::default().put(0b101, 3).put(0, 14).put(0o1111, 12).clone(),
        // A repeat of nothing, and one past the end.
        dynamic_start(257, 1).code(13, 4).put(0, 2).clone(),
        dynamic_start(257, 1).code(15, 4).put(127, 7).code(15, 4).put(127, 7).clone(),
        dynamic(&[(97, 1), (98, 1)], &[0]),
        dynamic(&[(97, 1), (98, 1), (256, 1)], &[0]),
        dynamic(&[(97, 2), (256, 2)], &[0]),
        dynamic(&THREE_SYMBOLS, &[1, 1, 1]),
        dynamic(&THREE_SYMBOLS, &[2, 2]),
    ];
    streams.iter().for_each(|stream| assert_invalid(stream, Damage::CodeLengths));
}

#[test]
fn invalid_symbols_and_distances() {
    assert_invalid(fixed_block_with_a().code(0xC6, 8), Damage::UndefinedCode);
    assert_invalid(fixed_block_with_a().code(1, 7).code(30, 5), Damage::UndefinedCode);
    assert_invalid(dynamic(&[(256, 1)], &[0]).code(1, 1), Damage::UndefinedCode);
    assert_invalid(dynamic(&THREE_SYMBOLS, &[0]).code(0b0_11, 3), Damage::UndefinedCode);
    assert_invalid(dynamic(&THREE_SYMBOLS, &[1]).code(0b0_11, 3).code(1, 1), Damage::UndefinedCode);
    assert_invalid(fixed_block_with_a().code(1, 7).code(1, 5), Damage::Distance);
}

#[test]
fn a_match_cannot_reach_into_the_member_before() {
    let second = member(fixed_block_with_a().code(1, 7).code(1, 5).code(0, 7), b"axax");
    assert_eq!(damage(&[theirs(b"x", 6), second].concat()).0, Damage::Distance);
}

fn with_every_field() -> Vec<u8> {
    let fields =
        [&[0x1F, 0x8B, 8, 0x1F, 1, 2, 3, 4, 0, 0][..], b"\x03\0odd", &[b'n'; 9000], b"\0comment\0"]
            .concat();
    [&fields[..], &crc32fast::hash(&fields).to_le_bytes()[..2], &theirs(b"data", 6)[10..]].concat()
}

#[test]
fn every_header_field() {
    assert_decodes(&with_every_field(), b"data");
}

#[test]
fn invalid_headers_and_trailers() {
    let intact = with_every_field();
    let end = intact.len();
    for (offset, cause, reported) in [
        (2, Damage::UnknownMethod(0x88), 2),
        (3, Damage::Header, 3),
        (20, Damage::Checksum, 9024),
        (end - 5, Damage::Checksum, end - 8),
        (end - 1, Damage::Length, end - 4),
    ] {
        let mut damaged = intact.clone();
        damaged[offset] ^= 0x80;
        assert_eq!(damage(&damaged), (cause, reported as u64));
    }
}

#[test]
fn truncation_at_every_byte() {
    let data = data::mixed(3000, 1);
    for stream in [theirs(&data, 0), theirs(&data, 9), with_every_field()] {
        for len in 2..stream.len() {
            assert_eq!(damage(&stream[..len]), (Damage::Truncated, len as u64));
        }
        assert_eq!(damage(&[&stream[..], &[0x1F]].concat()).0, Damage::Truncated);
    }
}

#[test]
fn what_follows_a_member() {
    let first = theirs(b"one", 6);
    let followed = |rest: &[u8]| [&first[..], rest].concat();
    assert_eq!(unpacked(&followed(&[theirs(b"", 6), theirs(b"two", 0)].concat())), b"onetwo");
    assert_eq!(unpacked(&followed(&packed(b"two", &Options::default()))), b"onetwo");
    assert_eq!(unpacked(&followed(&[0; 20_000])), b"one");
    for garbage in [&b"x"[..], b"\0\0\0x", b"\x1Fx"] {
        let (data, summary) = try_unpack(&followed(garbage));
        let is_warned = matches!(summary.unwrap().warnings[..], [Warning::TrailingGarbage { offset, .. }] if offset == first.len() as u64);
        assert!(data == b"one" && is_warned);
    }
}
