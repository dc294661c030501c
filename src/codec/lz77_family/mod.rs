//! The LZ77 family in .rzc. All use DEFLATE's match finder, and differ in how tokens are written.

pub mod lzari;
pub mod lzb;
pub mod lzfg;
pub mod lzh;
pub mod lzss;
mod tokens;
pub mod triples;
