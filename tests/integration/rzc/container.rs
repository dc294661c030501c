//! Framing, checks and limits.

use std::path::Path;

use rzcompress::{Damage, Error, Method, Options};

use super::{BLOCK_LEN, forged, methods, sparse, sparse_stream};
use crate::support::{Sandbox, damage, data, packed, try_unpack, unpacked};

#[test]
fn the_example_of_the_manual() {
    let stream = packed(b"abbbbbbbbc", &Options::new(Method::Rle));
    let hex: Vec<_> = stream.iter().map(|byte| format!("{byte:02X}")).collect();
    assert_eq!(
        hex.join(" "),
        "89 52 5A 43 01 05 00 00 05 00 09 00 00 04 00 00 6D C7 1F DE F0 E0 B1 15 61 62 10 63 FF 0A 84 39 9A C2"
    );
}

/// These files were written once and must open for ever. Add to them; never change one.
#[test]
fn golden_files_open() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden");
    let plain = std::fs::read(folder.join("plain")).unwrap();
    for method in methods() {
        let stream = std::fs::read(folder.join(format!("{method}.rzc"))).unwrap();
        assert!(stream.len() < plain.len(), "the golden file of {method} is merely stored");
        assert!(unpacked(&stream) == plain, "{method}");
    }
    // The two codecs that only `auto` has, and two whose second code or halved counts come only
    // with length. The checksum of a block vouches for its data.
    let others = [
        ("auto-deflate.rzc", 23, 1400),
        ("auto.rzc", 24, plain.len()),
        ("huffman-long.rzc", 1, 70_000),
        ("lzw-arith-long.rzc", 12, 70_000),
    ];
    for (name, id, len) in others {
        let stream = std::fs::read(folder.join(name)).unwrap();
        assert_eq!((stream[8], unpacked(&stream).len()), (id, len));
    }
    for name in ["lzw-lru", "lzw-aging", "lzw-arith", "lz78", "lzw-prev", "lzmw", "lzap"] {
        assert!(
            unpacked(&std::fs::read(folder.join(format!("{name}-b9.rzc"))).unwrap()) == plain,
            "{name}"
        );
    }
}

#[test]
fn a_block_that_would_grow_is_stored_for_at_most_32_bytes() {
    for method in methods() {
        assert!(
            packed(&data::noise(3000, 1), &Options::new(method)).len() <= 3000 + 32,
            "{method}"
        );
    }
    assert_eq!(
        packed(&data::noise(3 << 20, 1), &Options::new(Method::LzwLru)).len(),
        (3 << 20) + 32
    );
}

#[test]
fn streams_concatenate() {
    let parts = [
        (Method::Rle, "one"),
        (Method::Huffman, ""),
        (Method::Gzip, "two"),
        (Method::Lzss, "three"),
    ];
    let stream =
        parts.map(|(method, text)| packed(text.as_bytes(), &Options::new(method))).concat();
    assert_eq!(unpacked(&stream), b"onetwothree");
}

#[test]
fn every_cut_is_reported() {
    let (stream, _) = sparse_stream();
    for len in 1..stream.len() {
        assert_eq!(damage(&stream[..len]), (Damage::Truncated, len as u64));
    }
}

#[test]
fn every_flipped_bit_is_reported_or_harmless() {
    let data = [&data::text(150, 2)[..], &[0; 400]].concat();
    for method in methods() {
        let intact = packed(&data, &Options::new(method));
        for bit in 0..8 * intact.len() {
            let mut stream = intact.clone();
            stream[bit / 8] ^= 1 << (bit % 8);
            match try_unpack(&stream) {
                (restored, Ok(_)) => {
                    assert!(restored == data && bit >= 8 * 23, "{method}, bit {bit}")
                }
                (_, Err(Error::Damaged { block, .. })) => {
                    assert!(block.is_some() || bit < 64, "{method}, bit {bit}")
                }
                (_, Err(error)) => assert!(bit < 32, "{method}, bit {bit}: {error}"),
            }
        }
    }
}

