//! The names that the program answers to. Each tool that we stand in for has one small file.

mod bzip2;
mod compress;
mod gzip;
mod tool;

use std::ffi::OsStr;
use std::path::Path;

pub use tool::{Extras, Growth, Tool};

/// The flags that a name implies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Compress,
    /// `-d`
    Decompress,
    /// `-dc`
    Cat,
}

#[derive(Clone, Copy)]
pub struct Personality {
    pub name: &'static str,
    pub tool: &'static Tool,
    pub role: Role,
}

impl Personality {
    const NATIVE: Self = Self::new("rzcompress", &Tool::NATIVE, Role::Compress);

    pub const REPLACED: &[Self] = &[
        Self::new("compress", &compress::TOOL, Role::Compress),
        Self::new("uncompress", &compress::TOOL, Role::Decompress),
        Self::new("zcat", &compress::TOOL, Role::Cat),
        Self::new("gzip", &gzip::TOOL, Role::Compress),
        Self::new("gunzip", &gzip::TOOL, Role::Decompress),
        Self::new("gzcat", &gzip::TOOL, Role::Cat),
        Self::new("bzip2", &bzip2::TOOL, Role::Compress),
        Self::new("bunzip2", &bzip2::TOOL, Role::Decompress),
        Self::new("bzcat", &bzip2::TOOL, Role::Cat),
    ];

    const fn new(name: &'static str, tool: &'static Tool, role: Role) -> Self {
        Self { name, tool, role }
    }

    /// The personality of a program started as `program`.
    pub fn of(program: &OsStr) -> Self {
        let name = Path::new(program).file_name().unwrap_or_default();
        Self::REPLACED.iter().copied().find(|known| known.name == name).unwrap_or(Self::NATIVE)
    }
}
