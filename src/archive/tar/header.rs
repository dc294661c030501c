//! The fields of a header block.
//!
//! Text ends at a zero byte or at the end of its field. Numbers are octal text. GNU tar writes
//! those that do not fit in base 256, marked by the top bit.

use std::ops::Range;

use super::MAX_NUMBER;
use crate::archive::{Account, Entry, EntryKind, Extras};

/// The size of a header, and the unit in which data is stored.
pub const BLOCK_LEN: usize = 512;

pub type Field = Range<usize>;

pub const NAME: Field = 0..100;
pub const MODE: Field = 100..108;
pub const OWNER_IDS: [Field; 2] = [108..116, 116..124];
pub const SIZE: Field = 124..136;
pub const MODIFIED: Field = 136..148;
pub const CHECKSUM: Field = 148..156;
pub const TYPE_FLAG: usize = 156;
pub const LINK: Field = 157..257;
pub const MAGIC: Field = 257..265;
pub const OWNER_NAMES: [Field; 2] = [265..297, 297..329];
pub const DEVICE: [Field; 2] = [329..337, 337..345];
/// The directory part of a long name. GNU tar has other fields there.
pub const PREFIX: Field = 345..500;

pub const USTAR_MAGIC: &[u8; 8] = b"ustar\x0000";
const GNU_MAGIC: &[u8; 8] = b"ustar  \0";

/// The type flags of the kinds of entries. Any unknown flag stands for a file.
const TYPE_FLAGS: [(u8, EntryKind); 10] = [
    (b'0', EntryKind::File),
    (b'1', EntryKind::HardLink),
    (b'2', EntryKind::Symlink),
    (b'3', EntryKind::CharacterDevice),
    (b'4', EntryKind::BlockDevice),
    (b'5', EntryKind::Directory),
    (b'6', EntryKind::Fifo),
    // In an incremental backup, a directory has a list of its names as data.
    (b'D', EntryKind::Directory),
    (b'M', EntryKind::Unsupported),
    (b'N', EntryKind::Unsupported),
];

/// The usual type flag for a `kind` of entry.
pub fn flag_of(kind: EntryKind) -> u8 {
    TYPE_FLAGS.iter().find(|known| known.1 == kind).map_or(b'0', |known| known.0)
}

/// `None` for an unknown flag.
pub fn kind_of(flag: u8) -> Option<EntryKind> {
    TYPE_FLAGS.iter().find(|known| known.0 == flag).map(|known| known.1)
}

/// What a header describes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Entry,
    /// An entry whose header starts a sparse map.
    GnuSparse,
    Extension(Extension),
}

/// Data that describes later entries, or the archive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    LongName,
    LongLink,
    Pax,
    GlobalPax,
    /// The label of a volume, or an ACL of Solaris.
    Ignored,
}

/// A block whose checksum is right.
pub struct Header<'a>(pub &'a [u8; BLOCK_LEN]);

/// Whether `bytes` start as a tar archive with an entry does.
pub fn starts_with_header(bytes: &[u8]) -> bool {
    bytes.first_chunk().and_then(Header::parse).is_some()
}

impl<'a> Header<'a> {
    pub fn parse(block: &'a [u8; BLOCK_LEN]) -> Option<Self> {
        // A block of zeros is no header. Salvage tests every offset, so the costly sum is computed
        // last.
        let stated = octal(&block[CHECKSUM]).filter(|&sum| sum > 0)?;
        // Some old writers have added the bytes as signed numbers.
        let high_bytes = || block.iter().filter(|byte| !byte.is_ascii()).count() as i64;
        let sum = i64::from(checksum(block));
        let is_sound =
            (stated == sum || stated == sum - 256 * high_bytes()) && size(&block[SIZE]).is_some();
        is_sound.then_some(Self(block))
    }

    pub fn role(&self) -> Role {
        match self.0[TYPE_FLAG] {
            b'L' => Role::Extension(Extension::LongName),
            b'K' => Role::Extension(Extension::LongLink),
            b'x' | b'X' => Role::Extension(Extension::Pax),
            b'g' => Role::Extension(Extension::GlobalPax),
            b'V' | b'A' => Role::Extension(Extension::Ignored),
            b'S' if self.0[MAGIC] == *GNU_MAGIC => Role::GnuSparse,
            _ => Role::Entry,
        }
    }

