//! Decodes a file from the middle, and measures it, by whatever shortcut its format or its index has.

mod entries;
mod growth;
mod lines;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use crate::engine::decoding::Decoding;
use crate::engine::formats::{detect, read_origin};
use crate::engine::job::Job;
use crate::error::{Error, Result, Warning};
use crate::format::shared::decoder::{Landing, Policy};
use crate::format::shared::details::Details;
use crate::format::shared::summary::{Summary, finish};
use crate::format::{Certainty, Format, gzip, xz};
use crate::io::{Input, Output, Section};
use crate::pipeline::Threads;
use crate::seek::index::{Coverage, Index, Points, Reached, Segments};

/// A regular file of compressed data.
pub struct Seekable<'a> {
    pub(crate) file: &'a File,
    pub(crate) len: u64,
    pub(crate) format: Option<Format>,
    pub(crate) index: Option<Arc<Index>>,
    /// Whether a read has passed a gzip trailer that neither it nor the indexing has verified.
    pub(crate) has_skipped_trailer: bool,
    /// Is told of the bytes that are read by way of the index.
    pub(crate) on_read: fn(u64),
}

impl<'a> Seekable<'a> {
    /// For a `file` of `len` bytes. `on_read` is told of the bytes that are read by way of an index.
    pub fn new(file: &'a File, len: u64, on_read: fn(u64)) -> Result<Self> {
        let format = detect(&mut Input::new(Section::whole(file)), Certainty::Certain)?;
        Ok(Self { file, len, format, index: None, has_skipped_trailer: false, on_read })
    }

    /// Whether its format can have an index.
    pub fn takes_index(&self) -> bool {
        self.format == Some(Format::Gzip)
    }

    /// The index is dropped as soon as it proves not to fit the file.
    pub fn set_index(&mut self, index: File) {
        let index = Index::read(index).and_then(|index| match index {
            Index::Points(points) => points.tied_to(self.file).map(Index::Points),
            members => Some(members),
        });
        self.index = index.map(Arc::new);
    }

    pub(crate) fn points(&self) -> Option<&Points> {
        match self.index.as_deref()? {
            Index::Points(points) => Some(points),
            Index::Members(_) => None,
        }
    }

    /// Whether it has an index that has not proved wrong.
    pub fn has_index(&self) -> bool {
        self.index.is_some()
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
        let mut file = self.file;
        let open_at = |offset| file.seek(SeekFrom::Start(offset)).map(|_| reader);
        self.decompress_with(wanted, open_at, writer, job)
    }

    /// Likewise. `open_at` gives a reader of the file from an offset on.
    pub(crate) fn decompress_with<R: Read + Send>(
        &mut self,
        wanted: &Range<u64>,
        open_at: impl FnOnce(u64) -> io::Result<R>,
        mut writer: impl Write + Send,
        job: &Job,
    ) -> Result<Summary> {
        let (mut output, mut decoding) =
            (Output::new(&mut writer, job.max_output), Decoding::new(job));
        let mut landing = Landing::default();
        match self.points() {
            Some(index) => {
                decoding.details = self.header_details()?;
                match self.segments(index).decode(wanted, &mut output, job.threads)? {
                    Reached::End { offset, crc } => {
                        decoding.details.warnings.extend(self.end_marker_warning());
                        decoding.details.crc = Some(crc);
                        (landing.offset, landing.plain_offset) = (offset, index.plain_len);
                    }
                    Reached::LastPoint(member) => {
                        match self.segments(index).land_at_last_point(&decoding.setup, member) {
                            Some(last) => landing = last,
                            None => self.index = None,
                        }
                    }
                    Reached::Enough => {
                        return finish(self.format, &Input::fed(), &mut output, decoding.details);
                    }
                    // From the start, it shows whether the file is at fault.
                    Reached::Misfit => self.index = None,
                }
            }
            _ if wanted.start > 0 => {
                landing = self.hop_to(wanted.start, decoding.setup.policy)?.unwrap_or_default();
                decoding
                    .details
                    .warnings
                    .extend(self.end_marker_warning().filter(|_| landing.offset == self.len));
            }
            _ if self.format == Some(Format::Xz) => {
                decoding.setup.long_blocks = xz::long_blocks(self.file, self.len);
            }
            _ => {}
        }
        output.unwanted =
            wanted.start.saturating_add(output.written()).saturating_sub(landing.plain_offset);
        let mut input = Input::at(open_at(landing.offset).map_err(Error::Read)?, landing.offset);
        input.expect(Some(self.len.saturating_sub(landing.offset)));
        input.share(job.shared_file.clone());
        decoding.format = self.format.filter(|_| landing.offset > 0);
        landing.decoder.into_iter().for_each(|decoder| decoding.resume_with(decoder));
        let summary = decoding.run(&mut input, &mut output, job)?;
        self.has_skipped_trailer |=
            summary.details.unverified_end > self.points().and_then(Points::sealed_len);
        Ok(summary)
    }

