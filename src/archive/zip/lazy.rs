//! The data of an entry in a ZIP file. Any thread can decode it, at any time.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::sync::Arc;

use super::directory::Listed;
use super::read::extract;
use super::storage::Storage;
use crate::archive::{Entry, EntryKind, Quota};
use crate::error::{Error, Result};
use crate::pipeline::Threads;

/// What the entries of one archive share.
#[derive(Debug)]
pub struct ZipFile {
    pub file: File,
    pub quota: Quota,
    /// Is told how many bytes are read, for a progress bar.
    pub on_read: fn(u64),
}

/// Where the data of an entry is.
#[derive(Clone, Debug)]
pub struct LazyData {
    archive: Arc<ZipFile>,
    span: Range<u64>,
    kind: EntryKind,
    /// The method, the checksum and the sizes.
    pub storage: Storage,
}

impl LazyData {
    /// The `listed` entry, with the way to its data.
    pub fn attach(Listed { mut entry, storage, span }: Listed, archive: &Arc<ZipFile>) -> Entry {
        entry.name.truncate(entry.name.iter().position(|&byte| byte == 0).unwrap_or(usize::MAX));
        entry.len = Some(storage.len);
        entry.extras.data =
            Some(Box::new(Self { archive: archive.clone(), span, kind: entry.kind, storage }));
        entry
    }

    /// Decodes and verifies the data. Its stated size must have been spent from the quota.
    pub fn write_to(&self, mut writer: impl Write + Send, threads: Threads) -> Result<()> {
        let ZipFile { file, quota, on_read } = &*self.archive;
        let Storage { len: mut prepaid, compressed_len, .. } = self.storage;
        let input_per_byte = compressed_len as f64 / prepaid as f64;
        let entry = Entry { kind: self.kind, ..Entry::default() };
        extract(
            file,
            &Listed { entry, storage: self.storage, span: self.span.clone() },
            threads,
            &mut |bytes| {
                quota.draw(&mut prepaid, bytes.len() as u64)?;
                on_read((bytes.len() as f64 * input_per_byte) as u64);
                writer.write_all(bytes).map_err(Error::Write)
            },
        )
    }
}
