//! Decodes a file from the middle, and measures it, by the landings of its index or of its format.

mod entries;
mod growth;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use super::decoding::Decoding;
use super::formats::{IndexPlace, detect};
use super::job::Job;
use super::probe::Probe;
use crate::error::{Error, Result};
use crate::format::shared::{Details, Policy, Summary, finish};
use crate::format::{Certainty, Format};
use crate::io::{Input, Output};
use crate::seek::frames::SeekTable;
use crate::seek::hops::OnlyStart;
use crate::seek::index::{Index, Points};
use crate::seek::landings::{Answer, Approach, CompressedFile, Fault, Landings};
use crate::seek::lines::LineMark;
use crate::seek::quotes::QuoteMark;

/// A regular file of compressed data, and its index if it has one.
pub struct Seekable<'a> {
    file: CompressedFile<'a>,
    pub(crate) format: Option<Format>,
    pub(crate) index: Option<Arc<Index>>,
    /// Whether a read has passed a gzip trailer that neither it nor the indexing has verified.
    has_skipped_trailer: bool,
}

impl<'a> Seekable<'a> {
    /// For a `file` of `len` bytes. `on_read` is told of the bytes that are read by way of an index.
    pub fn new(file: &'a File, len: u64, on_read: fn(u64)) -> Result<Self> {
        let format = detect(&mut Input::of_file(file, 0), Certainty::Certain)?;
        let file = CompressedFile { file, len, on_read };
        Ok(Self { file, format, index: None, has_skipped_trailer: false })
    }

    /// Where a file of its format has its index.
    pub fn index_place(&self) -> IndexPlace {
        self.format.map_or(IndexPlace::Nowhere, |format| format.row().index_place)
    }

    /// Takes the index that is inside the file, if there is one that fits it.
    pub fn find_inner_index(&mut self) {
        if self.index_place() == IndexPlace::Inside {
            self.index = SeekTable::read(self.file).map(Index::Frames).map(Arc::new);
        }
    }

    /// Whether it has an index inside that also numbers the lines.
    pub fn has_own_inner_index(&self) -> bool {
        matches!(self.index.as_deref(), Some(Index::Frames(table)) if table.has_lines)
    }

    /// The index is dropped as soon as it proves not to fit the file.
    pub fn set_index(&mut self, index: File) {
        self.index =
            Index::read(index).and_then(|index| index.tied_to(self.file.file)).map(Arc::new);
    }

    /// Whether it has an index that has not proved wrong.
    pub fn has_index(&self) -> bool {
        self.index.is_some()
    }

    /// Asks the index. If that does not fit the file, it is dropped, and the format is asked instead.
    fn ask<T>(
        &mut self,
        mut question: impl FnMut(&dyn Landings, CompressedFile) -> Answer<T>,
    ) -> Result<T> {
        let own = self.format.map_or(&OnlyStart as _, |format| format.row().landings);
        match question(self.index.as_deref().map_or(own, Index::landings), self.file) {
            Ok(answer) => Ok(answer),
            Err(Fault::Failed(error)) => Err(error),
            Err(Fault::Misfit) if self.index.take().is_some() => self.ask(question),
            Err(Fault::Misfit) => Err(Error::Internal),
        }
    }

    fn points(&self) -> Option<&Points> {
        if let Index::Points(points) = self.index.as_deref()? { Some(points) } else { None }
    }

    /// Whether reading by the index could miss damage that only the file's own checksum shows.
    pub fn may_miss_damage(&self) -> bool {
        self.has_skipped_trailer || self.points().is_some_and(|points| !points.has_checksums())
    }

    /// Writes the data from the start of `wanted` on, at least to its end. `reader` reads the file
    /// from its position.
    pub fn decompress(
        &mut self,
        wanted: &Range<u64>,
        reader: impl Read + Send,
        writer: impl Write + Send,
        job: &Job,
    ) -> Result<Summary> {
        let mut file = self.file.file;
        let open_at = |offset| file.seek(SeekFrom::Start(offset)).map(|_| reader);
        self.decompress_with(wanted, open_at, writer, job)
    }

    /// Like [`Self::decompress`]. `open_at` gives a reader of the file from an offset on.
    pub(crate) fn decompress_with<R: Read + Send>(
        &mut self,
        wanted: &Range<u64>,
        open_at: impl FnOnce(u64) -> io::Result<R>,
        mut writer: impl Write + Send,
        job: &Job,
    ) -> Result<Summary> {
        let (mut output, mut decoding) =
            (Output::new(&mut writer, job.max_output), Decoding::new(job));
        let landing = self.ask(|landings, file| {
            let Decoding { setup, details, .. } = &mut decoding;
            landings.approach(
                file,
                Approach { wanted, setup, details, output: &mut output, threads: job.threads },
            )
        })?;
        let Some(landing) = landing else {
            return finish(self.format, &Input::fed(), &mut output, decoding.details);
        };
        output.unwanted =
            wanted.start.saturating_add(output.written()).saturating_sub(landing.plain_offset);
        let mut input = Input::at(open_at(landing.offset).map_err(Error::Read)?, landing.offset);
        input.expect(Some(self.file.len.saturating_sub(landing.offset)));
        input.share(job.shared_file.clone());
        decoding.format = self.format.filter(|_| landing.offset > 0);
        landing.decoder.into_iter().for_each(|decoder| decoding.resume_with(decoder));
        let summary = decoding.run(&mut input, &mut output, job)?;
        self.has_skipped_trailer |=
            summary.details.unverified_end > self.points().and_then(Points::sealed_len);
        Ok(summary)
    }

    /// The offset of the last landing at or before `plain_offset`.
    pub fn landing_before(&mut self, plain_offset: u64) -> Result<u64> {
        self.ask(|landings, file| {
            Ok(landings.find(file, plain_offset, Policy::default())?.plain_offset)
        })
    }

    /// The last landing with a line number that `is_early_enough`, or else the start of the data.
    pub fn line_mark(&mut self, is_early_enough: impl Fn(LineMark) -> bool) -> Result<LineMark> {
        self.ask(|landings, file| landings.line_mark(file, &is_early_enough))
    }

    /// The last landing at or before `plain_offset` whose quoting is known, or else the start of the data.
    pub fn quote_mark(&mut self, plain_offset: u64) -> Result<QuoteMark> {
        self.ask(|landings, _| Ok(landings.quote_mark(plain_offset)))
    }

    /// The summary of decompressing it all, if headers or the index tell that.
    pub fn measure(&mut self) -> Result<Option<Summary>> {
        let mut details = Details { format: self.format, ..Details::default() };
        let Some(len) = self.ask(|landings, file| landings.measure(file, &mut details))? else {
            return Ok(None);
        };
        details.origin = Probe::new(self.file.file).origin()?;
        Ok(Some(Summary::new(self.file.len, len, details)))
    }
}
