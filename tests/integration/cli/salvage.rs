//! `--salvage` for gzip, bzip2 and ZIP.

use crate::gzip::theirs;
use crate::support::{Outcome, Sandbox, data};

/// Salvages `damaged` under this name, which must be kept, and give status 2.
fn salvaged(name: &str, damaged: &[u8]) -> (Vec<u8>, String) {
    let sandbox = Sandbox::new();
    let Outcome { status, stderr, .. } =
        sandbox.write(name, damaged).run(&format!("rz -d --salvage {name}"));
    assert_eq!((status, sandbox.files()), (2, vec!["a".into(), name.into()]), "{stderr}");
    assert!(sandbox.run(&format!("cat {name} | rz -d --salvage")).stdout == sandbox.read("a"));
    (sandbox.read("a"), stderr)
}

fn by_us(flags: &str, plain: &[u8]) -> Vec<u8> {
    Sandbox::new().write("a", plain).ok(&format!("rz {flags} <a"))
}

/// Each kind of damage to 600 bytes from `at` on.
fn damages(packed: &[u8], at: usize) -> [Vec<u8>; 5] {
    let with = |middle: &[u8]| [&packed[..at], middle, &packed[at + 600..]].concat();
    let mut flipped = packed.to_vec();
    flipped[at] ^= 0x10;
    [flipped, with(&[0; 600]), with(&data::noise(600, at as u64)), with(&[]), with(&[0; 300_000])]
}

fn contains(data: &[u8], part: &[u8]) -> bool {
    data.windows(part.len()).any(|window| window == part)
}

#[test]
fn an_intact_file_is_just_decoded() {
    let (sandbox, plain) = (Sandbox::new(), data::mixed(900_000, 1));
    let streams =
        ["-m zip", "-g", "-m bzip2", "-m bgzf", "-g -0"].map(|flags| by_us(flags, &plain));
    sandbox.write("all", [streams.concat(), vec![0; 999]].concat());
    assert!(sandbox.ok("rz -d --salvage <all") == plain.repeat(5));
}

#[test]
fn every_intact_member_comes_out() {
    let parts: Vec<_> = (0..6)
        .map(|seed| if seed == 3 { data::noise(30_000, 1) } else { data::text(60_000, seed) })
        .collect();
    for members in [
        parts.iter().map(|part| theirs(part, 6)).collect::<Vec<_>>(),
        parts.iter().map(|part| by_us("-m bgzf", part)).collect(),
    ] {
        for hit in [0, 2, 3, 5] {
            for at in [0, 40, members[hit].len() / 2, members[hit].len() - 640] {
                for damaged in damages(&members[hit], at) {
                    let mut file = members.clone();
                    file[hit] = damaged;
                    let (data, _) = salvaged("a.gz", &file.concat());
                    assert!(
                        data.starts_with(&parts[..hit].concat())
                            && data.ends_with(&parts[hit + 1..].concat()),
                        "{hit} {at}"
                    );
                    assert!(data.len() < 1 << 20);
                }
            }
        }
    }
}

#[test]
fn within_a_member_it_goes_on_at_the_next_block() {
    let plain = [data::text(900_000, 1), data::noise(200_000, 1), data::text(300_000, 2)].concat();
    for packed in [theirs(&plain, 6), by_us("-g", &plain)] {
        let cut = [&packed[..50_000], &packed[150_000..]].concat();
        let (data, words) = salvaged("a.gz", &cut);
        assert!(
            words.contains("are lost after") && words.contains("unchecked") && words.contains('?'),
            "{words}"
        );
        let tails = data.iter().rev().zip(plain.iter().rev()).take(700_000);
        assert!(
            tails.clone().all(|(got, had)| got == had || *got == b'?')
                && tails.clone().any(|(got, had)| got != had)
        );
        assert!(data.starts_with(&plain[..100_000]) && data.ends_with(&plain[950_000..]));

        let (data, words) = salvaged("a.gz", &packed[..100_000]);
        assert!(data.len() > 200_000 && plain.starts_with(&data) && words.lines().count() == 2);
        let (data, words) = salvaged("a.gz", &[b"??", &packed[2..]].concat());
        assert!(data == plain && !words.contains("unchecked"), "{words}");
    }
}

