//! Whole jobs from start to end, and the tables of formats and methods that drive them.

pub mod archive;
mod auto;
pub mod decoding;
pub mod encoding;
pub mod entries;
pub mod formats;
pub mod job;
pub mod methods;
mod salvage;
pub mod seekable;
pub mod stream;
