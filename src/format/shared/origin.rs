//! What a header says about the file that was compressed.

/// A date and time without a zone, as MS-DOS packs them. Only the caller knows the zone.
///
/// ```text
/// 31       25 24   21 20  16 15  11 10     5 4          0
/// | year−1980 | month | day  | hour | minute | second / 2 |
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LocalTime(pub u32);

impl LocalTime {
    /// The first of January 1980, which stands for no time.
    pub const FIRST: Self = Self(1 << 21 | 1 << 16);
}

/// What a header may say about the original file.
#[derive(Clone, Debug, Default)]
pub struct Origin {
    /// Without a NUL. From a header, it is whatever the writer put there.
    pub name: Option<Vec<u8>>,
    /// In seconds since 1970.
    pub modified: Option<i64>,
    /// The same moment on the local clock. Only ZIP has it.
    pub local_time: Option<LocalTime>,
    /// Without a NUL. It is only written, and only to gzip and ZIP.
    pub comment: Option<Vec<u8>>,
}

impl Origin {
    /// A longer name is not stored.
    pub const MAX_NAME_LEN: usize = 4096;
}
