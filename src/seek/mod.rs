//! Ways into the middle of a file: indexes, the sizes in headers, and the table of a tar archive.

pub mod hops;
pub mod index;
pub mod landings;
pub mod maker;
pub mod table;