    /// The latest place at or before `plain_offset` from which decoding can start.
    pub fn landing_before(&mut self, plain_offset: u64) -> Result<u64> {
        Ok(match self.points() {
            Some(index) => index.start_of_segment_with(plain_offset),
            None => self
                .hop_to(plain_offset, Policy::default())?
                .map_or(0, |landing| landing.plain_offset),
        })
    }

    /// The summary of decompressing it all, if headers or the index tell that.
    pub fn measure(&mut self) -> Result<Option<Summary>> {
        let (end, crc) = match self.points() {
            Some(index) if index.coverage == Coverage::UpToLastPoint => return Ok(None),
            Some(index) => {
                let (last, mut sink) = (index.plain_len..u64::MAX, io::sink());
                let reached = self.segments(index).decode(
                    &last,
                    &mut Output::new(&mut sink, None),
                    Threads::ONE,
                )?;
                let Reached::End { offset, crc } = reached else {
                    self.index = None;
                    return Ok(None);
                };
                (Landing { offset, plain_offset: last.start, decoder: None }, Some(crc))
            }
            _ => {
                let Some(end) = self.hop_to(u64::MAX, Policy::default())? else { return Ok(None) };
                // BGZF ends with an empty member.
                (end, self.takes_index().then_some(0))
            }
        };
        let details = Details { crc, format: self.format, ..self.header_details()? };
        Ok((end.offset == self.len).then_some(Summary {
            bytes_read: self.len,
            bytes_written: end.plain_offset,
            warnings: self.end_marker_warning().into_iter().collect(),
            details,
        }))
    }

    /// For the ways to the end that decode no BGZF member as such.
    fn end_marker_warning(&self) -> Option<Warning> {
        gzip::lacks_end_marker(self.file, self.len).then_some(Warning::MissingEndMarker)
    }

    fn segments<'s>(&'s self, index: &'s Points) -> Segments<'s> {
        Segments { file: self.file, index, on_read: self.on_read }
    }

    fn header_details(&self) -> Result<Details> {
        let mut input = Input::new(Section::whole(self.file));
        let origin = read_origin(&mut input)?;
        let framing = if self.format == Some(Format::Gzip) { input.offset() + 8 } else { 0 };
        Ok(Details { origin, framing, ..Details::default() })
    }

    /// As near to `plain_offset` as bgzip's index or the sizes in headers lead, if the format has any.
    fn hop_to(&mut self, plain_offset: u64, policy: Policy) -> Result<Option<Landing>> {
        if let Some(Index::Members(members)) = self.index.as_deref() {
            match members.find(self.file, self.len, plain_offset) {
                Some(listed) => {
                    return Ok(Some(listed.hop_to(self.file, self.len, plain_offset).into()));
                }
                None => self.index = None,
            }
        }
        let hop = self.format.and_then(|format| format.row().hop);
        hop.map(|hop| hop(self.file, self.len, plain_offset, policy)).transpose()
    }
}

/// Lets the fuzzer reach indexes, which only the command line uses. `damage` may change the index of
/// the `file` before the data from `start` on is read by it.
#[cfg(fuzzing)]
pub fn read_by_index_for_fuzzing(
    file: &File,
    options: &crate::Options,
    damage: impl FnOnce(Vec<u8>) -> File,
    start: u64,
) -> Result<Vec<u8>> {
    use crate::seek::maker::IndexMaker;
    let (builder, mut data) = (Arc::new(IndexMaker::default()), Vec::new());
    let job = &options.0.clone();
    let indexing = Job { indexer: Some(builder.clone()), ..job.clone() };
    let summary = indexing.decompress(Section::whole(file), &*builder);
    let (_, index) =
        builder.finish_writing(summary.map_or(0, |summary| summary.bytes_written), Some(file));
    let mut seekable = Seekable::new(file, file.metadata().map_err(Error::Read)?.len(), |_| {})?;
    seekable.set_index(damage(index));
    seekable.decompress(&(start..u64::MAX), file, &mut data, job)?;
    seekable.measure().map(|_| data)
}
