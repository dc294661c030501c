//! The one table of formats. Detection, decoding, salvage, seeking, suffixes and listings read it.

use super::methods::{Method, codec_of};
use crate::archive::zip;
use crate::codec::deflate::Dialect;
use crate::error::{Damage, Result};
use crate::format::deflate::inflate::StreamInflater;
use crate::format::lzma::{self, LzmaDecoder, Wrapper};
use crate::format::shared::{Decode, Origin, Rescued, Setup, foreign, salvage_streams};
use crate::format::{Certainty, Format, bzip2, gzip, lz4, pack, rzc, xz, z, zlib, zstd};
use crate::io::Input;
use crate::seek::hops::{BgzfMembers, OnlyStart, RzcBlocks, XzBlocks};
use crate::seek::landings::Landings;

/// What the table says about a format.
pub struct FormatRow {
    /// The format that the row is about.
    pub format: Format,
    /// What `-lv` calls it.
    pub label: &'static str,
    /// The usual one comes first.
    suffixes: &'static [Suffix],
    /// One of them starts every stream. A format without any is tried on every input.
    magics: &'static [&'static [u8]],
    /// Looks at what follows the magic.
    probe: fn(&mut Input, Certainty) -> Result<bool>,
    /// Whether it is decoded behind a stream of another format. If not, it is trailing data there.
    pub(crate) may_follow_others: bool,
    /// Whether a tool that we stand in for knows it. `gzip -cdf` and `--convert -r` leave the others
    /// as they are. The table of methods says which formats can be written.
    pub is_classic: bool,
    pub(crate) decoder: fn(&Setup) -> Box<dyn Decode>,
    /// Reads what the header says about the original file.
    pub(crate) origin: Option<fn(&mut Input) -> Result<Origin>>,
    /// Without it, only what comes before the damage is kept.
    pub(crate) salvage: Option<Salvage>,
    /// Finds the places in a file from which decoding can start.
    pub(crate) landings: &'static dyn Landings,
    /// Where `--index` puts the index of such a file.
    pub index_place: IndexPlace,
    /// Whether a writer can flush it, so that a file whose stream is not closed may be a log in use.
    pub(crate) may_be_open: bool,
}

/// Where the index of a file is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum IndexPlace {
    /// The format has none.
    Nowhere,
    /// In a file of its own.
    Beside,
    /// At the end of the file.
    Inside,
}

pub(crate) struct Salvage {
    /// Goes on for as long as the damaged input is of this format.
    pub run: fn(&mut Input, &mut Rescued) -> Result<()>,
    /// Whether a part of this format is somewhere in a sample.
    pub is_within: fn(&[u8]) -> bool,
}

/// An ending of file names that stands for a format.
#[derive(Clone, Copy)]
pub struct Suffix {
    /// With its dot, if it has one.
    pub text: &'static str,
    /// What takes its place when the file is decompressed. `None` for a file type that is only
    /// compressed inside, and is no use under another name.
    pub replacement: Option<&'static str>,
    /// The method for a file of this name, if that is not the first one that writes the format.
    pub method: Option<Method>,
    /// Whether it is tried behind the name of a file that does not exist.
    pub completes_names: bool,
}

impl Suffix {
    const fn of_method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }
}

const fn suffix(text: &'static str) -> Suffix {
    Suffix { text, replacement: Some(""), method: None, completes_names: false }
}

const fn completing(text: &'static str) -> Suffix {
    Suffix { completes_names: true, ..suffix(text) }
}

const fn tarball(text: &'static str) -> Suffix {
    Suffix { replacement: Some(".tar"), ..suffix(text) }
}

const fn file_type(text: &'static str) -> Suffix {
    Suffix { replacement: None, ..suffix(text) }
}

fn contains(sample: &[u8], magic: &[u8; 4]) -> bool {
    sample.array_windows().any(|bytes| bytes == magic)
}

/// The values that a row has unless it states others. Every row states its first four fields.
const PLAIN: FormatRow = FormatRow {
    format: Format::Deflate,
    label: "",
    suffixes: &[],
    decoder: |_| Box::new(StreamInflater::new(Dialect::Deflate)),
    magics: &[],
    probe: |_, _| Ok(true),
    may_follow_others: true,
    is_classic: true,
    origin: None,
    salvage: None,
    landings: &OnlyStart,
    index_place: IndexPlace::Nowhere,
    may_be_open: false,
};

