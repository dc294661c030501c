//! An input goes only if the output holds all that it held, and status 0 means that all was done.

use super::{text, with_files};

#[test]
fn an_archive_of_several_entries_is_never_flattened() {
    let sandbox = with_files(&["a", "b"]);
    sandbox.ok("rz -o two.zip a b && rz -o one.zip a");
    for parts in ["cat two.zip", "cat one.zip one.zip", "gzip <a; cat two.zip"] {
        let before = sandbox.ok(&format!("({parts}) | tee t.gz t.zip"));
        for job in [
            "gunzip t.gz",
            "rz -df t.gz",
            "rz -dk t",
            "uncompress t.gz",
            "bunzip2 t.zip",
            "gzip -dS .zip t.zip",
            "rz --convert -q t.gz",
        ] {
            sandbox.says(job, 1, "ZIP archive of several entries; unchanged. Extract it");
            assert_eq!(sandbox.files(), ["a", "b", "one.zip", "t.gz", "t.zip", "two.zip"], "{job}");
            assert_eq!(sandbox.read("t.gz"), before);
        }
    }
    assert_eq!(sandbox.ok("cp one.zip u.gz && gunzip u.gz && cat u"), text());
}
