//! Bytes to bits and back. Codecs work on slices and know no files, flags or threads.

pub mod deflate;
pub mod lz77;
pub mod lzw;
