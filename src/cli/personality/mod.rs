//! The names that the program answers to. Each tool that we stand in for has one small file.

mod bgzip;
mod bzip2;
mod compress;
mod gzip;
mod lbzip2;
mod pbzip2;
mod pigz;
mod tool;

use std::ffi::{OsStr, OsString};
use std::path::Path;

use anyhow::{Result, anyhow};

use super::flags::{Args, lexer};

pub use tool::{Growth, IndexRules, Links, OwnSuffixes, Suffixed, Tool};

/// Well-known tools that we do not stand in for. Acting as rzcompress under such a name would
/// turn their callers' files into .Z.
const NOT_REPLACED: &str = "7z 7za 7zr 7zz brotli bsdtar bunzip3 bz3cat bzgrep bzip2recover bzip3 \
    funzip gztool igzip libdeflate-gunzip libdeflate-gzip lrunzip lrzip lunzip lz4 lz4c lz4cat lzcat \
    lzip lzma lzmadec lzop pack pcat pixz plzip pxz pzstd rapidgzip rar tar unlz4 unlzma unpack unrar \
    unxz unzip unzstd xz xzcat xzdec xzgrep zcmp zdiff zgrep zip zipinfo zless zmore zopfli zstd \
    zstdcat zstdmt";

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
        Self::new("zcat", &compress::ZCAT, Role::Cat),
        Self::new("gzip", &gzip::TOOL, Role::Compress),
        Self::new("gunzip", &gzip::TOOL, Role::Decompress),
        Self::new("gzcat", &gzip::TOOL, Role::Cat),
        Self::new("bzip2", &bzip2::TOOL, Role::Compress),
        Self::new("bunzip2", &bzip2::TOOL, Role::Decompress),
        Self::new("bzcat", &bzip2::TOOL, Role::Cat),
        Self::new("pigz", &pigz::TOOL, Role::Compress),
        Self::new("unpigz", &pigz::TOOL, Role::Decompress),
        Self::new("lbzip2", &lbzip2::TOOL, Role::Compress),
        Self::new("lbunzip2", &lbzip2::TOOL, Role::Decompress),
        Self::new("lbzcat", &lbzip2::TOOL, Role::Cat),
        Self::new("pbzip2", &pbzip2::TOOL, Role::Compress),
        Self::new("pbunzip2", &pbzip2::TOOL, Role::Decompress),
        Self::new("pbzcat", &pbzip2::TOOL, Role::Cat),
        Self::new("bgzip", &bgzip::TOOL, Role::Compress),
    ];

    const fn new(name: &'static str, tool: &'static Tool, role: Role) -> Self {
        Self { name, tool, role }
    }

    /// Reads the tool's variables in the environment, and then the `words` of the command line. The
    /// flags may turn the tool into a variant of itself.
    pub fn read_flags(&mut self, words: &[OsString]) -> Result<Args> {
        let (mut args, name) = (Args::default(), self.name);
        (self.tool.preset)(&mut args)?;
        lexer::read(words, self.tool.flags, &mut args)
            .map_err(|error| anyhow!("{error}; try '{name} --help'"))?;
        self.tool = (self.tool.settle)(&mut args).unwrap_or(self.tool);
        Ok(args)
    }

    /// The personality of a program started as `program`.
    pub fn of(program: &OsStr) -> Self {
        let name = Path::new(program).file_name().unwrap_or_default();
        let refused = || {
            let name = NOT_REPLACED.split(' ').find(|known| *known == name)?;
            Some(Self::new(name, &Tool::REFUSING, Role::Compress))
        };
        let mut known = [Self::NATIVE].into_iter().chain(Self::REPLACED.iter().copied());
        known.find(|known| known.name == name).or_else(refused).unwrap_or(Self::NATIVE)
    }
}
