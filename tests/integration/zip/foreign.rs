//! What other writers and other systems do to archives.

use std::fs;
use std::os::unix::fs::MetadataExt;

use super::{Built, archive, file};
use crate::support::{Sandbox, data, try_unpack, unpacked, unpacked_alike};

fn dos(name: impl AsRef<[u8]>) -> Built {
    Built { host: 0, mode: 0, ..file(name, b"x") }
}

#[test]
fn anything_may_stand_around_an_archive() {
    let (sandbox, plain) = (Sandbox::new(), archive(&[file("a", b"hello")]));
    let mut long_comment = plain.clone();
    *long_comment.last_mut().unwrap() = 9;
    let decoy = [&b"PK\x05\x06"[..], &[0; 18], b"x"].concat();
    for (before, after) in [
        (&b""[..], &b"\n"[..]),
        (b"#!/bin/sh\n", &data::noise(200_000, 1)),
        (b"MZ", &[0; 99]),
        (b"", &decoy),
        (b"", &decoy[..22]),
    ] {
        for middle in [&plain, &long_comment] {
            assert_eq!(
                sandbox.write("a.zip", [before, middle, after].concat()).ok("rz -dc a.zip"),
                b"hello"
            );
        }
    }
    assert_eq!(unpacked(&long_comment), b"hello");
}

#[test]
fn an_archive_inside_a_cut_one_is_not_taken_for_it() {
    let outer = archive(&[file("inner.zip", &archive(&[file("a", b"x")])), file("b", &[7; 200])]);
    Sandbox::new().write("a.zip", &outer[..outer.len() - 200]).says("rz -t a.zip", 1, "truncated");
}

#[test]
fn parts_of_a_split_archive_are_called_that() {
    let (sandbox, mut last) = (Sandbox::new(), archive(&[file("a", b"x")]));
    sandbox.write("a.z01", [b"PK\x07\x08", &last[..32]].concat()).write("a.z02", "middle");
    let disk = last.len() - 18;
    last[disk] = 2;
    sandbox.write("a.zip", last);
    ["a.z01", "a.z02", "a.zip"]
        .iter()
        .for_each(|name| sandbox.says(&format!("rz -d {name}"), 1, "split archive"));
}

#[test]
fn offsets_that_wrapped_at_4_gib() {
    use std::os::unix::fs::FileExt;
    let whole = archive(&[file("a", b"one"), file("b", b"two")]);
    let (sandbox, second) = (Sandbox::new(), 30 + 1 + 3);
    let sparse = fs::File::create(sandbox.path("a.zip")).unwrap();
    sparse.write_all_at(&whole[..second], 0).unwrap();
    sparse.write_all_at(&whole[second..], (1 << 32) + second as u64).unwrap();
    assert_eq!(sandbox.ok("rz -dc --include b a.zip"), b"two");
    assert!(sandbox.text("rz -l a.zip").contains("4294967299"));
}

#[test]
fn streams_with_descriptors_markers_and_signing_blocks() {
    let inner = archive(&[file("x", b"PK\x07\x08")]);
    for data in [&b""[..], &[0; 40], &inner, &data::noise(300_000, 1)] {
        let empty = archive(&[Built { flags: 8, ..file("a", b"") }]);
        let (header, directory) = empty.split_at(31);
        let crc = crc32fast::hash(data).to_le_bytes();
        let block =
            [&[0; 5][..], &33u64.to_le_bytes(), &[1; 9], &33u64.to_le_bytes(), b"APK Sig Block 42"]
                .concat();
        for (magic, width) in [(&b"PK\x07\x08"[..], 4), (b"PK\x07\x08", 8), (b"", 4), (b"", 8)] {
            let descriptor = [magic, &crc, &data.len().to_le_bytes()[..width].repeat(2)].concat();
            assert!(unpacked(&[b"PK00", header, data, &descriptor, directory].concat()) == data);
            assert!(try_unpack(&[header, data, b"?", &descriptor, directory].concat()).1.is_err());
        }
        let signed = archive(&[file("a", data)]);
        let (entry, directory) = signed.split_at(31 + data.len());
        assert!(unpacked(&[entry, &block, directory].concat()) == data);
        assert!(try_unpack(&[entry, b"lost", &block, directory].concat()).1.is_err());
    }
}

#[test]
fn code_pages_are_guessed_or_told() {
    use encoding_rs::*;
    let cases = [
        (SHIFT_JIS, "cp932", "予定表\\会議の資料.txt"),
        (SHIFT_JIS, "shift_jis", "テスト.txt"),
        (GBK, "gbk", "各部门办公设备.txt"),
        (BIG5, "950", "許功蓋的會議記錄.txt"),
        (EUC_KR, "cp949", "회의 자료와 일정.txt"),
        (IBM866, "cp866", "Отчёт за январь.txt"),
    ];
    for (encoding, label, name) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", archive(&[dos(encoding.encode(name).0)]));
        sandbox.says("rz -d a.zip -o guessed", 0, "--encoding");
        sandbox.ok(&format!("rz -d --encoding {label} a.zip -o told"));
        let name = name.replace('\\', "/");
        assert_eq!(
            sandbox.files(),
            ["a.zip".into(), format!("guessed/{name}"), format!("told/{name}")]
        );
    }
}

