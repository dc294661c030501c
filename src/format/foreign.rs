//! Says what a file is when it is not what its name promised.

/// Enough to reach the magic of a tar archive.
pub const SAMPLE_LEN: usize = 512;

/// The offset of a magic, the magic, and what it means.
const SIGNATURES: &[(usize, &[u8], &str)] = &[
    (0, b"\xFD7zXZ\0", "it is xz data"),
    (0, b"\x28\xB5\x2F\xFD", "it is zstd data"),
    (0, b"7z\xBC\xAF\x27\x1C", "it is a 7z archive"),
    (0, b"\x1F\xA0", "it is SCO LZH data"),
    (0, b"\x04\x22\x4D\x18", "it is LZ4 data"),
    (0, b"LZIP", "it is lzip data"),
    (0, b"Rar!\x1A\x07", "it is a RAR archive"),
    (0, b"%PDF-", "it is a PDF document"),
    (0, b"\x89PNG", "it is a PNG image"),
    (0, b"\xFF\xD8\xFF", "it is a JPEG image"),
    (0, b"\x7FELF", "it is an ELF executable"),
    (0, b"\xFF\xFE", "it is UTF-16 text"),
    (0, b"\xFE\xFF", "it is UTF-16 text"),
    (257, b"ustar", "it is an uncompressed tar archive"),
];

/// Describes the file that begins with `head`.
pub fn describe(head: &[u8]) -> &'static str {
    let head = &head[..head.len().min(SAMPLE_LEN)];
    let has = |offset: usize, magic| head.get(offset..).is_some_and(|rest| rest.starts_with(magic));
    if let Some((.., name)) = SIGNATURES.iter().find(|(offset, magic, _)| has(*offset, magic)) {
        return name;
    }
    let is_text = head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace());
    let text = String::from_utf8_lossy(head).to_ascii_lowercase();
    let is_markup = text.trim_start_matches('\u{FEFF}').trim_start().starts_with('<');
    match head {
        [] => "it is empty",
        _ if is_markup && ["html", "<head", "<body"].iter().any(|tag| text.contains(tag)) => {
            "it is an HTML page, perhaps from a failed download"
        }
        _ if is_text => "it is plain text",
        _ if head.iter().all(|&byte| byte == 0) => "it begins with zeros",
        _ => "no known magic at offset 0",
    }
}
