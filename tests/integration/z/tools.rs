//! The other programs that read and write .Z.

use rzcompress::Options;

use super::round_trip::POLICIES;
use crate::support::{Sandbox, data, level, packed, pipe_through, unpacked, width};

#[test]
#[ignore = "needs compress, gzip, pigz, bsdcat and 7zz"]
fn every_reader_takes_what_we_write() {
    let (small, large) = (data::mixed(400_000, 20), data::mixed(5 << 20, 21));
    for (bits, policy) in (9..=16).flat_map(|bits| POLICIES.map(|policy| (bits, policy))) {
        for (data, number) in [(&large[..], 6), (&small, 9), (&small[..1], 6)] {
            let options =
                Options::default().code_width(width(bits)).table(policy).level(level(number));
            let stream = packed(data, &options);
            let readers =
                ["compress -d", "gzip -d", "pigz -d", "bsdcat", "cat >x.Z && 7zz e -so x.Z"];
            for reader in &readers[..if bits == 9 { 4 } else { 5 }] {
                assert!(pipe_through(reader, &stream) == data, "{reader}, {options:?}");
            }
        }
    }
}

#[test]
#[ignore = "needs compress"]
fn we_read_what_compress_writes() {
    for data in [data::mixed(3 << 20, 22), data::text(4 << 20, 23), vec![0; 30 << 20]] {
        for bits in 10..=16 {
            assert!(
                unpacked(&pipe_through(&format!("compress -f -b{bits}"), &data)) == data,
                "{bits}"
            );
        }
    }
}

#[test]
#[ignore = "needs GNU tar, bsdtar and gzip"]
fn tar_works_through_us_and_we_read_padded_archives() {
    let sandbox = Sandbox::replacing(&["compress"]);
    sandbox
        .write("tree/text", data::text(90_000, 24))
        .write("tree/noise", data::noise(300_000, 24));
    sandbox
        .ok("tar -I rzcompress -cf a.tar.Z tree && mkdir a && tar -I rzcompress -xf a.tar.Z -C a");
    sandbox.ok("tar -Zcf b.tar.Z tree && mkdir b && tar -Zxf b.tar.Z -C b");
    sandbox.ok("diff -r tree a/tree && diff -r tree b/tree");
    sandbox.ok("bsdtar -cZf - tree | cat >c.Z && rz -dc c.Z >c && gzip -dc c.Z | cmp - c");
}
