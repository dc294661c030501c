//! Shrink and implode, from encoders of the tests' own.

use std::collections::{HashMap, HashSet};

use rzcompress::Error;

use super::{Built, archive, file};
use crate::support::{Bits, Sandbox, data, try_unpack, unpacked};

/// Frees the leaves whenever the table is full, or has `limit` entries.
fn shrunk(data: &[u8], limit: usize) -> Built {
    let (mut bits, mut width, mut table) =
        (Bits::default(), 9, HashMap::<(usize, u8), usize>::new());
    let mut free: Vec<_> = (257..8192).rev().collect();
    let mut put = |bits: &mut Bits, codes: &[usize]| {
        while codes[0] >> width > 0 {
            bits.put(256, width).put(1, width);
            width += 1;
        }
        codes.iter().for_each(|&code| _ = bits.put(code, width));
    };
    let mut phrase = usize::from(data[0]);
    for &byte in &data[1..] {
        if let Some(&longer) = table.get(&(phrase, byte)) {
            phrase = longer;
            continue;
        }
        put(&mut bits, &[phrase]);
        let mut is_usable = true;
        if table.len() >= limit || free.is_empty() {
            put(&mut bits, &[256, 2]);
            let prefixes: HashSet<_> = table.keys().map(|key| key.0 % (1 << 16)).collect();
            table.retain(|_, code| prefixes.contains(code));
            let kept: HashSet<_> = table.values().copied().collect();
            free = (257..8192).rev().filter(|code| !kept.contains(code)).collect();
            is_usable = phrase < 256 || kept.contains(&phrase);
        }
        // The decoder makes this entry even if its prefix has just been freed. We never use it then.
        let code = free.pop().unwrap();
        table.insert((if is_usable { phrase } else { phrase | code << 16 }, byte), code);
        phrase = byte.into();
    }
    put(&mut bits, &[phrase]);
    Built { method: 1, stored: bits.bytes, ..file("a", data) }
}

/// Codes of even lengths, and matches at a few distances, which may reach before the start.
fn imploded(data: &[u8], flags: u16) -> Built {
    let (mut bits, has_literals, low_bits) =
        (Bits::default(), flags & 4 != 0, 6 + usize::from(flags & 2 != 0));
    for width in [8, 6, 6].into_iter().skip(usize::from(!has_literals)) {
        bits.put((1 << width) / 16 - 1, 8);
        (0..(1 << width) / 16).for_each(|_| _ = bits.put(0xF0 | (width - 1), 8));
    }
    let code =
        |symbol: usize, width: usize| usize::from((!(symbol as u8) << (8 - width)).reverse_bits());
    let (mut at, shortest) = (0, 2 + usize::from(has_literals));
    while at < data.len() {
        let repeats = |distance| {
            (at..data.len())
                .take(63 + 255 + shortest)
                .take_while(|&at| data[at] == at.checked_sub(distance).map_or(0, |from| data[from]))
                .count()
        };
        let (len, distance) = [1, 7, 300, 64 << low_bits]
            .map(|distance| (repeats(distance), distance))
            .into_iter()
            .max()
            .unwrap();
        if len < shortest {
            bits.put(1, 1)
                .put(if has_literals { code(data[at].into(), 8) } else { data[at].into() }, 8);
            at += 1;
            continue;
        }
        bits.put(0, 1).put(distance - 1, low_bits).put(code((distance - 1) >> low_bits, 6), 6);
        bits.put(code((len - shortest).min(63), 6), 6);
        if let Some(more) = (len - shortest).checked_sub(63) {
            bits.put(more, 8);
        }
        at += len;
    }
    Built { method: 6, flags, stored: bits.bytes, ..file("a", data) }
}

fn samples() -> impl Iterator<Item = (Vec<u8>, Vec<u8>)> {
    let data = [
        vec![0; 500],
        data::text(400_000, 1),
        data::mixed(300_000, 1),
        data::periodic(30_000, 4096),
    ]
    .concat();
    let entries = [shrunk(&data, 8192), shrunk(&data, 3000)]
        .into_iter()
        .chain([0, 2, 4, 6].map(|flags| imploded(&data, flags)));
    entries.map(move |entry| (archive(&[entry]), data.clone()))
}

#[test]
fn long_streams_from_a_file_and_from_a_pipe() {
    for (archive, data) in samples() {
        assert!(unpacked(&archive) == data);
        assert!(Sandbox::new().write("a.zip", archive).ok("rz -dc a.zip") == data);
    }
}

#[test]
#[ignore = "needs unzip"]
fn unzip_reads_them_alike() {
    for (archive, data) in samples() {
        assert!(Sandbox::new().write("a.zip", archive).ok("unzip -p a.zip") == data);
    }
}

#[test]
fn damage_is_only_damage() {
    let (data, mut rng) = (data::text(9000, 1), fastrand::Rng::with_seed(1));
    for entry in [shrunk(&data, 400), imploded(&data, 6)] {
        for _ in 0..300 {
            let mut damaged = entry.clone();
            damaged.stored[rng.usize(..entry.stored.len() - 1) >> rng.u8(..8)] ^= rng.u8(1..);
            match try_unpack(&archive(&[damaged])) {
                (restored, Ok(_)) => assert!(restored == data),
                (_, Err(error)) => assert!(matches!(error, Error::Damaged { .. })),
            }
        }
    }
}
