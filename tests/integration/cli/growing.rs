//! A gzip file that is still being written.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::lines::numbers;
use crate::gzip::theirs;
use crate::support::Sandbox;

/// A log of three million lines, and its size after each million.
fn log() -> (Vec<u8>, [usize; 3]) {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
    let lens = [0, 1, 2].map(|million| {
        let lines = numbers(million * 1_000_000 + 1..=(million + 1) * 1_000_000);
        encoder.write_all(lines.as_bytes()).and_then(|()| encoder.flush()).unwrap();
        encoder.get_ref().len()
    });
    (encoder.finish().unwrap(), lens)
}

/// The output of a script that must warn of an unfinished file, and of nothing else.
#[track_caller]
fn so_far(sandbox: &Sandbox, script: &str) -> String {
    sandbox.says(&format!("{script} >out"), 2, "is unfinished");
    sandbox.text("cat out")
}

#[test]
fn what_is_there_is_read_with_a_warning() {
    let (sandbox, (packed, lens)) = (Sandbox::new(), log());
    for (len, last) in lens.into_iter().zip([1_000_000, 2_000_000, 3_000_000]) {
        sandbox.write("a.gz", &packed[..len]);
        for _ in ["before indexing", "after"] {
            assert_eq!(so_far(&sandbox, "rz --lines -1 a.gz"), format!("{last}\n"));
            assert_eq!(so_far(&sandbox, "rz --count-lines a.gz"), format!("{last}\n"));
            assert_eq!(so_far(&sandbox, "rz --lines 999999 a.gz"), numbers(999_999..=last));
            assert_eq!(sandbox.text("rz --lines 999999:1 a.gz"), "999999\n");
            let parts = [1, 2, 3].map(|k| sandbox.run(&format!("rz --part {k}/3 a.gz")));
            assert!(parts[2].status == 2 && parts.iter().all(|part| part.status != 1));
            assert!(parts.map(|part| part.stdout).concat() == numbers(1..=last).as_bytes());
            for flags in ["-t", "-dk", "-l", "--range 5M"] {
                sandbox.says(&format!("rz {flags} a.gz"), 1, "truncated");
            }
            so_far(&sandbox, "rz --index a.gz");
        }
        so_far(&sandbox, "rz --index --index-file fresh a.gz");
        sandbox.ok("cmp fresh a.gzi; rm fresh");
    }
    assert_eq!(sandbox.write("a.gz", packed).text("rz -t a.gz; rz --lines -1 a.gz"), "3000000\n");
    sandbox.ok("rz --index a.gz; rz --index --index-file fresh a.gz; cmp fresh a.gzi");
}

#[test]
fn a_file_may_end_at_any_byte() {
    let sandbox = Sandbox::new();
    let packed = [theirs(b"1\n2\n", 0), theirs(b"3\n4\n", 6)].concat();
    for len in 1..packed.len() {
        let written = sandbox.write("a.gz", &packed[..len]).run("rz -dc a.gz");
        let status = match len {
            ..10 => 1,
            _ if written.status == 0 => 0,
            _ => 2,
        };
        for script in ["rz --lines -9 a.gz", "rz --index a.gz 2>&- || true; rz --lines 1 a.gz"] {
            let outcome = sandbox.run(script);
            assert_eq!((outcome.status, &outcome.stdout), (status, &written.stdout), "{len}");
            assert!(!outcome.stderr.contains("stale"), "{len}");
        }
    }
}

#[test]
fn indexing_goes_on_from_the_last_point() {
    let (sandbox, (mut packed, lens)) = (Sandbox::new(), log());
    so_far(sandbox.write("a.gz", &packed[..lens[1]]), "rz --index a.gz");
    // Only a run that leaves out the second segment can get past this.
    packed[lens[0]..][..99].fill(0xFF);
    so_far(sandbox.write("a.gz", &packed[..lens[2]]), "rz --index a.gz");
    assert_eq!(sandbox.text("rz --lines 2900000:1 a.gz"), "2900000\n");
    sandbox.says("rz --lines 1000009:1 a.gz", 1, "corrupt");
    sandbox.write("a.gz", packed).says("rz --index a.gz", 1, "corrupt");
}

#[test]
fn the_checksum_of_a_member_that_has_ended_since_is_verified() {
    let (sandbox, (mut packed, lens)) = (Sandbox::new(), log());
    so_far(sandbox.write("a.gz", &packed[..lens[1]]), "rz --index a.gz");
    *packed.iter_mut().nth_back(5).unwrap() ^= 1;
    sandbox.write("a.gz", packed);
    for flags in ["-T2 -t", "--part 2/2", "--index"] {
        sandbox.says(&format!("rz {flags} a.gz"), 1, "checksum");
    }
}

#[test]
fn members_may_be_appended_and_a_log_may_be_rotated() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a", numbers(1..=1_000_000))
        .ok("rz -g1 --index a; seq 1000001 2000000 | rz -g1 >>a.gz");
    for _ in ["grown", "indexed again"] {
        assert_eq!(sandbox.text("rz --count-lines a.gz; rz --lines -1 a.gz"), "2000000\n2000000\n");
        assert!(sandbox.text("rz --part 1/2 a.gz; rz --part 2/2 a.gz") == numbers(1..=2_000_000));
        sandbox.ok("rz -T2 -t a.gz && rz --index a.gz");
    }
    sandbox.says("seq 5 3000000 | rz -g1 >a.gz; rz --lines 2000000:1 a.gz >out", 0, "stale");
    assert_eq!(sandbox.text("cat out"), "2000004\n");
}

#[test]
#[ignore = "needs gztool"]
fn gztool_reads_the_index_of_an_unfinished_file() {
    let (sandbox, (packed, lens)) = (Sandbox::new(), log());
    so_far(sandbox.write("a.gz", &packed[..lens[1]]), "rz --index a.gz");
    assert_eq!(sandbox.text("gztool -v0 -W -L 1900000 -R 1 a.gz"), "1900000\n");
}
