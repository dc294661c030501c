//! Whether a place in a CSV table is inside a quoted field. That follows from the number of quotes
//! before it, since a quote within a field is doubled.

/// Where a byte is, with regard to quotes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quoting {
    /// Behind an even number of them.
    #[default]
    Outside,
    /// Behind an odd number.
    Inside,
}

impl Quoting {
    /// The state behind `bytes`, which start in this one.
    pub fn after(self, bytes: &[u8]) -> Self {
        self.after_quotes(memchr::memchr_iter(b'"', bytes).count())
    }

    pub(crate) fn after_quotes(self, count: usize) -> Self {
        if (self as usize + count).is_multiple_of(2) { Self::Outside } else { Self::Inside }
    }
}

/// An offset in the uncompressed data whose quoting is known.
#[derive(Clone, Copy, Debug, Default)]
pub struct QuoteMark {
    /// In bytes.
    pub offset: u64,
    /// That of the byte at the offset.
    pub quoting: Quoting,
}
