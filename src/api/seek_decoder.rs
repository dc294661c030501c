//! The adapter that is [`Read`] and [`Seek`].

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::options::Options;
use crate::engine::formats::IndexPlace;
use crate::engine::job::Job;
use crate::engine::seekable::Seekable;
use crate::error::{Damage, Error, Result, Warning};
use crate::format::shared::Summary;
use crate::io::Section;
use crate::pipeline::{Bridge, Event};
use crate::seek::index::Index;

/// A seek forwards by up to this many bytes decodes what it passes, which costs less than looking
/// for a landing.
const SHORT_SKIP: u64 = 1 << 20;

/// Reads the uncompressed data of a file at any offset, in any format that
/// [`decompress`](crate::decompress) takes.
///
/// A seek is fast in gzip with an index, and in BGZF, .rzc, seekable zstd and xz of several blocks.
/// In any other file, a seek forwards decodes what it passes, and a seek backwards starts again from
/// the beginning. A thread decodes ahead of the reads.
///
/// A checksum is verified only if all the data that it covers is decoded. With an index that
/// `rzcompress --index` wrote, each part of the file is verified before it is used.
///
/// After a read has met damage, other parts of the file can still be read. But from then on, the
/// end of the data gives that error again, so that the data never passes for whole.
///
/// ```
/// use std::io::{BufRead, Seek, SeekFrom};
/// use rzcompress::{Method, Options, SeekDecoder, compress};
///
/// let file = tempfile::tempfile()?;
/// compress(&b"one\ntwo\nthree\n"[..], &file, &Options::new(Method::Bgzf))?;
///
/// let mut decoder = SeekDecoder::new(file, &Options::default())?;
/// decoder.seek(SeekFrom::End(-10))?;
/// assert_eq!(decoder.lines().collect::<Result<Vec<_>, _>>()?, ["two", "three"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekDecoder {
    source: SharedSource,
    /// Decodes the data behind the piece.
    run: Option<Bridge<(SharedSource, Summary)>>,
    piece: Vec<u8>,
    piece_start: u64,
    position: u64,
    /// No data comes from this offset on.
    limit: u64,
    plain_len: Option<u64>,
    warnings: Vec<Warning>,
    /// The cause, the offset and the block of the damage that a read has met.
    damage: Option<(Damage, u64, Option<u64>)>,
}

/// All that a thread needs to decode the file. It reads by offset, so a thread that has not yet
/// noticed a seek does not disturb the next one.
#[derive(Clone)]
struct SharedSource {
    file: Arc<File>,
    index: Option<Arc<Index>>,
    job: Job,
}

impl SharedSource {
    fn with<T>(&mut self, work: impl FnOnce(&mut Seekable, &Job) -> Result<T>) -> Result<T> {
        let len = self.file.metadata().map_err(Error::Read)?.len();
        let mut seekable = Seekable::new(&self.file, len, |_| {})?;
        seekable.index = self.index.clone();
        // A file that is not in the pinned format gets no landings, so that a seek cannot avoid the
        // error.
        seekable.format =
            seekable.format.filter(|&format| self.job.format.is_none_or(|pinned| pinned == format));
        let result = work(&mut seekable, &self.job);
        self.index = seekable.index;
        result
    }

    fn decode_from(&mut self, start: u64, writer: impl io::Write + Send) -> Result<Summary> {
        let file = &*self.file.clone();
        self.with(|seekable, job| {
            let open_at = |offset| Ok(Section { file, span: offset..u64::MAX });
            seekable.decompress_with(&(start..u64::MAX), open_at, writer, job)
        })
    }

    fn plain_len(&mut self) -> Result<u64> {
        if let Some(summary) = self.with(|seekable, _| seekable.measure())? {
            return Ok(summary.bytes_written);
        }
        let start = self.with(|seekable, _| Ok(seekable.last_indexed_offset()))?;
        Ok(start + self.decode_from(start, io::sink())?.bytes_written)
    }
}

impl fmt::Debug for SeekDecoder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("SeekDecoder")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}

