//! Random command lines, held to the rules that are true of every run.

use std::collections::BTreeMap;
use std::{fs, io};

use rzcompress::{Entry, Interest, Method, Options, Visitor, read_entries};

use super::NAMES;
use crate::support::{Outcome, Sandbox, packed, try_unpack};

const ACTIONS: [&str; 12] =
    ["", "", "", "", "-d", "-d", "-x", "-t", "--convert", "--index", "--lines 1", "xf"];
const FLAGS: [&str; 11] =
    ["-f", "-f", "-r", "-r", "-k", "-g", "-m bzip2", "-m zip", "-1", "-T1", "--exclude s/secret"];
/// Each operand, with the files whose text it stands for.
const OPERANDS: [(&str, &[&str]); 10] = [
    ("a", &["a"]),
    ("b", &["b"]),
    ("d", &["c", "secret"]),
    ("link", &["c", "secret"]),
    ("g.gz", &["g"]),
    ("k.Z", &["k1"]),
    ("k.bz2", &["k2"]),
    ("t.tgz", &["t1", "t2"]),
    ("z.zip", &["z"]),
    ("missing.tgz", &[]),
];
const MAGICS: [(&str, &[u8]); 8] = [
    (".Z", b"\x1F\x9D"),
    (".gz", b"\x1F\x8B"),
    (".tgz", b"\x1F\x8B"),
    (".bz2", b"BZh"),
    (".zip", b"PK"),
    (".xz", b"\xFD7z"),
    (".tar.gz", b"\x1F\x8B"),
    (".tar", b""),
];

fn text_of(name: &str) -> String {
    (0..200).map(|line| format!("<{name} {line}>\n")).collect()
}

fn fixture() -> Sandbox {
    let sandbox = Sandbox::replacing(&NAMES);
    for path in ["a", "b", "d/c", "d/s/secret", "t1", "t2", "z"] {
        sandbox.write(path, text_of(path.rsplit('/').next().unwrap()));
    }
    for (path, name, method) in
        [("g.gz", "g", Method::Gzip), ("k.Z", "k1", Method::Lzw), ("k.bz2", "k2", Method::Bzip2)]
    {
        sandbox.write(path, packed(text_of(name).as_bytes(), &Options::new(method)));
    }
    sandbox.ok("rz -o t.tgz t1 t2 && rz -o z.zip z && rm t1 t2 z && ln -s d link");
    sandbox
}

#[derive(Default)]
struct Files(Vec<Vec<u8>>);

impl Visitor for Files {
    fn begin(&mut self, _: &Entry) -> io::Result<Interest> {
        self.0.push(Vec::new());
        Ok(Interest::Read)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.last_mut().unwrap().extend(bytes);
        Ok(())
    }
}

/// Whether the text of `name` is in `bytes`, under any number of layers.
fn holds(bytes: &[u8], name: &str) -> bool {
    let mut files = Files::default();
    _ = read_entries(bytes, &mut files, &Options::default());
    let (plain, result) = try_unpack(bytes);
    memchr::memmem::find(bytes, text_of(name).as_bytes()).is_some()
        || files.0.iter().any(|file| holds(file, name))
        || result.is_ok() && holds(&plain, name)
}

fn is_as_named(name: &str, bytes: &[u8]) -> bool {
    let is_tar = || {
        let plain = if name.ends_with(".tar") { bytes.into() } else { try_unpack(bytes).0 };
        plain.get(257..262) == Some(b"ustar")
    };
    MAGICS
        .iter()
        .filter(|(suffix, _)| name.ends_with(suffix))
        .all(|(suffix, magic)| bytes.starts_with(magic) && (!suffix.starts_with(".t") || is_tar()))
}

fn tree_of(sandbox: &Sandbox) -> BTreeMap<String, Vec<u8>> {
    let read = |name: String| Some((name.clone(), fs::read(sandbox.path(name)).ok()?));
    sandbox.files().into_iter().filter_map(read).collect()
}

fn check_line(seed: u64) {
    let (sandbox, mut rng) = (fixture(), fastrand::Rng::with_seed(seed));
    let is_ours = rng.u8(..3) > 0;
    let tool = if is_ours { "rz" } else { rng.choice(NAMES).unwrap() };
    let action = rng.choice(ACTIONS).unwrap();
    let flags: Vec<_> = (0..rng.u8(..4)).map(|_| rng.choice(FLAGS).unwrap()).collect();
    let count = rng.usize(1..4);
    let mut operands = rng.choose_multiple(OPERANDS, count);
    rng.shuffle(&mut operands);
    let names: Vec<_> = operands.iter().map(|operand| operand.0).collect();
    let output = format!("out{}", rng.choice(MAGICS).unwrap().0);
    let to_output = rng.choice(["", "-o ", "-c >"]).unwrap();
    let ending = if to_output.is_empty() { String::new() } else { [to_output, &output].concat() };
    let line = format!("{tool} {action} {} {} {ending}", flags.join(" "), names.join(" "));

    let before = tree_of(&sandbox);
    let Outcome { status, stderr, .. } = sandbox.run(&line);
    let after = tree_of(&sandbox);
    let context = format!("seed {seed}: {line}: status {status}: {stderr}");
    assert!(matches!(status, 0..=4 | 22 | 255) && !stderr.contains("panicked"), "{context}");

    // Nothing is lost, except a file that was there before, and that `-f` lets a result overwrite.
    for (path, names) in OPERANDS {
        let is_overwritten =
            flags.contains(&"-f") && after.get(path).is_some_and(|new| *new != before[path]);
        for name in names.iter().filter(|_| !is_overwritten) {
            assert!(after.values().any(|bytes| holds(bytes, name)), "{name} is lost; {context}");
        }
    }
    if !is_ours {
        return;
    }
    let is_tars = action == "xf";
    if stderr.contains("nothing was done") || is_tars {
        let is_changed = |(name, bytes): (&String, &Vec<u8>)| {
            before.get(name).map_or(!bytes.is_empty(), |old| old != bytes)
        };
        assert!(status != 0 && !after.iter().any(is_changed), "a file has changed; {context}");
    }
    if status != 0 || !stderr.is_empty() {
        return;
    }
    for (name, bytes) in after.iter().filter(|(name, _)| !before.contains_key(*name)) {
        assert!(bytes.is_empty() || is_as_named(name, bytes), "{name} lies; {context}");
    }
    if let Some(bytes) = after.get(&output).filter(|_| action.is_empty()) {
        let plain = try_unpack(bytes).0;
        // Compressed operands that are joined to others cannot be decoded from there.
        operands.retain(|(operand, _)| {
            before.get(*operand).is_none_or(|file| memchr::memmem::find(&plain, file).is_none())
        });
        for name in operands.iter().flat_map(|operand| operand.1) {
            let is_excluded = *name == "secret" && flags.contains(&"--exclude s/secret");
            assert_eq!(holds(bytes, name), !is_excluded, "{name} in the output; {context}");
        }
    }
}

#[test]
fn no_line_loses_data_or_guesses_in_silence() {
    (0..500).for_each(check_line);
}