#[test]
fn western_names_and_utf8_need_no_guess() {
    let cases: [(&[u8], &str); 6] = [
        (b"\x82t\x82", "été"),
        (b"Gr\x94\xE1e", "Größe"),
        (b"M\x9ALLER.DOC", "MÜLLER.DOC"),
        (b"a\xA4o 3\xF8", "año 3°"),
        ("日本".as_bytes(), "日本"),
        (b"a\0.exe", "a"),
    ];
    for (raw, name) in cases {
        let sandbox = Sandbox::new();
        sandbox.write("a.zip", archive(&[dos(raw)])).ok("rz -d a.zip && rm a.zip");
        assert_eq!(sandbox.files(), [name]);
    }
}

#[test]
fn a_root_is_dropped_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.write("a.zip", archive(&[file("/", b""), file("//a/b", b"x"), dos("C:\\c")]));
    sandbox.says("rz -d a.zip -o out", 0, "leading slash");
    assert_eq!(sandbox.files(), ["a.zip", "out/a/b", "out/c"]);
}

#[test]
fn times_and_attributes() {
    let with = |name, extra: &[&[u8]]| Built { extra: extra.concat(), ..dos(name) };
    let ticks = ((1_000_000_001u64 + 11_644_473_600) * 10_000_000).to_le_bytes();
    let sandbox = Sandbox::new();
    let entries = [
        with("early", &[b"UT\x05\0\x01", &(-99i32).to_le_bytes()]),
        Built {
            dos_date: 60 << 9 | 0x21,
            ..with("late", &[b"UT\x05\0\x01", &2_208_988_801u32.to_le_bytes()])
        },
        with("mac", &[b"UX\x08\0....", &77i32.to_le_bytes()]),
        with("ntfs", &[b"\x0A\0\x20\0....\x01\0\x18\0", &ticks.repeat(3)]),
        Built { dos_date: 0, ..dos("zero") },
        Built { dos_attributes: 1, ..dos("locked") },
        Built { host: 0, dos_attributes: 0x11, ..file("folder", b"") },
        dos("folder/a"),
    ];
    sandbox.write("a.zip", archive(&entries)).ok("umask 027; TZ=UTC rz -d a.zip");
    let status = |name| fs::metadata(sandbox.path(name)).unwrap();
    assert_eq!(
        ["early", "late", "mac", "ntfs", "zero"].map(|name| status(name).mtime()),
        [-99, 2_208_988_801, 77, 1_000_000_001, 315_532_800]
    );
    assert_eq!(
        ["locked", "folder", "folder/a"].map(|name| status(name).mode() & 0o777),
        [0o440, 0o750, 0o640]
    );
}

#[test]
fn other_methods_are_refused_by_name() {
    let sandbox = Sandbox::new();
    for (method, name) in [(3, "reduce"), (98, "PPMd")] {
        sandbox.write("a.zip", archive(&[Built { method, ..file("a", b"x") }])).says(
            "rz -t a.zip",
            1,
            name,
        );
    }
}

#[test]
fn a_link_swapped_in_meanwhile_leads_nothing_outside() {
    let (sandbox, is_done) = (Sandbox::new(), std::sync::atomic::AtomicBool::new(false));
    let entries: Vec<_> = (0..3000)
        .map(|number| file(format!("{}/{number}", ["d", "e"][number % 2]), b"x"))
        .collect();
    sandbox
        .write("a.zip", archive(&entries))
        .ok("mkdir -p out/d outside; ln -s ../outside out/link");
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let swap = |from: &str, to: &str| fs::rename(sandbox.path(from), sandbox.path(to));
            while !is_done.load(std::sync::atomic::Ordering::Relaxed) {
                let _ = swap("out/d", "out/real")
                    .and_then(|()| swap("out/link", "out/d"))
                    .and_then(|()| swap("out/d", "out/link"));
                let _ = fs::remove_dir_all(sandbox.path("out/d"));
                let _ = swap("out/real", "out/d");
            }
        });
        sandbox.run("rz -d a.zip -o out");
        is_done.store(true, std::sync::atomic::Ordering::Relaxed);
    });
    assert!(sandbox.path("out/e/2999").exists());
    assert_eq!(fs::read_dir(sandbox.path("outside")).unwrap().count(), 0);
}

#[test]
fn an_entry_that_is_longer_than_stated_ends_there_on_any_number_of_threads() {
    let text = data::text(4 << 20, 1);
    let (gzip, stated) = (crate::gzip::theirs(&text, 1), &text[..4_000_001]);
    let entry = Built { method: 8, stored: gzip[10..gzip.len() - 8].into(), ..file("a", stated) };
    let (restored, result) = unpacked_alike(&archive(&[entry]));
    assert!(restored == stated && result.unwrap_err().contains("length"));
}

#[test]
fn an_entry_may_have_several_frames_of_zstd() {
    let frames = b"\x28\xB5\x2F\xFD\x20\x03\x1B\0\0x".repeat(2);
    let entry = Built { method: 93, stored: frames, ..file("a", b"xxxxxx") };
    assert_eq!(
        Sandbox::new().write("a.zip", archive(&[entry])).text("rz -dc a.zip; rz -d <a.zip"),
        "x".repeat(12)
    );
}