impl SeekDecoder {
    /// Starts at the beginning of the data, whatever the position of `file`.
    ///
    /// Fails if the file is not a regular one, or if the options ask for salvage.
    /// [`Options::max_output`] limits the data that is read between two jumps.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{Read, Write}};
    /// # let mut file = tempfile::tempfile()?;
    /// # compress(&b"abc"[..], &file, &Options::new(Method::Gzip))?;
    /// let decoder = SeekDecoder::new(file, &Options::default())?;
    /// assert_eq!(std::io::read_to_string(decoder)?, "abc");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(file: File, options: &Options) -> io::Result<Self> {
        if options.0.salvage {
            return Err(Error::InvalidOption("salvage cannot seek".into()).into());
        }
        if !file.metadata()?.is_file() {
            return Err(ErrorKind::NotSeekable.into());
        }
        let mut source = SharedSource { file: file.into(), index: None, job: options.0.clone() };
        source.with(|seekable, _| {
            seekable.find_inner_index();
            Ok(())
        })?;
        Ok(Self {
            source,
            run: None,
            piece: Vec::new(),
            piece_start: 0,
            position: 0,
            limit: u64::MAX,
            plain_len: None,
            warnings: Vec::new(),
            damage: None,
        })
    }

    /// Like [`Self::new`], with the `index` that `rzcompress --index`, gztool or bgzip wrote for a
    /// gzip file. An index that is stale or damaged is not used, and the data is still right.
    ///
    /// ```no_run
    /// # use {rzcompress::*, std::fs::File, std::io::{Seek, SeekFrom}};
    /// let (file, index) = (File::open("big.log.gz")?, File::open("big.log.gzi")?);
    /// let mut decoder = SeekDecoder::with_index(file, index, &Options::default())?;
    /// assert!(decoder.has_index());
    /// decoder.seek(SeekFrom::Start(10 << 30))?;
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn with_index(file: File, index: File, options: &Options) -> io::Result<Self> {
        let mut decoder = Self::new(file, options)?;
        decoder.source.with(|seekable, _| {
            if seekable.index_place() == IndexPlace::Beside {
                seekable.set_index(index);
            }
            Ok(())
        })?;
        Ok(decoder)
    }

    /// Whether it has an index that has not proved wrong so far.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{Read, Write}};
    /// # let mut file = tempfile::tempfile()?;
    /// # compress(&b"abc"[..], &file, &Options::new(Method::Gzip))?;
    /// let empty = tempfile::tempfile()?;
    /// assert!(!SeekDecoder::with_index(file, empty, &Options::default())?.has_index());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn has_index(&self) -> bool {
        self.source.index.is_some()
    }

    /// What was odd about the file, once a read has reached the end.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{Read, Write}};
    /// # let mut file = tempfile::tempfile()?;
    /// # compress(&b"abc"[..], &file, &Options::new(Method::Gzip))?;
    /// file.write_all(b"junk")?;
    /// let mut decoder = SeekDecoder::new(file, &Options::default())?;
    /// decoder.read_to_end(&mut Vec::new())?;
    /// assert!(matches!(decoder.warnings(), [Warning::TrailingGarbage { .. }]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    fn piece_end(&self) -> u64 {
        self.piece_start + self.piece.len() as u64
    }

    /// Whether decoding from a new landing would reach the position sooner than decoding on.
    fn gains_by_jump(&mut self) -> Result<bool> {
        let (position, reached) = (self.position, self.piece_end());
        Ok(position < reached
            || position - reached > SHORT_SKIP
                && self.source.with(|seekable, _| seekable.landing_before(position))? > reached)
    }

    /// Replaces the piece by the next one on the way to the position.
    fn advance(&mut self) -> io::Result<()> {
        let mut run = match self.run.take() {
            Some(run) if !self.gains_by_jump()? => run,
            _ => {
                let (mut source, start) = (self.source.clone(), self.position);
                (self.piece, self.piece_start) = (Vec::new(), start);
                Bridge::start(move |_, writer| {
                    source.decode_from(start, writer).map(|summary| (source, summary))
                })?
            }
        };
        match run.next_event() {
            Event::Output(bytes) => {
                (self.piece_start, self.piece, self.run) = (self.piece_end(), bytes, Some(run));
            }
            Event::Finished(result) => {
                if let Err(Error::Damaged { cause, offset, block }) = result {
                    self.damage = Some((cause, offset, block));
                }
                let (source, summary) = result?;
                (self.source, self.warnings, self.limit) =
                    (source, summary.warnings, self.piece_end());
            }
            Event::NeedsInput => return Err(Error::Internal.into()),
        }
        Ok(())
    }
}

impl BufRead for SeekDecoder {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while !(self.piece_start..self.piece_end()).contains(&self.position) {
            if self.position >= self.limit {
                let error = self.damage.map(|(cause, offset, block)| Error::Damaged {
                    cause,
                    offset,
                    block,
                });
                return error.map_or(Ok(&[]), |error| Err(error.into()));
            }
            self.advance()?;
        }
        Ok(&self.piece[(self.position - self.piece_start) as usize..])
    }

    fn consume(&mut self, len: usize) {
        self.position = self.position.saturating_add(len as u64);
    }
}

impl Read for SeekDecoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl Seek for SeekDecoder {
    /// Only the first seek from the end does any work: it finds the size of the data.
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let (base, distance) = match target {
            SeekFrom::Start(offset) => (offset, 0),
            SeekFrom::Current(distance) => (self.position, distance),
            SeekFrom::End(distance) => {
                let len = self.plain_len.map_or_else(|| self.source.plain_len(), Ok)?;
                (*self.plain_len.insert(len), distance)
            }
        };
        self.position = base.checked_add_signed(distance).ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
