//! Reads the entries of a tar archive in a file, and leaves out as much of the rest as it can.

use std::io::{Read, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::Seekable;
use crate::archive::{Visitor, tar};
use crate::engine::entries::Packaging;
use crate::engine::job::Job;
use crate::error::{Error, Result};
use crate::format::shared::Summary;
use crate::io::{Input, Section, writer_from};
use crate::seek::table::Table;

/// The least and the most bytes of a read. After a jump reads are short, since the next header may
/// bring the next jump.
const READ_LENS: Range<usize> = 8 << 10..256 << 10;

impl Seekable<'_> {
    /// The table of entries that its index has, if that is certainly for this file.
    pub fn table(&mut self) -> Option<Table> {
        self.ask(|landings, file| Ok(landings.table(file))).ok()?
    }

    /// Like [`Job::read_entries`] for tar. `reader` reads the file from its position. With `spans`
    /// from the table, the visitor may be shown only the entries in those.
    pub fn read_entries(
        &mut self,
        spans: Option<Vec<Range<u64>>>,
        mut reader: impl Read + Send,
        visitor: &mut dyn Visitor,
        job: &Job,
    ) -> Result<Summary> {
        if let Some(spans) = &spans {
            self.ask(|landings, file| landings.vouch_for(file, spans))?;
        }
        let packaging = Packaging::of(&mut Input::new(Section::whole(self.file.file)), job)?;
        job.metered(visitor, |visitor| {
            job.read_tar(visitor, |archive, job| match spans.filter(|_| self.has_index()) {
                _ if packaging == Packaging::PlainTar => self.feed_plain(archive),
                None => self.decompress(&(0..u64::MAX), reader, archive, job),
                Some(spans) => {
                    for span in spans {
                        archive.jump_to(span.start);
                        let mut left = span.end - span.start;
                        // Decoding may go past the span, and those bytes are dropped.
                        let within_span = writer_from(|bytes| {
                            let len = left.min(bytes.len() as u64);
                            left -= len;
                            archive.write_all(&bytes[..len as usize]).map(|()| bytes.len())
                        });
                        self.decompress(&span, &mut reader, within_span, job)?;
                    }
                    archive.stop();
                    Ok(Summary::of(self.format, self.file.len, 0))
                }
            })
        })
    }

    fn feed_plain(&self, archive: &mut tar::Reader<impl Visitor>) -> Result<Summary> {
        let (mut buffer, mut end) = (Vec::new(), 0);
        loop {
            let offset = archive.skip_unwanted(self.file.len);
            let len = if offset > end { 0 } else { 2 * buffer.len() };
            buffer.resize(len.clamp(READ_LENS.start, READ_LENS.end), 0);
            let len = self.file.file.read_at(&mut buffer, offset).map_err(Error::Read)?;
            (self.file.on_read)(offset + len as u64 - end);
            end = offset + len as u64;
            match len {
                0 => return Ok(Summary::of(None, end, end)),
                _ => archive.feed(&buffer[..len])?,
            }
        }
    }
}
