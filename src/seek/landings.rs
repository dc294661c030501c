//! The one interface for seeking. Each format has a way to find landings, and so has each index.

use std::fs::File;
use std::ops::Range;

use super::table::Table;
use crate::error::Error;
use crate::format::shared::{Details, Landing, Policy, Setup};
use crate::io::Output;
use crate::pipeline::Threads;
use crate::seek::lines::LineMark;
use crate::seek::quotes::QuoteMark;

/// A regular file of compressed data.
#[derive(Clone, Copy)]
pub struct CompressedFile<'a> {
    pub file: &'a File,
    pub len: u64,
    /// Is told how many bytes are read by offset, for a progress bar.
    pub on_read: fn(u64),
}

/// Why a question about a file has no answer.
pub enum Fault {
    /// The index does not describe this file, or the file is damaged.
    Misfit,
    Failed(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub type Answer<T> = Result<T, Fault>;

/// A decompression that is about to start in the middle of a file.
pub struct Approach<'a, 'o> {
    /// The offsets of the data that is asked for.
    pub wanted: &'a Range<u64>,
    pub setup: &'a mut Setup,
    pub details: &'a mut Details,
    pub output: &'a mut Output<'o>,
    pub threads: Threads,
}

/// Knows the places in a file from which decoding can start. Only [`Self::find`] is required.
pub trait Landings: Sync {
    /// The last landing whose data starts at or before `plain_offset`. For an offset behind the data,
    /// that is the place where the streams end.
    fn find(&self, file: CompressedFile, plain_offset: u64, policy: Policy) -> Answer<Landing>;

    /// The landing from which the ordinary decoder goes on. An index may write data before it
    /// itself, and returns `None` if it has written all that is wanted.
    fn approach(&self, file: CompressedFile, approach: Approach) -> Answer<Option<Landing>> {
        match approach.wanted.start {
            0 => Ok(Some(Landing::default())),
            start => self.find(file, start, approach.setup.policy).map(Some),
        }
    }

    /// The size of the data, if that can be told without decoding all of it. The `details` get what
    /// decoding would have reported.
    fn measure(&self, file: CompressedFile, _details: &mut Details) -> Answer<Option<u64>> {
        Ok(self.find(file, u64::MAX, Policy::default())?.plain_offset_if_at(file.len))
    }

    /// The last landing with a known line number that `is_early_enough`.
    fn line_mark(
        &self,
        _: CompressedFile,
        _is_early_enough: &dyn Fn(LineMark) -> bool,
    ) -> Answer<LineMark> {
        Ok(LineMark::default())
    }

    /// The last landing at or before `plain_offset` of which it is known whether it is inside quotes.
    fn quote_mark(&self, _plain_offset: u64) -> QuoteMark {
        QuoteMark::default()
    }

    /// The entries of the tar archive in the file.
    fn table(&self, _: CompressedFile) -> Option<Table> {
        None
    }

    /// Fails unless the compressed bytes of these `spans` of data are as they were indexed.
    fn vouch_for(&self, _: CompressedFile, _spans: &[Range<u64>]) -> Answer<()> {
        Ok(())
    }
}
