//! Bytes to bits and back. Codecs work on slices, and know no files or flags. Only `methods::bwt`
//! starts threads, to share out the segments of a single block.
//!
//! [`methods`] has the small methods of .rzc. The other folders are the engines that they and the
//! formats are built on.

mod block;
pub mod block_sort;
pub mod bzip2;
pub mod deflate;
pub mod embedded;
pub mod lz4;
pub mod lz77;
pub mod lzma;
pub mod lzw;
pub mod methods;
pub mod params;
pub mod pkzip;
pub mod zstd;

pub use block::{Block, BlockCodec, BlockDecoder, Sharing};
