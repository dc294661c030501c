//! Seeded random archives and trees, with GNU tar and bsdtar as the oracles.

use fastrand::Rng;

use super::{DIRECTORY, FILE, HARD_LINK, SYMLINK, header};
use crate::support::Sandbox;

/// Few names, so that entries often meet.
const NAMES: [&str; 8] = ["p", "q", "p/q", "p/r", "p/q/s", "./q/p", "./p", "r/r/r"];
/// Prints all that is compared of the tree in the current directory.
const FACTS: &str = "find . -mindepth 1 -printf '%p %y %l' ! -type l -printf ' %m' -type f -printf ' %n %Ts ' \
                     -exec cat {} ';' , -printf '\\n' | sort";

fn random_archive(rng: &mut Rng) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..rng.usize(1..7) {
        let (name, other) = (NAMES[rng.usize(..NAMES.len())], NAMES[rng.usize(..NAMES.len())]);
        bytes.extend(match rng.u8(..6) {
            0 => header(name, DIRECTORY, 0, "", [0o755, 0o710][rng.usize(..2)]),
            1 => header(name, SYMLINK, 0, "dangling", 0o777),
            2 => header(name, HARD_LINK, 0, other, 0o644),
            _ => [header(name, FILE, 1, "", 0o644), vec![rng.lowercase() as u8], vec![0; 511]]
                .concat(),
        });
    }
    [bytes, vec![0; 1024]].concat()
}

#[test]
#[ignore = "needs GNU tar and bsdtar"]
fn forced_extraction_gives_the_tree_that_both_tars_give() {
    let mut agreed = 0;
    for seed in 0..400 {
        let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(seed));
        sandbox
            .write("old.tar", random_archive(&mut rng))
            .write("new.tar", random_archive(&mut rng));
        let first = if seed % 2 == 0 { "old.tar" } else { "" };
        let [gnu, bsd, alone, threaded] = ["tar -xf", "bsdtar -xf", "rz -T1 -xf", "rz -T4 -xf"].map(|command| {
            let status = sandbox.run(&format!("rm -rf out; mkdir out; for a in {first} new.tar; do {command} $a -C out; done")).status;
            (status, sandbox.text(&format!("cd out; {FACTS}")))
        });
        assert_eq!(alone, threaded, "{seed}");
        if gnu == bsd && gnu.0 == 0 {
            assert_eq!(alone, gnu, "{seed}");
            agreed += 1;
        }
    }
    assert!(agreed > 60, "the oracles agree only {agreed} times");
}

#[test]
#[ignore = "needs GNU tar and bsdtar"]
fn both_tars_restore_the_tree_that_was_packed() {
    for seed in 0..40 {
        let (sandbox, mut rng) = (Sandbox::new(), Rng::with_seed(seed));
        let (mut script, mut directories, mut files) =
            (String::from("mkdir t"), vec![String::from("t")], Vec::new());
        for number in 0..rng.usize(1..25) {
            let letters =
                ["n", "é", " ", "-"][rng.usize(..4)].repeat(rng.usize(..120) >> rng.u8(..4));
            let path = format!("{}/{letters}{number}", directories[rng.usize(..directories.len())]);
            script += &match rng.u8(..7) {
                0 | 1 => {
                    directories.push(path.clone());
                    format!("; mkdir -m 75{} '{path}'", rng.u8(..8))
                }
                2 => format!("; ln -s -- '{letters}x' '{path}'"),
                3 if let Some(file) = rng.choice(&files) => format!("; ln '{file}' '{path}'"),
                4 => format!(
                    "; truncate -s {}K '{path}'; echo x >>'{path}'; truncate -s +{} '{path}'",
                    rng.u8(..),
                    rng.u16(..)
                ),
                _ => {
                    files.push(path.clone());
                    format!(
                        "; seq {} >'{path}'; touch -d @{} '{path}'",
                        rng.u8(..),
                        rng.u32(..1 << 30)
                    )
                }
            };
        }
        let flags = ["", "--preserve", "-g --preserve", "-m bzip2"][seed as usize % 4];
        sandbox.ok(&format!("{script}; rz --tar {flags} -C t . >a.pack"));
        for reader in ["tar -xpf", "bsdtar -xpf", "rz --same-owner -x"] {
            sandbox.ok(&format!("rm -rf out; mkdir out; LC_ALL=C.UTF-8 {reader} a.pack -C out"));
            assert!(
                sandbox.ok(&format!("cd out; {FACTS}")) == sandbox.ok(&format!("cd t; {FACTS}")),
                "{seed} {reader}"
            );
        }
    }
}
