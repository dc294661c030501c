//! The encodings of names.

use super::entry::HAS_UTF8_NAME;
use super::fields::Fields;

const UNICODE_PATH: u16 = 0x7075;

/// The upper half of code page 437.
const CP437: &str = concat!(
    "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒ",
    "áíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐",
    "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀",
    "αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{A0}",
);

/// The system that wrote an entry.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Host {
    Unix,
    Other,
}

/// The name in UTF-8, or from Unix in whatever it was there, with `/` between its parts.
pub fn decode_name(raw: &[u8], flags: u16, host: Host, extra: &[u8]) -> Vec<u8> {
    // The field holds only while the name is the one that it was made for.
    let unicode = Fields(extra).find_extra(UNICODE_PATH).and_then(|mut field| {
        (field.number(1) == 1 && field.number(4) == u64::from(crc32fast::hash(raw)))
            .then_some(field.0)
    });
    let mut name = match unicode {
        Some(name) if !name.is_empty() => name.to_vec(),
        _ if flags & HAS_UTF8_NAME != 0 || host == Host::Unix => raw.to_vec(),
        _ => {
            let letter = |&byte: &u8| {
                byte.checked_sub(128)
                    .and_then(|index| CP437.chars().nth(index.into()))
                    .unwrap_or(byte.into())
            };
            raw.iter().map(letter).collect::<String>().into_bytes()
        }
    };
    // On Unix a backslash is a letter like any other.
    if host != Host::Unix {
        name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    name
}
