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

mod adapters;
mod archive;
mod auto;
mod bits;

mod codec;
mod cpu;
mod decoding;
mod encoding;
mod entropy;
mod error;
mod format;
#[doc(hidden)]
pub mod internal;
mod io;
mod job;
mod lanes;
mod method;
mod options;
mod pipeline;
mod registry;
mod salvage;
mod seek;
mod settings;
mod simd;
mod stream;
mod summary;
mod zeroed;

pub use adapters::{Decoder, Encoder};
#[cfg(fuzzing)]
pub use archive::zip::read_archive_for_fuzzing;
pub use error::{Damage, Error, Warning};
pub use format::Format;
pub use method::Method;
pub use options::Options;
#[cfg(fuzzing)]
pub use seek::read_by_index_for_fuzzing;
pub use settings::{CodeWidth, Level, TablePolicy, WordSize};
pub use stream::{compress, decompress};
pub use summary::Summary;
