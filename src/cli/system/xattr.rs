//! Extended attributes. A system without them has none, and takes none.

use std::fs::File;
use std::path::Path;

/// What has the attributes.
#[derive(Clone, Copy)]
pub enum Holder<'a> {
    Open(&'a File),
    /// A name that is not followed, for what cannot be opened without harm.
    Named(&'a Path),
}

impl<'a> From<&'a File> for Holder<'a> {
    fn from(file: &'a File) -> Self {
        Self::Open(file)
    }
}

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
mod calls {
    use rustix::fs::{self, XattrFlags};
    use rustix::io::{Errno, Result};

    use super::Holder;

    const MAX_LEN: usize = 16 << 20;
    const FUSE: u32 = 0x6573_5546;

    /// The names, each ended by a NUL.
    pub fn list<'a>(holder: impl Into<Holder<'a>>) -> Result<Vec<u8>> {
        let holder = holder.into();
        let system = || match holder {
            Holder::Open(file) => fs::fstatfs(file),
            Holder::Named(path) => fs::statfs(path),
        };
        match fetch(|buffer| match holder {
            Holder::Open(file) => fs::flistxattr(file, buffer),
            Holder::Named(path) => fs::llistxattr(path, buffer),
        }) {
            Err(Errno::NOTSUP | Errno::NOSYS) => Ok(Vec::new()),
            // rclone reports an I/O error where it has no extended attributes.
            Err(Errno::IO) if system().is_ok_and(|system| system.f_type as u32 == FUSE) => {
                Ok(Vec::new())
            }
            result => result,
        }
    }

    pub fn get<'a>(holder: impl Into<Holder<'a>>, name: &[u8]) -> Result<Vec<u8>> {
        let holder = holder.into();
        fetch(|buffer| match holder {
            Holder::Open(file) => fs::fgetxattr(file, name, buffer),
            Holder::Named(path) => fs::lgetxattr(path, name, buffer),
        })
    }

    pub fn set<'a>(holder: impl Into<Holder<'a>>, name: &[u8], value: &[u8]) -> Result<()> {
        match holder.into() {
            Holder::Open(file) => fs::fsetxattr(file, name, value, XattrFlags::empty()),
            Holder::Named(path) => fs::lsetxattr(path, name, value, XattrFlags::empty()),
        }
    }

    pub fn remove<'a>(holder: impl Into<Holder<'a>>, name: &[u8]) -> Result<()> {
        match holder.into() {
            Holder::Open(file) => fs::fremovexattr(file, name),
            Holder::Named(path) => fs::lremovexattr(path, name),
        }
    }

    fn fetch(call: impl Fn(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
        let mut bytes = vec![0; 256];
        loop {
            match call(&mut bytes) {
                Ok(len) if len < bytes.len() => return Ok(bytes[..len].into()),
                // macOS cuts a value to the buffer's size, and reports success.
                Ok(_) | Err(Errno::RANGE) if bytes.len() < MAX_LEN => {
                    bytes.resize(16 * bytes.len(), 0)
                }
                result => return result.and(Err(Errno::RANGE)),
            }
        }
    }

    #[test]
    fn a_value_that_is_cut_without_an_error_is_fetched_again() {
        for len in [255, 256, 257, 70_000] {
            let cutting = |buffer: &mut [u8]| {
                buffer.fill(7);
                Ok(len.min(buffer.len()))
            };
            assert_eq!(fetch(cutting), Ok(vec![7; len]));
        }
    }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
mod calls {
    use rustix::io::{Errno, Result};

    use super::Holder;

    pub fn list<'a>(_: impl Into<Holder<'a>>) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    pub fn get<'a>(_: impl Into<Holder<'a>>, _: &[u8]) -> Result<Vec<u8>> {
        Err(Errno::NOTSUP)
    }

    pub fn set<'a>(_: impl Into<Holder<'a>>, _: &[u8], _: &[u8]) -> Result<()> {
        Err(Errno::NOTSUP)
    }

    pub fn remove<'a>(_: impl Into<Holder<'a>>, _: &[u8]) -> Result<()> {
        Err(Errno::NOTSUP)
    }
}

pub use calls::{get, list, remove, set};

/// A change of owner removes this attribute.
pub const CAPABILITIES: &[u8] = b"security.capability";
