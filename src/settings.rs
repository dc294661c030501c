//! The validated parameters that formats and codecs take.

use std::fmt::Debug;
use std::num::NonZeroUsize;
use std::panic::RefUnwindSafe;
use std::sync::{Arc, LazyLock};
use std::thread;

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

/// How many threads a job may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threads {
    /// One for each core that the process may use.
    #[default]
    AllCores,
    /// One for every so many cores.
    PerCores(usize),
    /// This many.
    Exactly(NonZeroUsize),
}

impl Threads {
    /// The most that the command accepts.
    pub const MOST: u16 = 1024;
    /// The caller's thread alone.
    pub const ONE: Self = Self::Exactly(NonZeroUsize::MIN);

    /// What each of so many `parts` gets: at least one.
    pub fn share(self, parts: usize) -> Self {
        match self {
            Self::AllCores => Self::PerCores(parts),
            Self::PerCores(cores) => Self::PerCores(cores * parts),
            Self::Exactly(count) => {
                Self::Exactly(NonZeroUsize::new(count.get() / parts).unwrap_or(NonZeroUsize::MIN))
            }
        }
    }

    /// Whether there may be `count`. Two are granted without asking about a quota, which takes a
    /// good part of a small job's time.
    pub fn allow(self, count: usize) -> bool {
        let cores = match self {
            Self::Exactly(most) => return count <= most.get(),
            Self::AllCores => count,
            Self::PerCores(cores) => count * cores,
        };
        count == 1 || cores <= usable_cores() && (cores == 2 || count <= self.count())
    }

    /// Whether there are so many that work is worth moving out of order, even if it then grows.
    pub fn are_many(self) -> bool {
        self.allow(4)
    }

    /// Asking the system takes several calls, so small jobs do not get here.
    pub fn count(self) -> usize {
        static CORES: LazyLock<usize> =
            LazyLock::new(|| thread::available_parallelism().map_or(1, NonZeroUsize::get));
        match self {
            Self::AllCores => *CORES,
            Self::PerCores(cores) => (*CORES / cores).max(1),
            Self::Exactly(count) => count.get(),
        }
    }
}

/// The cores that the process may run on.
fn usable_cores() -> usize {
    #[cfg(target_os = "linux")]
    {
        static CORES: LazyLock<Option<u32>> = LazyLock::new(|| {
            rustix::thread::sched_getaffinity(None).ok().map(|cores| cores.count())
        });
        if let Some(cores) = *CORES {
            return cores as usize;
        }
    }
    Threads::AllCores.count()
}

/// Where the input is cut into chunks of DEFLATE, or members of BGZF.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cuts {
    /// At fixed offsets.
    #[default]
    Even,
    /// Where a hash of the content says, for rsync.
    ByContent,
    /// Only for BGZF: at the ends of lines, if the input starts as text.
    AtLines,
}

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

/// Is told of the places in a gzip file at which decoding can start, each with the offset of its data.
pub trait Indexer: Debug + Send + Sync + RefUnwindSafe {
    /// A DEFLATE block, and the bytes before it. Blocks may come out of order.
    fn block(&self, bit: u64, plain_offset: u64, history: &[u8]);
    fn bgzf_member(&self, offset: u64, plain_offset: u64);
    /// The next bytes of the data. Each block is told of before the bytes that follow its start.
    fn data(&self, bytes: &[u8]);
}

pub type SharedIndexer = Arc<dyn Indexer>;

/// Every parameter of a compression, with the method's defaults filled in.
#[derive(Clone, Debug)]
pub struct Settings {
    pub level: Level,
    pub code_width: CodeWidth,
    pub table: TablePolicy,
    /// `None` lets each block choose.
    pub word_size: Option<WordSize>,
    pub cuts: Cuts,
    /// If set, DEFLATE chunks have at most this size, and need no history.
    pub independent_len: Option<usize>,
    pub origin: Origin,
    pub threads: Threads,
    pub indexer: Option<SharedIndexer>,
}
