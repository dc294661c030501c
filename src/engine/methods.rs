//! The one table of methods. Help, option checks, dispatch and the tests all read it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::archive::zip;
use crate::codec::methods::*;
use crate::codec::{BlockCodec, BlockDecoder, embedded};
use crate::error::{Error, Result};
use crate::format::rzc::MethodId;
use crate::format::shared::{Encode, Settings};
use crate::format::{Format, bzip2, gzip, z, zlib, zstd};

/// A way to compress. [`Method::summary`] says what each is good for.
///
/// ```
/// # use rzcompress::*;
/// assert_eq!("gzip".parse::<Method>()?, Method::Gzip);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// LZW in a .Z file.
    #[default]
    Lzw,
    /// DEFLATE in one gzip member.
    Gzip,
    /// DEFLATE in small gzip members, which other tools can seek in.
    Bgzf,
    /// The Burrows-Wheeler pipeline in a .bz2 file.
    Bzip2,
    /// DEFLATE in a ZIP archive of one entry.
    Zip,
    /// Static Huffman codes over bytes.
    Huffman,
    /// Static Shannon-Fano codes over bytes.
    ShannonFano,
    /// Huffman codes that adapt after each byte.
    HuffmanAdaptive,
    /// Adaptive order-0 arithmetic coding.
    Arith,
    /// Run-length coding.
    Rle,
    /// Drops the leading run of bits from each word.
    TrimHigh,
    /// Drops the trailing run of bits from each word.
    TrimLow,
    /// Drops the longest run of bits from each word.
    TrimInner,
    /// Drops the runs of bits at both ends of each word.
    TrimEnds,
    /// LZW that prunes the least recently used phrase.
    LzwLru,
    /// LZW that prunes the phrase with the least time to live.
    LzwAging,
    /// LZW through an arithmetic coder with a context model.
    LzwArith,
    /// Pairs of an earlier phrase and a byte.
    Lz78,
    /// LZW that also adds each entry with the byte before it.
    LzwPrev,
    /// Adds the last two phrases, joined.
    Lzmw,
    /// Adds the previous phrase with every prefix of the current one.
    Lzap,
    /// Triples of distance, length and byte.
    Lz77,
    /// Flagged literals and matches of fixed width.
    Lzss,
    /// LZSS with fields of varying width.
    Lzb,
    /// LZSS in Huffman codes.
    Lzh,
    /// LZSS through an arithmetic coder.
    Lzari,
    /// Matches that start where earlier tokens did.
    Lzfg,
    /// Chooses a method for each block.
    Auto,
    /// The block sort on large blocks, through a modelled arithmetic coder.
    Bwt,
    /// DEFLATE in a zlib stream.
    Zlib,
    /// Zstandard in one frame.
    Zstd,
}

/// The values that a numeric parameter may take.
pub struct Scale {
    /// The values that are allowed.
    pub range: RangeInclusive<u8>,
    /// The value if none is chosen.
    pub default: u8,
}

impl fmt::Display for Scale {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}..{}", self.range.start(), self.range.end())
    }
}

/// How a method's output is made.
#[derive(Clone, Copy)]
pub(crate) enum Writer {
    /// In a format of its own.
    Stream(Format, fn(Settings) -> Box<dyn Encode>),
    /// In .rzc blocks of so many KiB.
    Blocks(MethodId, BlockCodec, usize),
    /// In large .rzc blocks, by the block sort.
    Sorted(MethodId),
    /// In such blocks, each by a method of its own.
    Chosen(MethodId),
}

/// What the table says about a method.
pub struct MethodRow {
    method: Method,
    /// The name, then its aliases.
    pub names: &'static [&'static str],
    summary: &'static str,
    pub(crate) writer: Writer,
    /// `None` if it has no levels.
    pub levels: Option<Scale>,
    /// `None` if it has no table of codes.
    pub code_widths: Option<Scale>,
    /// Whether it takes a word size.
    pub has_word_size: bool,
    /// Whether it takes a policy for a full table.
    pub has_table_policy: bool,
    /// Whether it can cut its input by content, as `--rsyncable` asks.
    pub is_rsyncable: bool,
}

const fn row(
    method: Method,
    names: &'static [&'static str],
    writer: Writer,
    summary: &'static str,
) -> MethodRow {
    MethodRow {
        method,
        names,
        summary,
        writer,
        levels: None,
        code_widths: None,
        has_word_size: false,
        has_table_policy: false,
        is_rsyncable: false,
    }
}