#[test]
fn damage_names_its_block_and_only_good_blocks_come_out() {
    let (mut stream, blocks) = sparse_stream();
    stream[blocks[2].start + 20] ^= 1;
    let (restored, result) = try_unpack(&stream);
    let expected =
        format!("corrupt data: checksum mismatch in block 2 at offset {}", blocks[2].start);
    assert_eq!(result.unwrap_err().to_string(), expected);
    assert!(restored == sparse()[..2 * BLOCK_LEN]);
}

#[test]
fn lost_swapped_and_foreign_blocks() {
    let (stream, blocks) = sparse_stream();
    let (head, end) = (&stream[..8], &stream[blocks[3].end..]);
    let of_blocks = |order: &[usize]| {
        [
            head,
            &order.iter().flat_map(|&n| stream[blocks[n].clone()].to_vec()).collect::<Vec<_>>(),
            end,
        ]
        .concat()
    };
    assert_eq!(damage(&of_blocks(&[0, 2, 1, 3])).0, Damage::BlockOrder);
    assert_eq!(damage(&of_blocks(&[0, 1, 3])).0, Damage::BlockOrder);
    assert_eq!(damage(&of_blocks(&[0, 1, 2])).0, Damage::Length);
    let other = packed(&vec![9; BLOCK_LEN], &Options::new(Method::Rle));
    assert_eq!(
        damage(&[&other[..other.len() - 8], &stream[blocks[1].start..]].concat()).0,
        Damage::Checksum
    );
}

#[test]
fn what_this_version_does_not_know_says_so() {
    assert_eq!(damage(b"\x89RZC\x02\0\0\0"), (Damage::NewerVersion(2), 4));
    assert_eq!(damage(&forged(200, b"x", 5)), (Damage::UnknownMethod(200), 8));
}

#[test]
fn sizes_are_checked_before_they_are_believed() {
    assert_eq!(damage(&forged(5, b"longer than its data", 5)).0, Damage::Header);
    assert_eq!(damage(&forged(0, b"stored", 1 << 24)).0, Damage::Header);
    assert_eq!(damage(b"\x89RZC\x01\0\0\x02\xFF\xFF").0, Damage::Header);
}

#[test]
fn listing_a_file_decodes_nothing() {
    let ((mut stream, blocks), sandbox) = (sparse_stream(), Sandbox::new());
    stream[blocks[1].start + 20] ^= 1;
    let listing = sandbox.write("a.rzc", stream.repeat(2)).text("rz -lq a.rzc");
    assert_eq!(listing.split_whitespace().nth(1).unwrap(), (2 * sparse().len()).to_string());
    sandbox.says("rz -t a.rzc", 1, "in block 1");
    sandbox.says("head -c 100 a.rzc >b.rzc && rz -l b.rzc", 1, "truncated");
}

#[test]
fn the_command_line() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "text").ok("touch -t 200101010101 a && cp -p a old && rz -m huffman a && mv a.rzc b.rzc && touch b.rzc");
    sandbox.ok("rz -dN b.rzc && cmp a old && ! [ a -nt old ]");
    assert_eq!(sandbox.ok("rz -nc -m rle a"), sandbox.ok("rz -m rle <a"));
    sandbox.says("rz -m hufman a", 1, "did you mean 'huffman'?");
    sandbox.says("rz -m rle -9 a", 1, "a level does not apply to rle");
    sandbox.says("rz -m huffman -b 12 a", 1, "does not apply");
    sandbox.says("rz --word-bits 64 a", 1, "does not apply");
    sandbox.says("rz -m trim-low --word-bits 24 a", 1, "power of two");
    sandbox.says("rz -m lzw-lru -b 23 a", 1, "9 to 22");
    let table = sandbox.text("rz --methods");
    assert!(Method::all().all(|method| table.contains(method.summary())));
}
