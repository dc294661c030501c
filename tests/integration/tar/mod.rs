//! tar archives: `-x`, `--contents`, packing, the table of entries, and `read_entries`.

mod damage;
mod extract;
mod oracle;
mod pack;
mod preserve;
mod reshape;
mod table;
mod tools;

const FILE: u8 = b'0';
const HARD_LINK: u8 = b'1';
const SYMLINK: u8 = b'2';
const DIRECTORY: u8 = b'5';

/// A ustar header, written here so that the reader is not only tested against our own writer.
fn header(name: &str, kind: u8, len: usize, link: &str, mode: u32) -> Vec<u8> {
    let mut block = vec![0; 512];
    let mut put =
        |at: usize, text: &str| block[at..][..text.len()].copy_from_slice(text.as_bytes());
    put(0, name);
    put(
        100,
        &format!("{mode:07o}\x000000000\x000000000\0{len:011o}\0{:011o}\0        ", 1_000_000_000),
    );
    put(156, &format!("{}{link}", char::from(kind)));
    put(257, "ustar\x0000");
    let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
    block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    block
}

/// Each entry is a name, a kind, and the data or the link's target.
fn archive(entries: &[(&str, u8, &str)]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &(name, kind, value) in entries {
        let (data, link) =
            if matches!(kind, HARD_LINK | SYMLINK) { ("", value) } else { (value, "") };
        bytes.extend(header(
            name,
            kind,
            data.len(),
            link,
            if kind == DIRECTORY { 0o755 } else { 0o644 },
        ));
        bytes.extend(data.as_bytes());
        bytes.resize(bytes.len().next_multiple_of(512), 0);
    }
    [bytes, vec![0; 1024]].concat()
}

/// The data of a pax header with these records.
fn pax(records: &[&str]) -> String {
    let record = |text: &&str| {
        let len =
            (text.len()..).find(|len| len.to_string().len() + text.len() + 2 == *len).unwrap();
        format!("{len} {text}\n")
    };
    records.iter().map(record).collect()
}
