//! Extended attributes of open files. A system without them has none, and takes none.

#[cfg(any(target_os = "linux", target_vendor = "apple"))]
mod calls {
    use std::fs::File;

    use rustix::fs::{XattrFlags, fgetxattr, flistxattr, fremovexattr, fsetxattr, fstatfs};
    use rustix::io::{Errno, Result};

    const MAX_LEN: usize = 16 << 20;
    const FUSE: u32 = 0x6573_5546;

    /// The names, each ended by a NUL.
    pub fn list(file: &File) -> Result<Vec<u8>> {
        match fetch(|buffer| flistxattr(file, buffer)) {
            Err(Errno::NOTSUP | Errno::NOSYS) => Ok(Vec::new()),
            // rclone reports an I/O error where it has no extended attributes.
            Err(Errno::IO) if fstatfs(file).is_ok_and(|system| system.f_type as u32 == FUSE) => {
                Ok(Vec::new())
            }
            result => result,
        }
    }

    pub fn get(file: &File, name: &[u8]) -> Result<Vec<u8>> {
        fetch(|buffer| fgetxattr(file, name, buffer))
    }

    pub fn set(file: &File, name: &[u8], value: &[u8]) -> Result<()> {
        fsetxattr(file, name, value, XattrFlags::empty())
    }

    pub fn remove(file: &File, name: &[u8]) -> Result<()> {
        fremovexattr(file, name)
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
    use std::fs::File;

    use rustix::io::{Errno, Result};

    pub fn list(_: &File) -> Result<Vec<u8>> {
        Ok(Vec::new())
    }

    pub fn get(_: &File, _: &[u8]) -> Result<Vec<u8>> {
        Err(Errno::NOTSUP)
    }

    pub fn set(_: &File, _: &[u8], _: &[u8]) -> Result<()> {
        Err(Errno::NOTSUP)
    }

    pub fn remove(_: &File, _: &[u8]) -> Result<()> {
        Err(Errno::NOTSUP)
    }
}

pub use calls::{get, list, remove, set};
