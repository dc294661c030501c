//! What a header tells about the encoding of its name.

use super::fields::Fields;

const UNICODE_PATH: u16 = 0x7075;

/// The name in the Unicode path field, which holds only while `raw` is the one it was made for.
pub fn unicode_name<'a>(raw: &[u8], extra: &'a [u8]) -> Option<&'a [u8]> {
    Fields(extra).extras(UNICODE_PATH).find_map(|mut field| {
        let fits = field.number(1) == 1 && field.number(4) == u64::from(crc32fast::hash(raw));
        (fits && !field.0.is_empty()).then_some(field.0)
    })
}

/// A hash of what every writer puts into both headers alike. Some use backslashes in only one of
/// them, and PKZIP for Windows used two code pages.
pub fn name_hash(raw: &[u8]) -> u32 {
    let is_utf8 = str::from_utf8(raw).is_ok();
    let normal = raw.iter().map(|&byte| match byte {
        b'\\' => b'/',
        0x80.. if !is_utf8 => 0x80,
        _ => byte,
    });
    crc32fast::hash(&normal.collect::<Vec<_>>())
}
