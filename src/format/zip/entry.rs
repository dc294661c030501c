//! What an archive says about one of its members.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    File,
    Directory,
    /// Its data is the path that it points to.
    Link,
}

#[derive(Clone, Debug, Default)]
pub struct Entry {
    /// With `/` between its parts. From an archive, it is whatever the writer put there.
    pub name: Vec<u8>,
    pub kind: Kind,
    /// The permission bits, if the writer had any.
    pub mode: Option<u32>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
}

/// The numbers of the methods.
pub const STORED: u16 = 0;
pub const DEFLATE: u16 = 8;
pub const DEFLATE64: u16 = 9;
pub const BZIP2: u16 = 12;

/// The bits of the flags field.
pub const IS_ENCRYPTED: u16 = 1;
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
}
