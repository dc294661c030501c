//! The validated parameters of the codecs.

/// How hard to work for a smaller output. Each method has its own range and default.
///
/// ```
/// # use rzcompress::*;
/// let fast = Options::new(Method::Gzip).level(Level::new(1).unwrap());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Level(pub(crate) u8);

impl Level {
    /// The level with this number, if it is at most 12.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert!(Level::new(12).is_some() && Level::new(13).is_none());
    /// ```
    pub const fn new(level: u8) -> Option<Self> {
        if level <= 12 { Some(Self(level)) } else { None }
    }

    /// The level's number.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(Level::new(9).map(Level::get), Some(9));
    /// ```
    pub const fn get(self) -> u8 {
        self.0
    }
}

/// The widest LZW code in bits, which sets the size of the table. Each method has its own range.
///
/// ```
/// # use rzcompress::*;
/// let for_old_systems = Options::new(Method::Lzw).code_width(CodeWidth::new(12).unwrap());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CodeWidth(pub(crate) u8);

impl CodeWidth {
    /// The width of this many bits, if that is 9 to 22.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert!(CodeWidth::new(9).is_some() && CodeWidth::new(8).is_none());
    /// ```
    pub const fn new(bits: u8) -> Option<Self> {
        if matches!(bits, 9..=22) { Some(Self(bits)) } else { None }
    }

    /// The width in bits.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(CodeWidth::new(16).map(CodeWidth::get), Some(16));
    /// ```
    pub const fn get(self) -> u8 {
        self.0
    }

    pub(crate) const fn bits(self) -> u32 {
        self.0 as u32
    }

    pub(crate) const fn code_count(self) -> usize {
        1 << self.0
    }
}

/// The size of the words that the trim methods work on.
///
/// ```
/// # use rzcompress::*;
/// let for_integers = Options::new(Method::TrimLow).word_size(WordSize::new(32).unwrap());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WordSize(u8);

impl WordSize {
    /// The size of this many bits, if that is a power of two from 8 to 8192.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert!(WordSize::new(32).is_some() && WordSize::new(24).is_none());
    /// ```
    pub const fn new(bits: u32) -> Option<Self> {
        if bits.is_power_of_two() && matches!(bits, 8..=8192) {
            Some(Self(bits.ilog2() as u8))
        } else {
            None
        }
    }

    /// The size in bits.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(WordSize::new(64).map(WordSize::get), Some(64));
    /// ```
    pub const fn get(self) -> u32 {
        1 << self.0
    }

    pub(crate) const fn bits(self) -> usize {
        1 << self.0
    }

    pub(crate) const fn log(self) -> u32 {
        self.0 as u32
    }

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        (3..=13).map(Self)
    }
}

/// What the .Z encoder does once its table is full.
///
/// ```
/// # use rzcompress::*;
/// let for_uniform_data = Options::new(Method::Lzw).table(TablePolicy::Freeze);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TablePolicy {
    /// Clear it when compression gets worse.
    #[default]
    Flush,
    /// Never clear it.
    Freeze,
    /// Clear it at once.
    Reset,
}

/// What the codecs of .rzc blocks can be tuned by.
#[derive(Clone, Copy)]
pub struct Tuning {
    pub code_width: CodeWidth,
    /// `None` lets each block choose.
    pub word_size: Option<WordSize>,
}
