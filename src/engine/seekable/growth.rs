//! The index of a gzip file that is still being written.

use std::io::Read;
use std::sync::Arc;

use super::Seekable;
use crate::engine::job::Job;
use crate::error::{Result, Warning};
use crate::format::shared::Summary;
use crate::seek::index::{Coverage, IndexMaker, Points};

impl Seekable<'_> {
    fn partial_index(&self) -> Option<&Points> {
        self.points().filter(|index| index.coverage == Coverage::UpToLastPoint)
    }

    /// The offset of the last landing that is known to be in the data of a growing file, or else 0.
    pub(crate) fn last_indexed_offset(&self) -> u64 {
        self.points().map_or(0, |index| index.last().offset)
    }

    /// The summary from the time of indexing, if the file was unfinished then or has grown since.
    /// Processes that share a growing file agree on that size, while each would measure a different
    /// one.
    pub fn summary_when_indexed(&self) -> Option<Summary> {
        let index = self.partial_index()?;
        let mut summary = Summary::of(self.format, index.sealed_len()?, index.plain_len);
        let is_still_unfinished = index.is_unfinished() && summary.bytes_read == self.file.len;
        summary.warnings.extend(is_still_unfinished.then_some(Warning::Unfinished));
        Some(summary)
    }

    /// Indexes the file from the last point of its index on. `None` if all of it must be indexed
    /// anew, as when the member that was unfinished has ended: its checksum needs all of its data.
    pub fn extend_index(
        &mut self,
        reader: impl Read + Send,
        job: &Job,
    ) -> Result<Option<(Arc<IndexMaker>, Summary)>> {
        let Some(index) = self.partial_index() else { return Ok(None) };
        let start @ 1.. = index.last().offset else { return Ok(None) };
        let Some(maker) = IndexMaker::resume(index).map(Arc::new) else { return Ok(None) };
        let job = Job { indexer: Some(maker.clone()), ..job.clone() };
        let mut summary = self.decompress(&(start..u64::MAX), reader, &*maker, &job)?;
        summary.bytes_written += start;
        Ok((self.has_index() && !self.has_skipped_trailer).then_some((maker, summary)))
    }
}
