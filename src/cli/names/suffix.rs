//! The names of compressed files.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rzcompress::internal::{Foreign, FormatRow};
use rzcompress::{Format, Method};

use crate::cli::personality::{OwnSuffixes, Suffixed, Tool};

/// The suffixes that `-d` takes off in any letter case, each with its format and what takes its place.
fn known() -> impl Iterator<Item = (Format, &'static str, &'static str)> {
    FormatRow::all_suffixes()
        .filter_map(|(row, suffix)| Some((row.format, suffix.text, suffix.replacement?)))
}

pub struct Suffixes {
    /// The suffix that compression adds.
    added: OsString,
    format: Format,
    tool: &'static Tool,
}

impl Suffixes {
    pub fn new(format: Format, chosen: Option<OsString>, tool: &'static Tool) -> Result<Self> {
        let added = chosen.unwrap_or_else(|| format.suffix().into());
        let is_valid = !added.is_empty() && !added.as_bytes().contains(&b'/');
        ensure!(is_valid, "a suffix cannot be empty or contain '/'");
        Ok(Self { added, format, tool })
    }

    pub fn compressed_name(&self, path: &Path) -> PathBuf {
        joined(path.as_os_str().as_bytes(), &self.added)
    }

    /// The suffix that shows `path` to be in the format that we would write.
    pub fn already_on<'a>(&self, path: &'a Path) -> Option<&'a OsStr> {
        // gzip also counts the suffixes of .Z as its own.
        let is_ours = |other: Format| {
            other == self.format || (self.format, other) == (Format::Gzip, Format::Z)
        };
        let ours = known().filter(|known| is_ours(known.0)).map(|known| known.1);
        let ours = ours.chain(self.tool.more_suffixes.iter().map(|more| more.0)).map(OsStr::new);
        let ours = ours.filter(|_| self.tool.suffixed == Suffixed::ByAnyOfTheFormat);
        let added = Some(&*self.added).filter(|_| self.tool.suffixed != Suffixed::Never);
        let mut found = ours.chain(added).filter_map(|suffix| Some(split(path, suffix)?.1));
        found.find(|end| self.is_known_to_tool(end))
    }

    /// Whether `-r` takes `path` for a compressed file.
    pub fn marks_as_compressed(&self, path: &Path) -> bool {
        let mut found = self.removable().filter_map(|(suffix, _)| split(path, suffix));
        found.any(|(_, end)| self.is_known_to_tool(end))
    }

    fn is_known_to_tool(&self, suffix: &OsStr) -> bool {
        match self.tool.own_suffixes {
            OwnSuffixes::All => true,
            OwnSuffixes::InAnyCase(own) => {
                let mut own = own.iter().map(OsStr::new).chain([&*self.added]);
                own.any(|own| suffix.eq_ignore_ascii_case(own))
            }
            OwnSuffixes::Exactly(own) => {
                suffix == self.added || own.iter().any(|own| suffix == *own)
            }
        }
    }

    /// The suffixes that `-d` takes off a file that is named, each with what takes its place.
    fn removable(&self) -> impl Iterator<Item = (&OsStr, &str)> {
        let known = known().map(|(_, suffix, replacement)| (suffix, replacement));
        let known = known.chain(self.tool.more_suffixes.iter().copied());
        known
            .map(|(suffix, replacement)| (OsStr::new(suffix), replacement))
            .chain([(&*self.added, "")])
    }

    /// `None` if the name has no known suffix.
    pub fn decompressed_name(&self, path: &Path) -> Option<PathBuf> {
        // The longest wins, so that `-S z` still takes all of `.gz` off.
        self.removable()
            .filter_map(|(suffix, replacement)| Some((split(path, suffix)?.0, replacement)))
            .min_by_key(|(stem, _)| stem.len())
            .map(|(stem, replacement)| joined(stem, replacement.as_ref()))
    }

    /// Whether the name ends in a suffix of the format that we write.
    pub fn fits_format(&self, path: &Path) -> bool {
        split(path, &self.added).is_some()
            || known()
                .any(|known| known.0 == self.format && split(path, known.1.as_ref()).is_some())
    }

    /// The name that a compressed file gets in the format that we write.
    pub fn converted_name(&self, path: &Path) -> PathBuf {
        if self.fits_format(path) {
            return path.into();
        }
        self.compressed_name(self.decompressed_name(path).as_deref().unwrap_or(path))
    }

    /// The names that a compressed file may have when `path` was given without its suffix.
    pub fn guesses(&self, path: &Path) -> impl Iterator<Item = PathBuf> {
        let usual = FormatRow::all_suffixes().filter(|(_, suffix)| suffix.completes_names);
        let suffixes =
            [&*self.added].into_iter().chain(usual.map(|(_, suffix)| OsStr::new(suffix.text)));
        suffixes
            .filter(|suffix| self.is_known_to_tool(suffix))
            .map(|suffix| joined(path.as_os_str().as_bytes(), suffix))
    }
}

/// The method that a file called `path` is expected to have.
pub fn method_by_suffix(path: &Path) -> Option<Method> {
    FormatRow::all_suffixes().find_map(|(row, suffix)| {
        split(path, suffix.text.as_ref()).and_then(|_| suffix.method.or(row.method()))
    })
}

/// The format that a file called `path` is expected to have, if we cannot write that.
pub fn unwritten_by_suffix(path: &Path) -> Option<&'static str> {
    let read = FormatRow::all_suffixes().find(|(row, suffix)| {
        !row.is_classic && row.method().is_none() && split(path, suffix.text.as_ref()).is_some()
    });
    read.map(|(row, _)| row.label).or_else(|| Some(Foreign::by_name(path)?.name))
}

/// The formats that a file called `path` may be expected to have. `.z` has two.
pub fn formats_by_suffix(path: &Path) -> impl Iterator<Item = Format> {
    FormatRow::all_suffixes()
        .filter_map(|(row, suffix)| split(path, suffix.text.as_ref()).and(Some(row.format)))
}

/// How the name of a tar archive ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TarSuffix {
    Plain,
    Compressed,
}

/// `None` unless `path` is named like a tar archive.
pub fn tar_suffix(path: &Path) -> Option<TarSuffix> {
    let is_tar = |path: &Path| split(path, ".tar".as_ref()).is_some();
    let decompressed = |(_, suffix, replacement): (_, &str, &str)| {
        Some(joined(split(path, suffix.as_ref())?.0, replacement.as_ref()))
    };
    match known().filter_map(decompressed).any(|name| is_tar(&name)) {
        true => Some(TarSuffix::Compressed),
        false => is_tar(path).then_some(TarSuffix::Plain),
    }
}

/// Splits `suffix` off, provided that some of the file's name is left.
fn split<'a>(path: &'a Path, suffix: &OsStr) -> Option<(&'a [u8], &'a OsStr)> {
    let bytes = path.as_os_str().as_bytes();
    let (stem, end) = bytes.split_at(bytes.len().checked_sub(suffix.len())?);
    let has_name = stem.last().is_some_and(|&byte| byte != b'/');
    (has_name && end.eq_ignore_ascii_case(suffix.as_bytes()))
        .then(|| (stem, OsStr::from_bytes(end)))
}

fn joined(stem: &[u8], suffix: &OsStr) -> PathBuf {
    OsString::from_vec([stem, suffix.as_bytes()].concat()).into()
}
