//! The program under the names of the POSIX tools.

use super::{text, with_files};

#[test]
fn compress_uncompress_and_zcat() {
    let sandbox = with_files(&["a"]);
    assert_eq!(sandbox.ok("compress -b 12 a && zcat a a.Z"), text().repeat(2));
    assert_eq!(sandbox.files(), ["a.Z"]);
    assert_eq!(sandbox.ok("uncompress a && compress a && compress -d a && cat a"), text());
    assert_eq!(sandbox.files(), ["a"]);
}

#[test]
fn compress_exits_2_only_for_a_file_that_would_grow() {
    let sandbox = with_files(&["a", "a.Z"]);
    sandbox.write("tiny", "x").says("compress tiny", 2, "compress: tiny:");
    sandbox.says("compress a", 1, "already exists");
    assert_eq!(sandbox.run("compress missing tiny").status, 1);
}
