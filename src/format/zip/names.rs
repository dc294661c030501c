//! What a header tells about the encoding of its name.

use super::fields::Fields;

const UNICODE_PATH: u16 = 0x7075;

/// How the bytes of a name are meant, where they are not UTF-8.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// As they are. A backslash is a letter like any other.
    Unix,
    /// In the writer's code page. A backslash may part directories.
    Dos,
}

/// The name in the Unicode path field, which holds only while `raw` is the one it was made for.
pub fn unicode_name<'a>(raw: &[u8], extra: &'a [u8]) -> Option<&'a [u8]> {
    let mut field = Fields(extra).find_extra(UNICODE_PATH)?;
    (field.number(1) == 1
        && field.number(4) == u64::from(crc32fast::hash(raw))
        && !field.0.is_empty())
    .then_some(field.0)
}
