//! What all formats, or several of them, have in common.

pub mod decoder;
pub mod details;
pub mod encode_loop;
pub mod encoder;
pub mod fields;
pub mod foreign;
pub mod frames;
pub mod origin;
pub mod rescue;
pub mod settings;
pub mod summary;
pub mod units;