impl MethodRow {
    /// The row of `method`.
    pub fn of(method: Method) -> &'static Self {
        TABLE.iter().find(|row| row.method == method).expect("every method has a row")
    }

    /// Whether the method is there to be learned from and compared, rather than for everyday files.
    pub fn is_for_study(&self) -> bool {
        matches!(self.writer, Writer::Blocks(..))
    }

    const fn levels(self, range: RangeInclusive<u8>, default: u8) -> Self {
        Self { levels: Some(Scale { range, default }), ..self }
    }

    const fn code_widths(self, range: RangeInclusive<u8>, default: u8) -> Self {
        Self { code_widths: Some(Scale { range, default }), ..self }
    }

    const fn table_policy(self) -> Self {
        Self { has_table_policy: true, ..self }
    }

    const fn rsyncable(self) -> Self {
        Self { is_rsyncable: true, ..self }
    }

    const fn word_size(self) -> Self {
        Self { has_word_size: true, ..self }
    }
}

#[rustfmt::skip]
static TABLE: &[MethodRow] = {
    use Method::*;
    use Writer::*;
    &[
        row(Lzw, &["lzw", "compress"], Stream(Format::Z, z::encoder),
            "the classic format of compress; fast, and gzip reads it")
            .levels(1..=9, 6).code_widths(9..=16, 16).table_policy(),
        row(Gzip, &["gzip", "deflate"], Stream(Format::Gzip, gzip::encoder),
            "the usual choice: small, fast, and read everywhere").levels(0..=12, 6).rsyncable(),
        row(Bgzf, &["bgzf"], Stream(Format::Gzip, gzip::bgzf_encoder),
            "gzip that can be indexed, split and read in parallel").levels(0..=12, 6),
        row(Bzip2, &["bzip2"], Stream(Format::Bzip2, bzip2::encoder),
            "smaller than gzip for most text, and widely read").levels(1..=9, 9),
        row(Zip, &["zip"], Stream(Format::Zip, zip::encoder),
            "many files in one archive, for any system").levels(0..=12, 6).rsyncable(),
        row(Zlib, &["zlib"], Stream(Format::Zlib, zlib::encoder),
            "what PNG, PDF and git hold, and pigz -z writes").levels(0..=12, 6).rsyncable(),
        row(Zstd, &["zstd"], Stream(Format::Zstd, zstd::encoder), "smaller and faster than gzip, and read by most new tools").levels(1..=12, 3),
        row(Bwt, &["bwt"], Sorted(SORTED),
            "the smallest; only rzcompress reads it").levels(1..=9, 6),
        row(Auto, &["auto"], Chosen(MethodId(25)),
            "bwt, or another method where that is smaller"),
        row(Huffman, &["huffman"], Blocks(MethodId(1), huffman::CODEC, 256),
            "uneven bytes without repeats, at great speed"),
        row(ShannonFano, &["shannon-fano"], Blocks(MethodId(2), shannon_fano::CODEC, 256),
            "Huffman's forerunner; as fast, a little larger"),
        row(HuffmanAdaptive, &["huffman-adaptive"], Blocks(MethodId(3), huffman_adaptive::CODEC, 1024),
            "byte statistics that drift; stores no code"),
        row(Arith, &["arith"], Blocks(MethodId(4), arith::CODEC, 1024),
            "very uneven bytes, where a whole bit is too much"),
        row(Rle, &["rle"], Blocks(MethodId(5), rle::CODEC, 256),
            "runs of one byte: sparse files, plain images; the fastest"),
        row(TrimHigh, &["trim-high"], Blocks(MethodId(6), trim_high::CODEC, 512),
            "small big-endian numbers in wide fields").word_size(),
        row(TrimLow, &["trim-low"], Blocks(MethodId(7), trim_low::CODEC, 512),
            "padded fields, small little-endian numbers").word_size(),
        row(TrimInner, &["trim-inner"], Blocks(MethodId(8), trim_inner::CODEC, 512),
            "words with one long run of bits somewhere").word_size(),
        row(TrimEnds, &["trim-ends"], Blocks(MethodId(9), trim_ends::CODEC, 512),
            "sparse bitmaps, such as scanned pages").word_size(),
        row(LzwLru, &["lzw-lru"], Blocks(MethodId(10), lzw_lru::CODEC, 8192),
            "large, changing data, where .Z would keep clearing").code_widths(9..=22, 16),
        row(LzwAging, &["lzw-aging"], Blocks(MethodId(11), lzw_aging::CODEC, 8192),
            "like lzw-lru, but keeps what has proved itself").code_widths(9..=22, 16),
        row(LzwArith, &["lzw-arith"], Blocks(MethodId(12), lzw_arith::CODEC, 8192),
            "large text: the smallest LZW, ahead of gzip -9").code_widths(9..=22, 17),
        row(Lz78, &["lz78"], Blocks(MethodId(13), lz78::CODEC, 8192),
            "the original: pairs of phrase and byte").code_widths(9..=22, 16),
        row(LzwPrev, &["lzw-prev"], Blocks(MethodId(14), lzw_prev::CODEC, 8192),
            "LZW that learns two phrases a step").code_widths(9..=22, 18),
        row(Lzmw, &["lzmw"], Blocks(MethodId(15), lzmw::CODEC, 8192),
            "long repeats, which it learns by doubling").code_widths(9..=22, 18),
        row(Lzap, &["lzap"], Blocks(MethodId(16), lzap::CODEC, 8192),
            "short files, since it learns fastest").code_widths(9..=22, 18),
        row(Lz77, &["lz77"], Blocks(MethodId(17), lz77::CODEC, 1024),
            "the original: triples of distance, length and byte"),
        row(Lzss, &["lzss"], Blocks(MethodId(18), lzss::CODEC, 1024),
            "the simplest decoder that compresses text well"),
        row(Lzb, &["lzb"], Blocks(MethodId(19), lzb::CODEC, 1024),
            "LZSS with codes that fit, still without tables"),
        row(Lzh, &["lzh"], Blocks(MethodId(20), lzh::CODEC, 1024),
            "DEFLATE's ancestor, and nearly its equal"),
        row(Lzari, &["lzari"], Blocks(MethodId(21), lzari::CODEC, 1024),
            "like lzh, but adapts and stores no code"),
        row(Lzfg, &["lzfg"], Blocks(MethodId(22), lzfg::CODEC, 1024),
            "between LZ77 and LZ78; needs no entropy coder"),
    ]
};