/// Where one format may be stored in another, the outer one comes later.
#[rustfmt::skip]
pub(crate) const TABLE: &[FormatRow] = {
    use Method::*;
    &[
        FormatRow {
            format: Format::Zstd,
            label: "zstd",
            suffixes: &[suffix(".zst"), suffix(".zstd"), tarball(".tzst")],
            probe: zstd::probe,
            index_place: IndexPlace::Inside,
            may_be_open: true,
            is_classic: false,
            decoder: |setup| Box::new(zstd::FrameSeries::new(setup.extent, setup.policy)),
            salvage: Some(Salvage {
                run: |input, rescued| {
                    salvage_streams(input, rescued, &[zstd::MAGIC], |policy| Box::new(zstd::ZstdDecoder::AtHeader(policy)))
                },
                is_within: |sample| contains(sample, &zstd::MAGIC),
            }),
            ..PLAIN
        },
        FormatRow {
            format: Format::Lz4,
            label: "lz4",
            suffixes: &[suffix(".lz4")],
            probe: lz4::probe,
            is_classic: false,
            decoder: |setup| Box::new(lz4::Lz4Decoder::AtHeader(setup.policy)),
            salvage: Some(Salvage {
                run: |input, rescued| {
                    let magics = [lz4::MAGIC, lz4::LEGACY_MAGIC];
                    salvage_streams(input, rescued, &magics, |policy| Box::new(lz4::Lz4Decoder::AtHeader(policy)))
                },
                is_within: |sample| contains(sample, &lz4::MAGIC),
            }),
            ..PLAIN
        },
        FormatRow {
            format: Format::Lzip,
            label: "lzip",
            suffixes: &[suffix(".lz"), tarball(".tlz")],
            magics: &[&lzma::LZIP_MAGIC],
            probe: lzma::probe_lzip,
            is_classic: false,
            decoder: |setup| Box::new(LzmaDecoder::new(Wrapper::Lzip, setup.policy)),
            salvage: Some(Salvage {
                run: |input, rescued| {
                    salvage_streams(input, rescued, &[lzma::LZIP_MAGIC], |policy| Box::new(LzmaDecoder::new(Wrapper::Lzip, policy)))
                },
                is_within: |sample| sample.array_windows().any(|bytes| bytes == b"LZIP\x01"),
            }),
            ..PLAIN
        },
        FormatRow {
            format: Format::Xz,
            label: "xz",
            suffixes: &[suffix(".xz"), tarball(".txz")],
            magics: &[&xz::MAGIC],
            is_classic: false,
            decoder: |setup| Box::new(xz::XzDecoder::with(setup)),
            salvage: Some(Salvage { run: xz::salvage, is_within: xz::has_block }),
            landings: &XzBlocks,
            may_be_open: true,
            ..PLAIN
        },
        FormatRow {
            format: Format::Z,
            label: "compr",
            suffixes: &[completing(".Z"), tarball(".taz")],
            magics: &[&z::MAGIC],
            decoder: |setup| Box::new(z::ZDecoder::new(setup.policy.on_damage)),
            ..PLAIN
        },
        FormatRow {
            format: Format::Gzip,
            label: "defla",
            suffixes: &[
                completing(".gz"), suffix("-gz"), completing("-z"), suffix("_z"),
                tarball(".tgz"), file_type(".svgz"),
                suffix(".bgz").of_method(Bgzf), file_type(".bgzf").of_method(Bgzf), file_type(".bam").of_method(Bgzf),
            ],
            magics: &[&gzip::MAGIC],
            decoder: |setup| Box::new(gzip::GzipDecoder::new(setup)),
            origin: Some(gzip::read_header),
            salvage: Some(Salvage { run: gzip::salvage, is_within: gzip::has_start }),
            landings: &BgzfMembers(None),
            index_place: IndexPlace::Beside,
            may_be_open: true,
            ..PLAIN
        },
        FormatRow {
            format: Format::Pack,
            label: "pack",
            suffixes: &[completing(".z")],
            magics: &[&pack::MAGIC],
            decoder: |_| Box::new(pack::PackDecoder::default()),
            ..PLAIN
        },
        FormatRow {
            format: Format::Bzip2,
            label: "bzip2",
            suffixes: &[
                completing(".bz2"), suffix(".bz"),
                tarball(".tbz2"), tarball(".tbz"),
            ],
            magics: &[&bzip2::MAGIC],
            probe: bzip2::probe,
            decoder: |setup| Box::new(bzip2::Bzip2Decoder::new(setup.extent)),
            salvage: Some(Salvage { run: bzip2::salvage, is_within: bzip2::has_magic }),
            ..PLAIN
        },
        FormatRow {
            format: Format::Zip,
            label: "zip",
            suffixes: &[
                file_type(".zip"), file_type(".zipx"), file_type(".aar"),
                file_type(".apk"), file_type(".cbz"), file_type(".docx"),
                file_type(".ear"), file_type(".egg"), file_type(".epub"),
                file_type(".ipa"), file_type(".jar"), file_type(".kmz"),
                file_type(".nupkg"), file_type(".odp"), file_type(".ods"),
                file_type(".odt"), file_type(".pptx"), file_type(".vsix"),
                file_type(".war"), file_type(".whl"), file_type(".xlsx"),
                file_type(".xpi"),
            ],
            magics: &zip::MAGICS,
            probe: zip::probe,
            may_follow_others: false,
            decoder: |setup| Box::new(zip::ZipDecoder::new(setup.entries, setup.policy)),
            salvage: Some(Salvage { run: zip::salvage, is_within: zip::has_entry }),
            ..PLAIN
        },
        FormatRow {
            format: Format::Rzc,
            label: "rzc",
            suffixes: &[completing(".rzc").of_method(Auto)],
            magics: &[&rzc::MAGIC],
            probe: rzc::probe,
            decoder: |_| Box::new(rzc::RzcDecoder::new(codec_of)),
            origin: Some(|input| Ok(rzc::Header::read(input)?.origin)),
            salvage: Some(Salvage {
                run: |input, rescued| rzc::salvage(input, rescued, codec_of),
                is_within: |sample| (0..sample.len()).any(|at| rzc::Record::starts_chain(&sample[at..])),
            }),
            landings: &RzcBlocks(codec_of),
            ..PLAIN
        },
        FormatRow {
            format: Format::Zlib,
            label: "zlib",
            suffixes: &[completing(".zz")],
            probe: zlib::is_ahead,
            may_follow_others: false,
            decoder: |_| Box::new(zlib::ZlibDecoder::default()),
            ..PLAIN
        },
        FormatRow {
            format: Format::Lzma,
            label: "lzma",
            suffixes: &[suffix(".lzma")],
            probe: lzma::probe,
            may_follow_others: false,
            is_classic: false,
            decoder: |setup| Box::new(LzmaDecoder::new(Wrapper::Lzma, setup.policy)),
            ..PLAIN
        },
        FormatRow {
            format: Format::Deflate,
            label: "defla",
            suffixes: &[file_type(".deflate")],
            probe: |input, certainty| Ok(certainty == Certainty::Assumed && input.offset() == 0),
            may_follow_others: false,
            decoder: |_| Box::new(StreamInflater::new(Dialect::Deflate)),
            ..PLAIN
        },
    ]
};

