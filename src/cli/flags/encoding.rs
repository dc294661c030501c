//! The code pages that names in an archive may be in.

use std::str::FromStr;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_JP, EUC_KR, Encoding, GBK, IBM866, KOI8_U, SHIFT_JIS, WINDOWS_1251};
use oem_cp::code_table::DECODING_TABLE_CP_MAP;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CodePage {
    /// One of MS-DOS, by its number.
    Dos(u16),
    Web(&'static Encoding),
}

impl FromStr for CodePage {
    type Err = &'static str;

    fn from_str(label: &str) -> Result<Self, Self::Err> {
        let label = label.to_ascii_lowercase();
        let number = label.trim_start_matches("cp").trim_start_matches("ibm").parse();
        let web = match number {
            Ok(932) => Some(SHIFT_JIS),
            Ok(936) => Some(GBK),
            Ok(949) => Some(EUC_KR),
            Ok(950) => Some(BIG5),
            Ok(number) if DECODING_TABLE_CP_MAP.get(&number).is_some() => {
                return Ok(Self::Dos(number));
            }
            Ok(number) => Encoding::for_label(format!("windows-{number}").as_bytes()),
            Err(_) => Encoding::for_label_no_replacement(label.as_bytes()),
        };
        web.map(Self::Web).ok_or("expected a label such as cp437, cp866, shift_jis, gbk or utf-8")
    }
}

impl CodePage {
    /// What the format prescribes.
    pub const DEFAULT: Self = Self::Dos(437);

    /// The code page of all these `names`, if that seems to be no Western one.
    pub fn guess<'a>(names: impl Iterator<Item = &'a [u8]> + Clone) -> Option<&'static Encoding> {
        let western = names.clone().filter(|name| looks_western(name)).count();
        if 4 * western >= 3 * names.clone().count() {
            return None;
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        names.for_each(|name| _ = detector.feed(&[name, b"\n"].concat(), false));
        let guess = detector.guess(None, Utf8Detection::Deny);
        [SHIFT_JIS, EUC_JP, GBK, BIG5, EUC_KR, IBM866, WINDOWS_1251, KOI8_U]
            .contains(&guess)
            .then_some(guess)
    }

    pub fn decode(self, name: &[u8]) -> String {
        match self {
            Self::Dos(number) => DECODING_TABLE_CP_MAP[&number].decode_string_lossy(name),
            Self::Web(encoding) => encoding.decode_without_bom_handling(name).0.into(),
        }
    }
}

/// Whether `name` has accents here and there. The detector does not know code page 437, and would
/// take many such names for two-byte characters.
fn looks_western(name: &[u8]) -> bool {
    let is_accented = |byte: &u8| matches!(byte, 0x80..=0x9A | 0xA0..=0xA7 | 0xE1);
    let mut runs = name.split(u8::is_ascii);
    let has_short_runs =
        runs.all(|run| run.len() < 2 || run.len() < 4 && run.iter().all(is_accented));
    // Japanese kana are one of two bytes, and then what may be any letter or sign.
    let has_kana = |word: &[u8]| {
        word.windows(5).any(|five| {
            five.iter().step_by(2).all(|byte| matches!(byte, 0x82 | 0x83))
                && five.iter().any(u8::is_ascii_uppercase)
        })
    };
    let has_odd_sign = name
        .windows(2)
        .any(|pair| matches!(pair[0], 0x81..=0x9F) && b"@[]^`{|}".contains(&pair[1]));
    has_short_runs && !has_kana(name) && !has_odd_sign
}
