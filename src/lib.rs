//! Fast, threaded compression that streams in bounded memory.
//!
//! ```
//! use rzcompress::{Method, Options, compress, decompress};
//!
//! let text = "to be or not to be, ".repeat(100);
//! let mut packed = Vec::new();
//! compress(text.as_bytes(), &mut packed, &Options::new(Method::Lzw))?;
//! assert!(packed.len() < text.len() / 4);
//!
//! let mut restored = Vec::new();
//! decompress(&packed[..], &mut restored, &Options::default())?;
//! assert_eq!(restored, text.as_bytes());
//! # Ok::<(), rzcompress::Error>(())
//! ```
//!
//! [`compress`] and [`decompress`] do a whole job, and are the fastest way. [`Encoder`] and
//! [`Decoder`] are adapters for data that comes and goes in parts. [`SeekDecoder`] reads a file at any
//! offset, and [`read_entries`] goes through a tar or ZIP archive.
//!
//! # Coming from flate2
//!
//! One [`Options`] value takes the place of flate2's family of types. Below, `gzip` is
//! `Options::new(Method::Gzip).format(Format::Gzip).strict()`. Without [`Options::format`], a decoder
//! takes any format that it knows. Without [`Options::strict`], garbage behind a member is no error,
//! even if it is a second member with a damaged magic.
//!
//! | flate2 | rzcompress |
//! | --- | --- |
//! | `write::GzEncoder::new(w, level)` | `Encoder::new(w, &gzip)?` |
//! | `read::MultiGzDecoder::new(r)` | `Decoder::new(r, &gzip)?` |
//! | `bufread::GzDecoder::new(r)` | `Decoder::one_stream(r, &gzip)?` |
//! | `ZlibEncoder`, `ZlibDecoder` | the same with `Options::new(Method::Zlib).format(Format::Zlib).strict()` |
//! | `DeflateEncoder`, `DeflateDecoder` | the same with `gzip.format(Format::Deflate)` |
//! | `Compression::new(9)` | [`Options::level`]; ours go up to 12 |
//! | `GzBuilder::filename`, `mtime` | [`Options::name`], [`Options::modified`] |
//! | `GzDecoder::header` | [`Decoder::name`], [`Decoder::modified`] |
//! | `flush`, `try_finish`, `finish`, `get_ref`, `get_mut`, `into_inner` | the same names |
//! | `read::GzEncoder`, `write::GzDecoder` | none; [`compress`] and [`decompress`] copy from a reader to a writer |
//! | `Compress`, `Decompress`, preset dictionaries | none |
//!
//! All faults in the data have one [`ErrorKind`](std::io::ErrorKind). To tell them apart, downcast
//! the I/O error to [`Error`].
//!
//! | input | flate2 | rzcompress |
//! | --- | --- | --- |
//! | cut short, or empty | `UnexpectedEof` | `InvalidData` |
//! | a wrong header, checksum or code | `InvalidInput` | `InvalidData` |
//! | garbage behind a member | `InvalidInput` | `InvalidData` |
//! | zeros behind a member | `InvalidInput` | no error, as in GNU gzip |
//! | BGZF without its end marker | no error | `InvalidData` |

mod api;
mod archive;
mod bits;
mod codec;
mod cpu;
mod engine;
mod entropy;
mod error;
mod format;
#[doc(hidden)]
pub mod internal;
mod io;
mod pipeline;
mod seek;

pub use api::*;
