//! What names mean: suffixes, patterns, and the names that files get in an archive.

pub mod entry_names;
pub mod patterns;
pub mod suffix;
