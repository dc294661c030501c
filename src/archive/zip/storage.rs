//! How an entry's data is kept: its method, flags, checksum and sizes.

/// The numbers of the methods.
pub const STORED: u16 = 0;
pub const SHRINK: u16 = 1;
pub const IMPLODE: u16 = 6;
pub const DEFLATE: u16 = 8;
pub const DEFLATE64: u16 = 9;
pub const BZIP2: u16 = 12;
pub const LZMA: u16 = 14;
pub const ZSTD: u16 = 93;
pub const XZ: u16 = 95;

/// The bits of the flags field.
pub const IS_ENCRYPTED: u16 = 1;
pub const HAS_LARGE_WINDOW: u16 = 1 << 1;
pub const HAS_END_MARKER: u16 = 1 << 1;
pub const HAS_LITERAL_CODE: u16 = 1 << 2;
pub const HAS_DESCRIPTOR: u16 = 1 << 3;
pub const HAS_UTF8_NAME: u16 = 1 << 11;

/// How an entry's data is kept.
#[derive(Clone, Copy, Debug, Default)]
pub struct Storage {
    pub method: u16,
    pub flags: u16,
    pub crc: u32,
    pub compressed_len: u64,
    pub len: u64,
    /// Whether the local header and the descriptor have sizes of 64 bits.
    pub is_wide: bool,
    /// What the two headers of an entry must agree on; see [`super::names::name_hash`].
    pub name_hash: u32,
}

/// Some writers let sizes and offsets wrap around at this, rather than use Zip64.
pub const WRAP: u64 = 1 << 32;

impl Storage {
    /// The most data that the entry may have: what it declares, unless that may have wrapped.
    pub fn max_len(&self) -> u64 {
        /// The most bytes that one byte of DEFLATE can stand for.
        const MAX_RATIO: u64 = 1032;
        let room = self.compressed_len.saturating_mul(MAX_RATIO).saturating_sub(self.len);
        if self.method == DEFLATE && !self.is_wide {
            self.len + room / WRAP * WRAP
        } else {
            self.len
        }
    }
}
