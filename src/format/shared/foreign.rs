//! Says what a file is when it is not what its name promised.

use std::path::Path;

/// Enough to reach the magic of a tar archive.
pub const SAMPLE_LEN: usize = 512;

/// A compressed format that we neither write nor read.
pub struct Foreign {
    /// Empty if it has none.
    magic: &'static [u8],
    extensions: &'static [&'static str],
    /// What people call it.
    pub name: &'static str,
    /// What the library says of such data.
    pub description: &'static str,
    /// The same, with the tool that reads it, for the command.
    pub advice: &'static str,
}

macro_rules! foreign {
    ($magic:literal, $extensions:expr, $name:literal, $tool:literal) => {
        Foreign {
            magic: $magic,
            extensions: &$extensions,
            name: $name,
            description: concat!("it is ", $name, " data"),
            advice: concat!("it is ", $name, " data, which ", $tool, " reads"),
        }
    };
}

const FOREIGN: &[Foreign] = &[
    foreign!(b"7z\xBC\xAF\x27\x1C", ["7z"], "7z", "7z x"),
    foreign!(b"\x89LZO\0", ["lzo", "tzo"], "lzop", "lzop -d"),
    foreign!(b"Rar!\x1A\x07", ["rar"], "RAR", "unrar x"),
    foreign!(b"BZ3v1", ["bz3"], "bzip3", "bzip3 -d"),
    foreign!(b"LRZI\0", ["lrz"], "lrzip", "lrzip -d"),
    foreign!(b"7kSt\xA0", ["zpaq"], "ZPAQ", "zpaq x"),
    foreign!(b"MSCF\0", ["cab"], "cabinet", "cabextract"),
    foreign!(b"\xFF\x06\0\0sNaPpY", ["sz", "snappy"], "Snappy", "snzip -d"),
    foreign!(b"\x1F\xA0", [], "SCO LZH", "GNU gzip"),
    foreign!(b"mozLz40\0", [], "Firefox's LZ4", "lz4jsoncat"),
    foreign!(b"LZ4Block", [], "Spark's LZ4Block", "the lz4-java library"),
    foreign!(b"", ["br"], "Brotli", "brotli -d"),
    foreign!(b"", ["lzh", "lha"], "LHA", "lha x"),
    foreign!(b"", ["arj"], "ARJ", "arj x"),
];

/// Archives that do not compress. They are only named: salvage still looks for streams inside them.
const CONTAINERS: &[Foreign] = &[
    foreign!(b"!<arch>\ndebian-binary", [], "Debian package", "dpkg-deb -x"),
    foreign!(b"!<arch>\n", [], "ar archive", "ar x"),
    foreign!(b"\xED\xAB\xEE\xDB", [], "rpm package", "rpm2cpio"),
    foreign!(b"\xC7\x71", [], "cpio archive", "cpio -i"),
    foreign!(b"07070", [], "cpio archive", "cpio -i"),
];
/// The shortest cpio header in text has this many digits.
const CPIO_DIGITS: usize = 76;

impl Foreign {
    /// The description of a tar archive that is not compressed.
    pub const PLAIN_TAR: &str = "it is an uncompressed tar archive";

    /// The format whose magic `head` starts with.
    pub fn by_content(head: &[u8]) -> Option<&'static Self> {
        FOREIGN.iter().find(|known| !known.magic.is_empty() && head.starts_with(known.magic))
    }

    /// The format that has this description.
    pub fn described_as(description: &str) -> Option<&'static Self> {
        FOREIGN.iter().chain(CONTAINERS).find(|known| known.description == description)
    }

    /// The format that the suffix of `path` names.
    pub fn by_name(path: &Path) -> Option<&'static Self> {
        let extension = path.extension()?.to_str()?.to_ascii_lowercase();
        FOREIGN.iter().find(|known| known.extensions.contains(&&*extension))
    }
}

/// The description of bytes that are like nothing known.
pub const UNKNOWN: &str = "no known magic at offset 0";

/// The offset of a magic, the magic, and what it means.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"%PDF-", "it is a PDF document"),
    (0, b"\x89PNG", "it is a PNG image"),
    (0, b"\xFF\xD8\xFF", "it is a JPEG image"),
    (0, b"\x7FELF", "it is an ELF executable"),
    (0, b"\xFF\xFE", "it is UTF-16 text"),
    (0, b"\xFE\xFF", "it is UTF-16 text"),
    (257, b"ustar", Foreign::PLAIN_TAR),
];

/// Whether `bytes` have no control character other than white space.
pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace())
}

/// Describes the file that begins with `head`.
pub fn describe(head: &[u8]) -> &'static str {
    let head = &head[..head.len().min(SAMPLE_LEN)];
    let is_other_number = head.starts_with(b"0")
        && head.iter().take_while(|byte| byte.is_ascii_hexdigit()).count() < CPIO_DIGITS;
    let container =
        || CONTAINERS.iter().find(|known| head.starts_with(known.magic) && !is_other_number);
    if let Some(foreign) = Foreign::by_content(head).or_else(container) {
        return foreign.description;
    }
    let has = |offset: usize, magic| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    if let Some((.., name)) = SIGNATURES.iter().find(|(offset, magic, _)| has(*offset, magic)) {
        return name;
    }

    let text = String::from_utf8_lossy(head).to_ascii_lowercase();
    let is_markup = text.trim_start_matches('\u{FEFF}').trim_start().starts_with('<');
    match head {
        [] => "it is empty",
        _ if is_markup && ["html", "<head", "<body"].iter().any(|tag| text.contains(tag)) => {
            "it is an HTML page, perhaps from a failed download"
        }
        _ if is_text(head) => "it is plain text",
        _ if head.iter().all(|&byte| byte == 0) => "it begins with zeros",
        _ => UNKNOWN,
    }
}
