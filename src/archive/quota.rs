//! The limit on the data that comes out of an archive. Headers and skipped entries do not count.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Entry, Interest, Visitor};
use crate::error::{Error, Result};

/// Counts the data of all entries, from any thread.
#[derive(Debug)]
pub struct Quota {
    limit: u64,
    spent: AtomicU64,
}

impl Quota {
    pub fn new(limit: Option<u64>) -> Self {
        Self { limit: limit.unwrap_or(u64::MAX), spent: 0.into() }
    }

    /// Counts `len` more bytes. Fails if they pass the limit, and so does every later call.
    pub fn spend(&self, len: u64) -> Result<()> {
        let before = self.spent.update(Relaxed, Relaxed, |spent| spent.saturating_add(len));
        if before.saturating_add(len) > self.limit {
            Err(Error::OutputLimit(self.limit))
        } else {
            Ok(())
        }
    }

    /// Counts `len` bytes of an entry: first against what was `prepaid` for it, and then against
    /// the quota.
    pub fn draw(&self, prepaid: &mut u64, len: u64) -> Result<()> {
        let covered = len.min(*prepaid);
        *prepaid -= covered;
        if covered < len { self.spend(len - covered) } else { Ok(()) }
    }
}

/// Holds a visitor to a quota. A stated size is spent in advance, so an entry that is too large
/// gives no data at all.
pub struct Metered<'a> {
    pub visitor: &'a mut dyn Visitor,
    pub quota: &'a Quota,
    pub prepaid: u64,
}

impl Visitor for Metered<'_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        let interest = self.visitor.begin(entry)?;
        self.prepaid = entry.len.filter(|_| interest == Interest::Read).unwrap_or(0);
        self.quota.spend(self.prepaid)?;
        Ok(interest)
    }

    fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.quota.draw(&mut self.prepaid, bytes.len() as u64)?;
        self.visitor.data(bytes)
    }

    fn hole(&mut self, len: u64) -> io::Result<()> {
        self.quota.draw(&mut self.prepaid, len)?;
        self.visitor.hole(len)
    }

    fn end(&mut self) -> io::Result<()> {
        self.visitor.end()
    }

    fn end_damaged(&mut self) -> io::Result<()> {
        self.visitor.end_damaged()
    }
}
