//! A flag is obeyed or refused, and a name gets the format that it promises.

use super::{text, with_files};

#[test]
fn the_suffix_of_a_container_picks_its_format() {
    let sandbox = with_files(&["a"]);
    for (name, start) in [
        ("x.jar", &b"PK"[..]),
        ("x.WHL", b"PK"),
        ("x.svgz", b"\x1F\x8B"),
        ("x.bam", b"\x1F\x8B\x08\x04"),
    ] {
        assert!(sandbox.ok(&format!("rz -o {name} a && cat {name}")).starts_with(start), "{name}");
        assert_eq!(sandbox.ok(&format!("rz -dc {name}")), text());
    }
}
