//! Streams that other programs write, built here code by code.

use rzcompress::{Damage, Options, Warning};

use super::oracle;
use crate::support::{Bits, damage, packed, try_unpack, unpacked};

const CLEAR: usize = 256;
const BLOCK_MODE: u8 = 0x80;
const A: usize = b'a' as usize;
const B: usize = b'b' as usize;

/// A stream with stretches of codes, each of one width. All but the last are padded with ones.
pub fn stream(flags: u8, stretches: &[(usize, &[usize])]) -> Vec<u8> {
    let mut bits = Bits::default();
    for (index, &(width, codes)) in stretches.iter().enumerate() {
        codes.iter().for_each(|&code| _ = bits.put(code, width));
        if index + 1 < stretches.len() {
            (0..codes.len().wrapping_neg() % 8 * width).for_each(|_| _ = bits.put(1, 1));
        }
    }
    [&[0x1F, 0x9D, flags][..], &bits.bytes].concat()
}

/// 256 codes fill a 9-bit table; the next ones have 9 bits all the same.
pub fn true_nine_bit() -> Vec<u8> {
    stream(BLOCK_MODE | 9, &[(9, &[[A; 256], [511; 256]].concat())])
}

#[track_caller]
fn assert_decodes(stream: &[u8], expected: &[u8]) {
    assert_eq!(unpacked(stream), expected);
    assert_eq!(oracle::decode(stream).bytes, expected);
}

#[test]
fn the_example_of_the_manual() {
    let stream = packed(b"abababa", &Options::default());
    assert_eq!(stream, [0x1F, 0x9D, 0x90, 0x61, 0xC4, 0x04, 0x1C, 0x08]);
}

#[test]
fn a_parse_that_is_not_greedy_makes_duplicate_entries() {
    assert_decodes(&stream(0x90, &[(9, &[A, B, A, B, 257, 259, 262])]), b"abababababa");
}

#[test]
fn a_full_table_that_is_never_cleared() {
    let stream =
        stream(BLOCK_MODE | 10, &[(9, &[A; 256]), (10, &[[B; 600], [1023; 600]].concat())]);
    assert_decodes(&stream, &[vec![b'a'; 256], vec![b'b'; 1800]].concat());
}

#[test]
fn an_early_clear_with_any_padding() {
    assert_decodes(&stream(0x90, &[(9, &[A, A, CLEAR]), (9, &[B, B, 257])]), b"aabbbb");
}

#[test]
fn chunks_joined_by_a_clear_after_a_widening() {
    let stream = stream(0x90, &[(9, &[A; 256]), (10, &[257, CLEAR]), (9, &[B, 257])]);
    assert_decodes(&stream, &[&[b'a'; 258][..], b"bbb"].concat());
}

#[test]
fn clear_first_last_and_in_a_row() {
    let clear = (9, &[CLEAR][..]);
    assert_decodes(
        &stream(0x90, &[clear, (9, &[A, CLEAR]), clear, clear, (9, &[B, CLEAR])]),
        b"ab",
    );
    let as_the_last_narrow_code = [&[A; 255][..], &[CLEAR]].concat();
    assert_decodes(&stream(0x90, &[(9, &as_the_last_narrow_code), (9, &[A, 257])]), &[b'a'; 258]);
}

#[test]
fn without_block_mode_256_is_an_entry_and_widening_comes_later() {
    assert_decodes(&stream(16, &[(9, &[A, B, 256, 258])]), b"abababa");
    assert_decodes(&stream(16, &[(9, &[A; 257]), (10, &[256, 513])]), &[b'a'; 262]);
}

#[test]
fn a_header_alone_is_the_empty_file() {
    assert_eq!(packed(b"", &Options::default()), [0x1F, 0x9D, 0x90]);
    assert_decodes(&[0x1F, 0x9D, 0x90], b"");
}

#[test]
fn zero_padding_decodes_to_nul_bytes() {
    for padding in 0..40 {
        let padded = [stream(0x90, &[(9, &[A, B])]), vec![0; padding]].concat();
        let codes = (3 + padding) * 8 / 9;
        assert_decodes(&padded, &[&b"ab"[..], &vec![0; codes - 2]].concat());
    }
}

#[test]
fn a_byte_of_an_unfinished_code_is_a_truncation() {
    let mut cut = stream(0x90, &[(9, &[A; 9])]);
    cut.pop();
    assert_eq!(damage(&cut), (Damage::Truncated, 13));
    assert_eq!(try_unpack(&cut).0, b"aaaaaaaa");
    assert_eq!(damage(&[0x1F, 0x9D]), (Damage::Truncated, 2));
}

#[test]
fn reserved_flags_give_a_warning() {
    for flag in [0x20, 0x40] {
        let (bytes, summary) = try_unpack(&stream(0x90 | flag, &[(9, &[A])]));
        assert_eq!(
            (bytes, summary.unwrap().warnings),
            (b"a".to_vec(), vec![Warning::ReservedFlags(flag)])
        );
    }
}

#[test]
fn widths_out_of_range() {
    for bits in [0, 8, 17, 31] {
        assert_eq!(damage(&stream(BLOCK_MODE | bits, &[(9, &[A])])), (Damage::CodeWidth(bits), 2));
    }
}

#[test]
fn undefined_codes() {
    assert_eq!(damage(&stream(0x90, &[(9, &[257])])), (Damage::UndefinedCode, 3));
    assert_eq!(damage(&stream(16, &[(9, &[256])])), (Damage::UndefinedCode, 3));
    assert_eq!(damage(&stream(0x90, &[(9, &[A, B, 259])])), (Damage::UndefinedCode, 5));
    assert_eq!(
        damage(&stream(0x90, &[(9, &[A, A, CLEAR]), (9, &[257])])),
        (Damage::UndefinedCode, 12)
    );
}

#[test]
fn the_classic_nine_bit_dialect_widens() {
    assert_decodes(&stream(BLOCK_MODE | 9, &[(9, &[A; 256]), (10, &[511; 8])]), &[b'a'; 272]);
    let late_damage = [&[511; 1000][..], &[512]].concat();
    let (cause, _) = damage(&stream(BLOCK_MODE | 9, &[(9, &[A; 256]), (10, &late_damage)]));
    assert_eq!(cause, Damage::UndefinedCode);
}

#[test]
fn the_true_nine_bit_dialect_gives_a_warning() {
    let (bytes, summary) = try_unpack(&true_nine_bit());
    assert_eq!(
        (bytes, summary.unwrap().warnings),
        (vec![b'a'; 768], vec![Warning::NineBitDialect])
    );
}