impl FormatRow {
    /// The row of `format`.
    pub fn of(format: Format) -> &'static Self {
        format.row()
    }

    /// The suffixes of all formats, each with its row.
    pub fn all_suffixes() -> impl Iterator<Item = (&'static Self, &'static Suffix)> + Clone {
        TABLE.iter().flat_map(|row| row.suffixes.iter().map(move |suffix| (row, suffix)))
    }

    /// The first method that writes the format.
    pub fn method(&self) -> Option<Method> {
        Method::all().find(|method| method.format() == self.format)
    }

    /// Whether the bytes ahead are in this format. It consumes none of them.
    pub(crate) fn is_ahead(&self, input: &mut Input, certainty: Certainty) -> Result<bool> {
        let mut has_magic = self.magics.is_empty();
        for magic in self.magics {
            has_magic = has_magic || input.starts_with(magic)?;
        }
        Ok(has_magic && (self.probe)(input, certainty)?)
    }
}

impl Format {
    /// The usual file name suffix, with its dot.
    ///
    /// ```
    /// # use rzcompress::*;
    /// assert_eq!(Format::Bzip2.suffix(), ".bz2");
    /// ```
    pub const fn suffix(self) -> &'static str {
        self.row().suffixes[0].text
    }

    pub(crate) const fn row(self) -> &'static FormatRow {
        let mut index = 0;
        while TABLE[index].format as u8 != self as u8 {
            index += 1;
        }
        &TABLE[index]
    }
}

/// Tells the format from the bytes ahead, and consumes none of them.
pub fn detect(input: &mut Input, certainty: Certainty) -> Result<Option<Format>> {
    for row in TABLE {
        if row.is_ahead(input, certainty)? {
            return Ok(Some(row.format));
        }
    }
    Ok(None)
}

/// Fails if the input ends in the middle of a magic, or right behind one. If a format is `pinned`,
/// only its own magics count.
pub fn check_not_cut(input: &mut Input, pinned: Option<Format>) -> Result<()> {
    let offset = input.offset();
    // Formats with skippable frames list no magic, and lzip's could be the start of any text.
    let listed = TABLE
        .iter()
        .filter(|row| row.format != Format::Lzip)
        .flat_map(|row| row.magics.iter().map(|&magic| (row.format, magic)));
    for (format, magic) in
        listed.chain([(Format::Zstd, &zstd::MAGIC[..]), (Format::Lz4, &lz4::MAGIC)])
    {
        if pinned.is_some_and(|pinned| pinned != format) || !input.starts_with(&magic[..1])? {
            continue;
        }
        let ahead = input.peek(magic.len() + 1)?;
        if magic.starts_with(ahead) {
            return Err(Damage::Truncated.at(offset + ahead.len() as u64));
        }
    }
    Ok(())
}

/// Says what the bytes ahead are, when they are in none of our formats.
pub fn describe(input: &mut Input) -> Result<&'static str> {
    input.has_arrived(foreign::SAMPLE_LEN)?;
    Ok(foreign::describe(input.buffered()))
}
