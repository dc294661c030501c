//! What a caller may choose, and the check that the choices fit the method.

use std::num::NonZeroUsize;

use crate::codec::params::{CodeWidth, Level, TablePolicy, WordSize};
use crate::engine::job::Job;
use crate::engine::methods::Method;
use crate::format::Format;
use crate::format::shared::Cuts;
use crate::pipeline::Threads;

/// The choices for [`compress`](crate::compress) and [`decompress`](crate::decompress).
///
/// What is not set takes the method's default. Compression refuses a parameter that the method
/// does not have; decompression looks only at the format, the threads, the limits, salvage and
/// strictness.
///
/// ```
/// # use rzcompress::*;
/// let options = Options::new(Method::Gzip).level(Level::new(9).unwrap()).name("notes.txt");
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options(pub(crate) Job);

impl From<Job> for Options {
    fn from(job: Job) -> Self {
        Self(job)
    }
}

impl Options {
    /// The defaults of `method`, on all cores.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let summary = compress(&b"abc"[..], sink(), &Options::new(Method::Bzip2))?;
    /// assert_eq!(summary.format(), Some(Format::Bzip2));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new(method: Method) -> Self {
        Self(Job { method, ..Job::default() })
    }

    /// Sets how hard to work for a smaller output.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let stored = Options::new(Method::Gzip).level(Level::new(0).unwrap());
    /// assert!(compress(&[0; 1000][..], sink(), &stored)?.bytes_written > 1000);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn level(self, level: Level) -> Self {
        Self(Job { level: Some(level.get()), ..self.0 })
    }

    /// Sets the size of an LZW table.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let mut packed = Vec::new();
    /// compress(&b"abc"[..], &mut packed, &Options::default().code_width(CodeWidth::new(12).unwrap()))?;
    /// assert_eq!(packed[2], 0x80 + 12);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn code_width(self, width: CodeWidth) -> Self {
        Self(Job { code_width: Some(width.get()), ..self.0 })
    }

    /// Sets what [`Method::Lzw`] does with a full table.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// compress(&b"abc"[..], sink(), &Options::new(Method::Lzw).table(TablePolicy::Reset))?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn table(self, policy: TablePolicy) -> Self {
        Self(Job { table: Some(policy), ..self.0 })
    }

    /// Fixes the word size of the trim methods, which otherwise choose one for each block.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let options = Options::new(Method::TrimHigh).word_size(WordSize::new(32).unwrap());
    /// compress(&7u32.to_be_bytes()[..], sink(), &options)?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn word_size(self, size: WordSize) -> Self {
        Self(Job { word_size: Some(size), ..self.0 })
    }

    /// Makes decompression go on after damage. It writes every intact block, member or entry, and
    /// tells in the warnings what is lost and what is unchecked. In .rzc, zeros stand for lost blocks.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let mut packed = Vec::new();
    /// compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip))?;
    /// packed.pop();
    /// let summary = decompress(&packed[..], sink(), &Options::default().salvage())?;
    /// assert!(summary.bytes_written == 3 && !summary.warnings.is_empty());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn salvage(self) -> Self {
        Self(Job { salvage: true, ..self.0 })
    }

    /// Makes decompression end with [`Error::Warned`](crate::Error::Warned) where it would give a
    /// [`Warning`](crate::Warning).
    ///
    /// A member whose magic is damaged looks like trailing garbage. Without this option, the data
    /// before it is a success with a warning, which a caller that only reads would never see.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let mut packed = Vec::new();
    /// compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip))?;
    /// packed.extend(b"junk");
    /// let result = decompress(&packed[..], sink(), &Options::default().strict());
    /// assert!(matches!(result, Err(Error::Warned(Warning::TrailingGarbage { .. }))));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn strict(self) -> Self {
        Self(Job { strict: true, ..self.0 })
    }

    /// Makes [`Method::Gzip`] write a slightly larger stream, in which a local change to the input
    /// stays local.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// compress(&b"abc"[..], sink(), &Options::new(Method::Gzip).rsyncable())?;
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rsyncable(self) -> Self {
        Self(Job { cuts: Cuts::ByContent, ..self.0 })
    }

    /// Pins the format. Decompression accepts no other, and takes another behind it for garbage.
    ///
    /// [`Format::Deflate`] has no magic, so it is read only if it is pinned. [`Method::Gzip`] and
    /// [`Method::Zlib`] then write it. Compression refuses any other format than the method's own.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let (raw, mut packed) = (Options::new(Method::Zlib).format(Format::Deflate), Vec::new());
    /// compress(&b"abc"[..], &mut packed, &raw)?;
    /// assert_eq!(decompress(&packed[..], sink(), &raw)?.bytes_written, 3);
    /// assert!(decompress(&packed[..], sink(), &Options::default().format(Format::Gzip)).is_err());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn format(self, format: Format) -> Self {
        Self(Job { format: Some(format), ..self.0 })
    }

    /// Sets the file name that gzip, .rzc and ZIP store. The other formats have no place for one.
    /// Compression refuses a name with a NUL, or of more than 4,096 bytes.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let mut packed = Vec::new();
    /// compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("notes.txt"))?;
    /// assert_eq!(&packed[10..19], b"notes.txt");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn name(mut self, name: impl Into<Vec<u8>>) -> Self {
        self.0.origin.name = Some(name.into());
        self
    }

    /// Sets the time that gzip, .rzc and ZIP store, in seconds since 1970. gzip has none outside
    /// 1970 to 2106. ZIP gets it in its Unix field only, since its other field needs a time zone.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let mut packed = Vec::new();
    /// compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).modified(1_700_000_000))?;
    /// assert_eq!(packed[4..8], 1_700_000_000u32.to_le_bytes());
    /// # Ok::<(), Error>(())
    /// ```
    pub fn modified(mut self, seconds: i64) -> Self {
        self.0.origin.modified = Some(seconds);
        self
    }

    /// Sets the number of threads. The bytes written never depend on it.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let without_threads = Options::new(Method::Gzip).threads(std::num::NonZeroUsize::MIN);
    /// ```
    pub fn threads(self, count: NonZeroUsize) -> Self {
        Self(Job { threads: Threads::Exactly(count), ..self.0 })
    }

    /// Makes decompression fail rather than write more than `bytes`.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let mut packed = Vec::new();
    /// compress(&[0; 1000][..], &mut packed, &Options::default())?;
    /// let result = decompress(&packed[..], sink(), &Options::default().max_output(999));
    /// assert!(matches!(result, Err(Error::OutputLimit(999))));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn max_output(self, bytes: u64) -> Self {
        Self(Job { max_output: Some(bytes), ..self.0 })
    }

    /// Makes decompression refuse a stream of zstd, xz, lzma or lzip whose header states a window
    /// of more than `bytes`, also inside ZIP. The error is
    /// [`Damage::WindowTooLarge`](crate::Damage::WindowTooLarge).
    ///
    /// A decoder keeps a window of its output in memory, and 32 KB of zstd can fill 1 GiB. The
    /// limit is 2 GiB by default, and never more. The other formats need at most 16 MiB for a block.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::sink};
    /// let wants_a_gigabyte = b"\x28\xB5\x2F\xFD\x00\xA0\x01\0\0";
    /// let result = decompress(&wants_a_gigabyte[..], sink(), &Options::default().max_window(8 << 20));
    /// assert!(matches!(result, Err(Error::Damaged { cause: Damage::WindowTooLarge, .. })));
    /// ```
    pub fn max_window(self, bytes: u64) -> Self {
        Self(Job { max_window: Some(bytes), ..self.0 })
    }
}