/// Only `auto` uses it.
pub(crate) const DEFLATE: MethodId = MethodId(23);
/// Only the `auto` of version 0.1 wrote it.
const BZIP2: MethodId = MethodId(24);
pub(crate) const SORTED: MethodId = MethodId(26);

/// The codec that reads the blocks of a method.
pub(crate) fn codec_of(wanted: MethodId) -> Option<BlockDecoder> {
    let listed = TABLE.iter().filter_map(|row| match row.writer {
        Writer::Blocks(id, codec, _) => Some((id, codec.decode)),
        _ => None,
    });
    let mut codecs = listed.chain([
        (DEFLATE, embedded::DEFLATE.decode),
        (BZIP2, embedded::decode_bzip2),
        (SORTED, bwt::decode),
    ]);
    codecs.find(|(id, _)| *id == wanted).map(|(_, codec)| codec)
}

impl Method {
    /// Every method.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert!(Method::all().any(|method| method == Method::Huffman));
    /// ```
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.method)
    }

    /// The name that `-m` and [`str::parse`] take.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(Method::ShannonFano.name(), "shannon-fano");
    /// ```
    pub fn name(self) -> &'static str {
        self.row().names[0]
    }

    /// One line on what the method is good for.
    ///
    /// ```
    /// # use rzcompress::*;
    /// for method in Method::all() {
    ///     println!("{method:16} {}", method.summary());
    /// }
    /// ```
    pub fn summary(self) -> &'static str {
        self.row().summary
    }

    /// The kind of file that it writes.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(Method::Bgzf.format(), Format::Gzip);
    /// ```
    pub fn format(self) -> Format {
        match self.row().writer {
            Writer::Stream(format, _) => format,
            _ => Format::Rzc,
        }
    }

    pub(crate) fn row(self) -> &'static MethodRow {
        MethodRow::of(self)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let row = TABLE.iter().find(|row| row.names.contains(&name));
        row.map(|row| row.method)
            .ok_or_else(|| Error::InvalidOption(format!("unknown method {name:?}")))
    }
}
