//! Notices a file whose size changes while it is packed.

use std::cmp::Ordering;
use std::fs::File;
use std::io::{self, Read};
use std::sync::{Arc, Mutex};

use crate::cli::report::journal::Journal;
use crate::cli::system::sync::lock;

/// Reads a file, and writes to the `journal` if it ends elsewhere than it did when it was opened.
pub struct SizeWatch {
    pub file: File,
    pub name: String,
    pub expected_len: u64,
    pub read_len: u64,
    pub journal: Arc<Mutex<Journal>>,
}

impl Read for SizeWatch {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.read_len += len as u64;
        if len == 0 && !buffer.is_empty() && self.read_len != self.expected_len {
            // Workers may have read beyond this reader, and files in /proc state no true size. So
            // the size is asked for again.
            let mut journal = lock(&self.journal);
            match self.file.metadata()?.len().cmp(&self.expected_len) {
                Ordering::Less => journal.warn(&self.name, "shrank while it was read"),
                Ordering::Greater => journal.remark(&self.name, "grew while it was read"),
                Ordering::Equal => {}
            }
        }
        Ok(len)
    }
}
