//! Names and numbers, as people type and read them.

use std::ffi::OsStr;
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;

/// `name` with escapes for whatever a terminal could take for a command, or could not show.
pub fn printable(name: impl AsRef<OsStr>) -> String {
    let mut text = String::new();
    for chunk in name.as_ref().as_bytes().utf8_chunks() {
        for character in chunk.valid().chars() {
            if is_harmless(character) {
                text.push(character);
            } else {
                text.extend(character.escape_default());
            }
        }
        for byte in chunk.invalid() {
            write!(text, "\\x{byte:02x}").expect("a string takes all");
        }
    }
    text
}

/// Whether a terminal shows `character` as text, and leaves the text around it alone.
pub fn is_harmless(character: char) -> bool {
    let steers_layout = matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    !(character.is_control() || steers_layout || matches!(character, '\u{FFFE}' | '\u{FFFF}'))
}

pub fn printable_bytes(name: &[u8]) -> String {
    printable(OsStr::from_bytes(name))
}

/// `word` as it is typed in a shell.
pub fn quoted(word: impl AsRef<OsStr>) -> String {
    let text = printable(word);
    let is_plain = |character: char| character.is_alphanumeric() || "+,-./:=@_".contains(character);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text;
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// The `words` as they are typed in a shell, each behind a space. A long list is cut short.
pub fn quoted_list(words: impl IntoIterator<Item: AsRef<OsStr>>) -> String {
    const MAX_WORDS: usize = 12;
    let mut words = words.into_iter();
    let shown: String =
        words.by_ref().take(MAX_WORDS).map(|word| format!(" {}", quoted(word))).collect();
    shown + if words.next().is_some() { " ..." } else { "" }
}

/// Reads `4096`, `64K`, `10MiB` (powers of 1024) or `10MB` (powers of 1000), as coreutils do.
pub fn parse_size(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a number of bytes, perhaps with K, M, G or T";
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let number: u64 = digits.parse().map_err(|_| EXPECTED)?;
    let factor = match unit.to_ascii_uppercase().as_bytes() {
        [] | [b'B'] => 1,
        [prefix, rest @ ..] => {
            let power = b"KMGT".iter().position(|known| known == prefix).ok_or(EXPECTED)?;
            let base: u64 = match rest {
                b"" | b"IB" => 1024,
                b"B" => 1000,
                _ => return Err(EXPECTED),
            };
            base.pow(power as u32 + 1)
        }
    };
    number.checked_mul(factor).ok_or("too large")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        let sizes = ["0", "12", "2k", "3M", "1GiB", "5MB"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [0, 12, 2048, 3 << 20, 1 << 30, 5_000_000]);
        for bad in ["", "M", "-1", "1.5G", "1X", "1Kx", "99999999999T"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }

    #[test]
    fn names_stay_text() {
        assert_eq!(printable("café 1.txt"), "café 1.txt");
        assert_eq!(printable(OsStr::from_bytes(b"a\n\x1b[2J\xff")), r"a\n\u{1b}[2J\xff");
    }
}
