//! The names that the program answers to.

use std::ffi::OsStr;
use std::path::Path;

use crate::cli::report::status::Status;
use crate::method::Method;

/// Whose conventions apply.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Native,
    Compress,
    Gzip,
    Bzip2,
}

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
    pub family: Family,
    pub role: Role,
}

impl Personality {
    pub const NATIVE: Self = Self::new("rzcompress", Family::Native, Role::Compress);

    pub const REPLACED: &[Self] = &[
        Self::new("compress", Family::Compress, Role::Compress),
        Self::new("uncompress", Family::Compress, Role::Decompress),
        Self::new("zcat", Family::Compress, Role::Cat),
        Self::new("gzip", Family::Gzip, Role::Compress),
        Self::new("gunzip", Family::Gzip, Role::Decompress),
        Self::new("gzcat", Family::Gzip, Role::Cat),
        Self::new("bzip2", Family::Bzip2, Role::Compress),
        Self::new("bunzip2", Family::Bzip2, Role::Decompress),
        Self::new("bzcat", Family::Bzip2, Role::Cat),
    ];

    const fn new(name: &'static str, family: Family, role: Role) -> Self {
        Self { name, family, role }
    }

    /// The personality of a program started as `program`.
    pub fn of(program: &OsStr) -> Self {
        let name = Path::new(program).file_name().unwrap_or_default();
        Self::REPLACED.iter().copied().find(|known| known.name == name).unwrap_or(Self::NATIVE)
    }

    pub fn default_method(self) -> Method {
        match self.family {
            Family::Native | Family::Compress => Method::Lzw,
            Family::Gzip => Method::Gzip,
            Family::Bzip2 => Method::Bzip2,
        }
    }

    pub fn exit_code(self, status: Status) -> u8 {
        match (status, self.family) {
            (Status::Done, _) | (Status::Warning, Family::Bzip2) => 0,
            (Status::Corrupt, Family::Bzip2) => 2,
            // POSIX keeps 2 for a file that would have grown.
            (Status::Error | Status::Corrupt, _)
            | (Status::Skipped, Family::Compress | Family::Bzip2) => 1,
            (Status::Warning | Status::Skipped, _) => 2,
        }
    }
}
