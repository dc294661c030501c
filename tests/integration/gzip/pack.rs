//! pack files, built by hand.

use rzcompress::{Damage, Options, decompress};

use crate::support::{Trickle, damage, pipe_through, unpacked};

/// `a` is 1, `b` is 00 and the end 01; the text is `aaaaaab` so many times.
fn packed(repeats: usize) -> Vec<u8> {
    let len = (7 * repeats as u32).to_be_bytes();
    [&[0x1F, 0x1E][..], &len, &[2, 1, 0], b"ab", &vec![0b1111_1100; repeats], &[0b0100_0000]]
        .concat()
}

#[test]
fn short_and_long_files() {
    assert_eq!(unpacked(&packed(1)), b"aaaaaab");
    let mut restored = Vec::new();
    decompress(Trickle::new(&packed(50_000), 13), &mut restored, &Options::default()).unwrap();
    assert!(restored == b"aaaaaab".repeat(50_000));
}

#[test]
fn damaged_files() {
    let intact = packed(3);
    for (offset, byte, cause) in [
        (5, 20, Damage::Length),
        (6, 0, Damage::CodeLengths),
        (7, 3, Damage::CodeLengths),
        (7, 0, Damage::CodeLengths),
    ] {
        let mut damaged = intact.clone();
        damaged[offset] = byte;
        assert_eq!(damage(&damaged).0, cause);
    }
    (2..intact.len()).for_each(|len| assert_eq!(damage(&intact[..len]).0, Damage::Truncated));
}

#[test]
#[ignore = "needs gzip"]
fn gzip_reads_them_alike() {
    assert_eq!(pipe_through("gzip -d", &packed(9)), unpacked(&packed(9)));
}
