//! Decodes a file from the middle, and measures it, by whatever shortcut its format or its index has.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::error::{Error, Result, Warning};
use crate::format::details::Details;
use crate::format::gzip::{self, MemberStart};
use crate::format::index::{Index, Points, Reached, Segments};
use crate::format::{Format, rzc};
use crate::io::{Input, Output, Section};
use crate::method::codec_of;
use crate::options::Options;
use crate::settings::Threads;
use crate::stream::{Summary, decode_streams, finish};

/// A regular file of compressed data.
pub struct Seekable<'a> {
    file: &'a File,
    len: u64,
    format: Option<Format>,
    index: Option<Index>,
    /// Is told of the bytes that are read by way of the index.
    on_read: fn(u64),
}

impl<'a> Seekable<'a> {
    pub fn new(file: &'a File, len: u64, on_read: fn(u64)) -> Result<Self> {
        let format = Format::detect_strictly(&mut Input::new(Section::whole(file)))?;
        Ok(Self { file, len, format, index: None, on_read })
    }

    pub fn takes_index(&self) -> bool {
        self.format == Some(Format::Gzip)
    }

    /// The index is dropped as soon as it proves not to fit the file.
    pub fn set_index(&mut self, index: File) {
        self.index = Index::read(index).filter(|index| match index {
            Index::Points(points) => points.is_fresh_for(self.file),
            Index::Members(_) => true,
        });
    }

    pub fn has_index(&self) -> bool {
        self.index.is_some()
    }

    /// Whether reading by the index could miss damage that only the file's own checksum shows.
    pub fn may_miss_damage(&self) -> bool {
        matches!(&self.index, Some(Index::Points(points)) if !points.has_checksums())
    }

    /// Writes the data from the start of `wanted` on, at least to its end. `reader` reads the file
    /// from its position.
    pub fn decompress(
        &mut self,
        wanted: &Range<u64>,
        reader: impl Read + Send,
        mut writer: impl Write + Send,
        options: &Options,
    ) -> Result<Summary> {
        let (mut output, mut details) =
            (Output::new(&mut writer, options.max_output), Details::default());
        let (mut place, mut within) = (MemberStart::default(), None);
        match (self.format, &self.index) {
            (Some(Format::Rzc), _) if wanted.start > 0 => {
                let block = rzc::hop_to(self.file, self.len, wanted.start)?;
                (place.offset, place.plain_offset, within) =
                    (block.offset, block.plain_offset, block.within);
            }
            (_, Some(Index::Points(index))) => {
                details = self.gzip_details()?;
                match self.segments(index).decode(wanted, &mut output, options.threads)? {
                    Reached::End { offset, crc } => {
                        details.warnings.extend(self.end_marker_warning());
                        (place, details.crc) =
                            (MemberStart { offset, plain_offset: index.plain_len }, Some(crc));
                    }
                    Reached::Enough => {
                        return finish(self.format, &Input::new(reader), &mut output, details);
                    }
                    // From the start, it shows whether the file is at fault.
                    Reached::Misfit => self.index = None,
                }
            }
            (Some(Format::Gzip), _) if wanted.start > 0 => {
                place = self.hop_over_members(wanted.start);
                details
                    .warnings
                    .extend(self.end_marker_warning().filter(|_| place.offset == self.len));
            }
            _ => {}
        }
        output.unwanted =
            wanted.start.saturating_add(output.written()).saturating_sub(place.plain_offset);
        self.file.seek(SeekFrom::Start(place.offset)).map_err(Error::Read)?;
        let mut input = Input::at(reader, place.offset);
        input.expect(Some(self.len.saturating_sub(place.offset)));
        input.share(options.shared_file.clone());
        if let Some((header, ledger)) = within {
            rzc::decode_blocks(
                &mut input,
                &mut output,
                options.threads,
                codec_of,
                &header,
                ledger,
            )?;
        }
        decode_streams(
            &mut input,
            &mut output,
            options,
            self.format.filter(|_| place.offset > 0),
            details,
        )
    }

    /// The summary of decompressing it all, if headers or the index tell that.
    pub fn measure(&mut self) -> Result<Option<Summary>> {
        let (end, details) = match (self.format, &self.index) {
            (Some(Format::Rzc), _) => {
                let rzc::BlockStart { offset, plain_offset, .. } =
                    rzc::hop_to(self.file, self.len, u64::MAX)?;
                let origin = Format::read_origin(&mut Input::new(Section::whole(self.file)))?;
                (MemberStart { offset, plain_offset }, Details { origin, ..Details::default() })
            }
            (_, Some(Index::Points(index))) => {
                let (last, mut sink) = (index.plain_len..u64::MAX, io::sink());
                match self.segments(index).decode(
                    &last,
                    &mut Output::new(&mut sink, None),
                    Threads::ONE,
                )? {
                    Reached::End { offset, crc } => (
                        MemberStart { offset, plain_offset: last.start },
                        Details { crc: Some(crc), ..self.gzip_details()? },
                    ),
                    _ => {
                        self.index = None;
                        return Ok(None);
                    }
                }
            }
            (Some(Format::Gzip), _) => {
                // BGZF ends with an empty member.
                (self.hop_over_members(u64::MAX), Details { crc: Some(0), ..self.gzip_details()? })
            }
            _ => return Ok(None),
        };
        Ok((end.offset == self.len).then_some(Summary {
            bytes_read: self.len,
            bytes_written: end.plain_offset,
            warnings: self.end_marker_warning().into_iter().collect(),
            format: self.format,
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

    fn gzip_details(&self) -> Result<Details> {
        let mut input = Input::new(Section::whole(self.file));
        let origin = gzip::read_header(&mut input)?;
        Ok(Details { origin, framing: input.offset() + 8, ..Details::default() })
    }

    /// As near to `plain_offset` as members of BGZF lead.
    fn hop_over_members(&mut self, plain_offset: u64) -> MemberStart {
        let listed = match &self.index {
            Some(Index::Members(members)) => members.find(self.file, self.len, plain_offset),
            _ => None,
        };
        self.index.take_if(|_| listed.is_none());
        listed.unwrap_or_default().hop_to(self.file, self.len, plain_offset)
    }
}

/// Lets the fuzzer reach indexes, which only the command line uses. `damage` may change the index of
/// the `file` before the data from `start` on is read by it.
#[cfg(fuzzing)]
pub fn read_by_index_for_fuzzing(
    file: &File,
    options: &Options,
    damage: impl FnOnce(Vec<u8>) -> File,
    start: u64,
) -> Result<Vec<u8>> {
    use crate::format::index::IndexBuilder;
    let (builder, mut data) = (std::sync::Arc::new(IndexBuilder::default()), Vec::new());
    let indexing = Options { indexer: Some(builder.clone()), ..options.clone() };
    let summary = crate::stream::decompress(Section::whole(file), io::sink(), &indexing);
    let (_, index) = builder.finish(summary.map_or(0, |summary| summary.bytes_written), Some(file));
    let mut seekable = Seekable::new(file, file.metadata().map_err(Error::Read)?.len(), |_| {})?;
    seekable.set_index(damage(index));
    seekable.decompress(&(start..u64::MAX), file, &mut data, options)?;
    seekable.measure().map(|_| data)
}