    /// The size that the header states.
    pub fn size(&self) -> u64 {
        size(&self.0[SIZE]).unwrap_or_default()
    }

    /// Links, directories and devices have no data, whatever size they state. The `kind` of the
    /// entry also tells of a directory that only the slash in its name marks.
    pub fn has_data(&self, kind: EntryKind) -> bool {
        match self.0[TYPE_FLAG] {
            b'1'..=b'6' => false,
            0 | b'0' => kind != EntryKind::Directory,
            _ => true,
        }
    }

    pub fn entry(&self) -> Entry {
        let block = self.0;
        let has_prefix = block[MAGIC].starts_with(&USTAR_MAGIC[..6]) && block[PREFIX.start] != 0;
        let prefix = if has_prefix { [text(&block[PREFIX]), b"/"] } else { [&[][..]; 2] };
        let kind = match block[TYPE_FLAG] {
            b'S' if self.role() != Role::GnuSparse => EntryKind::Unsupported,
            flag => kind_of(flag).unwrap_or(EntryKind::File),
        };
        let has_names = block[MAGIC].starts_with(b"ustar");
        let owners = [0, 1].map(|which| Account {
            id: size(&block[OWNER_IDS[which].clone()]).unwrap_or_default(),
            name: if has_names {
                text(&block[OWNER_NAMES[which].clone()]).into()
            } else {
                Vec::new()
            },
        });
        Entry {
            name: [prefix[0], prefix[1], text(&block[NAME])].concat(),
            kind,
            len: None,
            link: text(&block[LINK]).into(),
            mode: number(&block[MODE]).map(|mode| mode as u32 & 0o7777),
            modified: number(&block[MODIFIED]),
            extras: Extras {
                owners: Some(owners),
                device: DEVICE.map(|field| size(&block[field]).unwrap_or_default() as u32),
                ..Extras::default()
            },
        }
    }
}

/// The sum of all bytes, with spaces in the place of the checksum.
pub fn checksum(block: &[u8; BLOCK_LEN]) -> u32 {
    let sum = |bytes: &[u8]| bytes.iter().copied().map(u32::from).sum::<u32>();
    sum(block) - sum(&block[CHECKSUM]) + sum(&[b' '; 8])
}

pub fn text(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

/// A number that cannot be negative.
pub fn size(field: &[u8]) -> Option<u64> {
    number(field)?.try_into().ok()
}

fn number(field: &[u8]) -> Option<i64> {
    let [first @ 0x80..=0xFF, rest @ ..] = field else { return octal(field) };
    // Apart from the marking bit, the number is in two's complement.
    let top = i128::from((first << 1) as i8 >> 1);
    let value = rest.iter().fold(top, |value, &byte| value << 8 | i128::from(byte));
    (value.abs() <= MAX_NUMBER.into()).then_some(value as i64)
}

/// An empty field is zero.
fn octal(field: &[u8]) -> Option<i64> {
    let is_blank = |byte: &&u8| matches!(byte, 0 | b' ');
    let mut digits = field.iter().skip_while(is_blank).take_while(|byte| !is_blank(byte));
    digits.try_fold(0, |value, &digit| {
        matches!(digit, b'0'..=b'7').then(|| 8 * value + i64::from(digit - b'0'))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_in_every_spelling() {
        let fields: [&[u8]; 7] = [
            b"0000644\0",
            b"   644 \0",
            b"\0\0\0\0",
            b"77777777",
            b"\x80\0\0\x01\0",
            &[0xFF; 12],
            b"0000089\0",
        ];
        assert_eq!(
            fields.map(number),
            [Some(420), Some(420), Some(0), Some(0xFF_FFFF), Some(256), Some(-1), None]
        );
        assert_eq!((size(&[0xFF; 12]), number(b"\x80\x01\0\0\0\0\0\0\0\0\0\0")), (None, None));
    }
}
