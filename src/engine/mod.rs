//! Whole jobs from start to end, and the tables of formats and methods that drive them.

pub mod archive;
mod auto;
pub mod decoding;
pub mod encoding;
pub mod entries;
pub mod formats;
pub mod job;
pub mod methods;
pub mod pack;
pub mod probe;
mod salvage;
pub mod seekable;
pub mod stream;
mod verify;
