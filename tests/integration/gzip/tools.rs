//! The other programs that read and write gzip.

use std::fmt::Write;

use super::ours;
use crate::support::{Sandbox, data, pipe_through, unpacked};

#[test]
#[ignore = "needs gzip, pigz, igzip, libdeflate-gzip, bsdcat and 7zz"]
fn every_reader_takes_what_we_write() {
    for (data, number) in
        [0, 1, 6, 9, 12].map(|number| (data::mixed(300_000 * usize::from(number), 1), number))
    {
        let stream = ours(&data, number);
        for reader in [
            "gzip -d",
            "pigz -d",
            "igzip -dc",
            "libdeflate-gzip -d",
            "bsdcat",
            "7zz e -si -so -tgzip",
        ] {
            assert!(pipe_through(reader, &stream) == data, "{reader}, level {number}");
        }
    }
}

#[test]
#[ignore = "needs gzip, pigz, igzip, libdeflate-gzip, zopfli, bgzip and 7zz"]
fn we_read_what_every_writer_writes() {
    let data = data::mixed(700_000, 2);
    let writers = [
        "gzip -1",
        "gzip --rsyncable",
        "pigz -i -C note",
        "igzip -0 -c",
        "igzip -3 -c",
        "libdeflate-gzip -12",
    ];
    for writer in writers.into_iter().chain(["bgzip", "7zz a -si -so -tgzip x"]) {
        assert!(unpacked(&pipe_through(writer, &data)) == data, "{writer}");
    }
    assert!(
        unpacked(&pipe_through("zopfli --i1 -c /dev/stdin", &data[..200_000])) == data[..200_000]
    );
}

#[test]
#[ignore = "needs bgzip and tabix"]
fn bgzf_can_be_indexed() {
    let mut table = String::new();
    (1..40_000).for_each(|row| {
        writeln!(table, "chr1\t{}\t{}\tgene{row}", 10 * row, 10 * row + 5).unwrap()
    });
    let script =
        "rz -m bgzf a.bed && bgzip -t a.bed.gz && bgzip -r a.bed.gz && tabix -p bed a.bed.gz";
    let sandbox = Sandbox::new();
    sandbox.write("a.bed", &table).ok(script);
    assert_eq!(
        sandbox.text("tabix a.bed.gz chr1:300001-300002"),
        "chr1\t300000\t300005\tgene30000\n"
    );
    assert_eq!(sandbox.text("bgzip -b 500000 -s 20 a.bed.gz"), table[500_000..500_020]);
}

#[test]
#[ignore = "needs GNU tar, zgrep and zdiff"]
fn tar_zgrep_and_zdiff_work_on_top_of_us() {
    let sandbox = Sandbox::replacing(&["gzip"]);
    sandbox.write("tree/a", "one\ntwo\n").write("tree/b", data::mixed(300_000, 3));
    sandbox.ok("tar -I 'rzcompress -g' -cf a.tgz tree && tar -czf b.tgz tree && cmp a.tgz b.tgz");
    sandbox.ok("mkdir out && tar -xzf a.tgz -C out && tar -I 'rzcompress -g' -df a.tgz && diff -r tree out/tree");
    assert_eq!(
        sandbox.text("gzip -k tree/a && zgrep tw tree/a.gz tree/a"),
        "tree/a.gz:two\ntree/a:two\n"
    );
    sandbox.ok("zdiff tree/a.gz tree/a");
    assert_eq!(sandbox.run("echo three | gzip >c.gz; zdiff c.gz tree/a.gz").status, 1);
}

#[test]
#[ignore = "takes a while"]
fn a_stream_over_4_gib() {
    let listing = Sandbox::new().text("head -c 4300000000 /dev/zero | rz -g -1 | rz -lq");
    assert_eq!(listing.split_whitespace().nth(1), Some("4300000000"));
}
