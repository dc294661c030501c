//! Links, completions and the manual page.

use super::{text, with_files};

#[test]
fn links_are_made_and_nothing_is_overwritten() {
    let sandbox = with_files(&["a", "bin/zcat"]);
    sandbox.says("rz --link-as bin", 2, "bin/zcat: already exists");
    assert_eq!((sandbox.files().len(), sandbox.read("bin/zcat")), (19, text()));
    assert_eq!(sandbox.ok("rm bin/zcat && rz --link-as bin && bin/bzip2 <a | bin/zcat"), text());
}

#[test]
fn completions_and_the_manual_know_every_flag() {
    let sandbox = with_files(&[]);
    let help = sandbox.text("rz --help");
    let flags: Vec<_> = help
        .lines()
        .filter(|line| line.starts_with("  -") || line.starts_with("      --"))
        .filter_map(|line| line.split_once("--")?.1.split(' ').next())
        .collect();
    assert!(flags.len() > 25);
    for script in ["--completions bash", "--completions zsh", "--completions fish", "--man"] {
        let text = sandbox.text(&format!("rz {script}")).replace("\\-", "-");
        assert!(flags.iter().all(|flag| text.contains(flag)), "{script}");
        assert!(script == "--man" || text.contains("lzw-aging"));
    }
}
