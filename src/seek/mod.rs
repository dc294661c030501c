//! Ways into the middle of a file: indexes, the sizes in headers, and the table of a tar archive.

pub mod frames;
pub mod hops;
pub mod index;
pub mod landings;
pub mod lines;
mod members;
pub mod quotes;
pub mod table;
