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

mod bits;
#[doc(hidden)]
pub mod cli;
mod codec;
mod cpu;
mod entropy;
mod error;
mod format;
mod io;
mod method;
mod options;
mod pipeline;
mod settings;
mod simd;
mod stream;

pub use error::{Damage, Error, Warning};
pub use format::Format;
pub use method::Method;
pub use options::Options;
pub use settings::{CodeWidth, Level, TablePolicy, WordSize};
pub use stream::{Summary, compress, decompress};
