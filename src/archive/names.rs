//! The one rule that turns the name of an entry into a path inside a target directory.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use super::Entry;

/// Which kind of archive an entry is from, and so what its name may mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    /// Only the slash is special.
    #[default]
    Tar,
    /// The name is taken as it is, but backslashes and drive letters may not lead out of the target.
    UnixZip,
    /// The name is in its writer's code page, and a backslash separates directories.
    DosZip,
}

impl Family {
    fn is_separator(self, byte: u8) -> bool {
        byte == b'/' || byte == b'\\' && self != Self::Tar
    }

    fn without_root(self, mut name: &[u8]) -> &[u8] {
        if let [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', rest @ ..] = name
            && self != Self::Tar
        {
            name = rest;
        }
        &name[name.iter().take_while(|&&byte| self.is_separator(byte)).count()..]
    }

    /// As in tar, a dot counts among the parts that are `stripped`.
    fn path_of(self, name: &[u8], stripped: usize) -> Option<PathBuf> {
        let name = self.without_root(name);
        let climbs = name.split(|&byte| self.is_separator(byte)).any(|part| part == b"..");
        let parts = name
            .split(|&byte| byte == b'/')
            .filter(|part| !part.is_empty())
            .skip(stripped)
            .filter(|part| part != b".");
        (!climbs).then(|| parts.map(OsStr::from_bytes).collect())
    }
}

#[doc(hidden)]
impl Entry {
    pub fn is_from_zip(&self) -> bool {
        self.extras.family != Family::Tar
    }

    /// Whether a name that is not UTF-8 is in some code page, rather than plain bytes.
    pub fn has_dos_name(&self) -> bool {
        self.extras.family == Family::DosZip
    }

    /// The name without a leading slash or drive letter.
    pub fn relative_name(&self) -> &[u8] {
        self.extras.family.without_root(&self.name)
    }

    /// Where the entry goes within a target directory, once so many leading parts are `stripped`.
    /// `None` if its name leads out of that directory.
    pub fn path(&self, stripped: usize) -> Option<PathBuf> {
        self.extras.family.path_of(&self.name, stripped)
    }

    /// Like [`Self::path`], for the entry that a hard link names.
    pub fn linked_path(&self, stripped: usize) -> Option<PathBuf> {
        self.extras.family.path_of(&self.link, stripped)
    }
}