#[test]
fn every_intact_bzip2_block_comes_out() {
    // Without runs, each block holds just so much.
    let plain: Vec<_> = data::noise(5 * 99_981, 1)
        .iter()
        .zip(0..)
        .map(|(byte, at)| byte % 8 + at as u8 % 2 * 8)
        .collect();
    let (packed, blocks) = (by_us("-m bzip2 -1", &plain), plain.chunks(99_981).collect::<Vec<_>>());
    for hit in [0, 2, 4] {
        for damaged in damages(&packed, (2 * hit + 1) * packed.len() / 10) {
            let (data, words) = salvaged("a.bz2", &damaged);
            assert!(data == [&blocks[..hit], &blocks[hit + 1..]].concat().concat());
            assert!(
                words.contains(&format!("lost after the first {}", hit * 99_981))
                    && words.lines().count() == 1,
                "{words}"
            );
        }
    }
    assert!(salvaged("a.bz2", &packed[..packed.len() / 2]).0 == blocks[..2].concat());
    assert!(salvaged("a.bz2", &packed[100..]).0 == blocks[1..].concat());
    assert!(salvaged("a.bz2", &[b"????", &packed[4..]].concat()).0 == plain);
}

#[test]
fn a_cut_stream_of_another_format_keeps_its_front() {
    let plain = data::text(200_000, 1);
    let (data, _) = salvaged("a.zz", &by_us("-m zlib", &plain)[..40_000]);
    assert!(data.len() > 80_000 && plain.starts_with(&data));
}

#[test]
fn every_intact_entry_comes_out_with_or_without_a_directory() {
    let source = Sandbox::new();
    source
        .write("d/a", data::text(400_000, 1))
        .write("d/b", data::noise(9000, 1))
        .write("d/c", data::text(9000, 2));
    source.ok("chmod 755 d/c; rz -o inner.zip d/b; mv inner.zip d/bb");
    for packed in [source.ok("rz -rc -m zip d"), source.ok("rz -ro a.zip d; cat a.zip")] {
        let mut hurt = packed.clone();
        hurt[5000] ^= 1;
        let directory = packed.len()
            - 22
            - usize::from(u16::from_le_bytes([
                packed[packed.len() - 10],
                packed[packed.len() - 9],
            ]));
        let cases: [(&[u8], &[&str], &str); 6] = [
            (&hurt, &["b", "bb", "c"], "d/a is lost"),
            (&hurt[..directory], &["b", "bb", "c"], "d/a is lost"),
            (&packed[..directory], &["a", "b", "bb", "c"], "directory is damaged"),
            (&packed[..packed.len() - 9], &["a", "b", "bb", "c"], "directory is damaged"),
            (&packed[..directory - 99], &["a", "b", "bb"], "d/c is lost: truncated"),
            (&packed[999..], &["b", "bb", "c"], "d/a is lost"),
        ];
        for (damaged, names, words) in cases {
            let sandbox = Sandbox::new();
            let outcome = sandbox.write("z.zip", damaged).run("rz -d --salvage z.zip");
            assert!(
                outcome.status == 2 && outcome.stderr.contains(words),
                "{words}: {}",
                outcome.stderr
            );
            let names: Vec<_> = names.iter().map(|name| format!("d/{name}")).collect();
            assert_eq!(sandbox.files(), [&names[..], &["z.zip".into()]].concat());
            let stream = sandbox.run("rz -d --salvage <z.zip").stdout;
            assert!(names.iter().all(|name| sandbox.read(name) == source.read(name)
                && contains(&stream, &source.read(name))));
            if damaged.len() > directory {
                sandbox.ok("test -x d/c");
            }
        }
        Sandbox::new().write("z.zip", packed).ok("rz -d --salvage z.zip && test -x d/c");
    }
}

#[test]
fn losses_give_status_2_under_every_name() {
    let sandbox = super::with_files(&["a"]);
    sandbox.says("bzip2 <a | head -c 999 | bzip2 -d --salvage", 2, "lost");
}

#[test]
fn entries_around_an_archive_are_told_of_and_salvaged() {
    for joined in ["cat a.zip b.zip", "cat a.zip; head -c -70 b.zip"] {
        let sandbox = super::with_files(&["a", "b"]);
        sandbox.ok(&format!("rz -m zip a b; ({joined}) >z.zip; rm a* b*"));
        sandbox.says("rz -t z.zip", 2, "--salvage finds them");
        sandbox.says("rz -d --salvage z.zip", 2, "2 intact entries");
        assert_eq!(sandbox.files(), ["a", "b", "z.zip"]);
    }
}

#[test]
fn data_is_found_behind_any_amount_of_filler() {
    let sandbox = super::with_files(&["a"]);
    for (filler, flags) in [
        (vec![0; 5 << 20], "-g"),
        (vec![0; 40 << 20], "-m bzip2"),
        (vec![0xFF; 40 << 20], "-m lzw"),
        (data::noise(5 << 20, 1), "-g"),
        (b"lost ".repeat(8 << 20), "-m huffman"),
    ] {
        let outcome =
            sandbox.write("f", filler).run(&format!("rz {flags} <a | cat f - | rz -d --salvage"));
        assert!(
            outcome.status == 2 && outcome.stdout == super::text(),
            "{flags}: {}",
            outcome.stderr
        );
    }
}
