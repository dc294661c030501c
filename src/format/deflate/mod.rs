//! Streams of DEFLATE on several threads, for gzip, zlib and ZIP.

pub mod cutter;
pub mod inflate;
pub mod wrapped;
