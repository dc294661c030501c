//! Bytes to bits and back. Codecs work on slices and know no files, flags or threads.

pub mod arith;
mod block;
pub mod bwt;
pub mod deflate;
pub mod embedded;
pub mod fgk;
pub mod huffman;
pub mod lz77;
pub mod lz77_family;
pub mod lz78;
pub mod lzw;
pub mod rle;
pub mod trim;

pub use block::{Block, BlockCodec};
