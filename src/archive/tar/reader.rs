//! Reads an archive that is pushed to it in pieces of any size, as a decoder's threads do.

mod salvage;

use std::io::{self, Write};
use std::mem;

use super::body::Body;
use super::extended::Overrides;
use super::header::{self, BLOCK_LEN, Extension, Header, Role};
use super::leftovers::Leftovers;
use super::sparse::{REAL_SIZE, SLOTS_IN_BLOCK, SLOTS_IN_HEADER};
use super::{MAX_EXTENDED_LEN, MAX_NAME_LEN, padded};
use crate::archive::{Entry, EntryKind, Interest, Visitor};
use crate::error::{Damage, Error, Result, Warning};
use crate::format::shared::Details;
use crate::io::{Flow, GapCount};
use salvage::HeaderSearch;

/// Shows the entries of a tar archive to a visitor.
pub struct Reader<V> {
    pub visitor: V,
    state: State,
    /// How many bytes of the archive have been taken.
    offset: u64,
    /// The bytes that have arrived of the current block or extension.
    gathered: Vec<u8>,
    /// The last entry that a header has started.
    entry: Option<Entry>,
    /// Where the headers of the next entry start.
    next_start: u64,
    overrides: Overrides,
    global: Overrides,
    body: Option<Body>,
    /// Tells where the decoder has lost data. `None` without salvage.
    gaps: Option<GapCount>,
    warnings: Vec<Warning>,
    /// Whether blocks of zeros are passed over, as between archives that were joined.
    pub ignores_zeros: bool,
    /// Where the last block of zeros has ended.
    zeros_end: u64,
    /// The size that the last entry has stated, if that is a hard link. Only some writers store data
    /// with it.
    link_data_len: u64,
    has_met_damage: bool,
}

enum State {
    Header,
    Extension(Extension, usize),
    /// Reading a GNU sparse map. The number is the size of the data behind the map.
    GnuSparseMap(u64),
    /// Reading a pax sparse map. The number is the size of the rest of the map and the data.
    PaxSparseMap(u64),
    /// Passing data on, up to this offset.
    Data(u64),
    /// Padding, or data that is not wanted, up to this offset.
    Skipping(u64),
    /// After a block of zeros.
    Ended(Leftovers),
    /// Nothing more is looked at.
    Stopped,
    Searching(HeaderSearch),
}

impl<V: Visitor> Reader<V> {
    pub fn new(visitor: V, gaps: Option<GapCount>) -> Self {
        Self {
            visitor,
            state: State::Header,
            offset: 0,
            gathered: Vec::new(),
            entry: None,
            next_start: 0,
            overrides: Overrides::default(),
            global: Overrides::default(),
            body: None,

            gaps,
            warnings: Vec::new(),
            ignores_zeros: false,
            zeros_end: 0,
            link_data_len: 0,
            has_met_damage: false,
        }
    }

    /// Moves past the bytes ahead that the visitor does not want, but not beyond `end`. Returns the
    /// new offset.
    pub fn skip_unwanted(&mut self, end: u64) -> u64 {
        if let State::Skipping(next) = self.state
            && next <= end
        {
            self.jump_to(next);
        }
        self.offset
    }

    /// Goes on at the first header of an entry.
    pub fn jump_to(&mut self, offset: u64) {
        if offset != self.offset {
            self.link_data_len = 0;
        }
        (self.state, self.offset, self.next_start) = (State::Header, offset, offset);
    }

    /// Lets the archive end here, if that is between two entries.
    pub fn stop(&mut self) {
        if matches!(self.state, State::Header) && self.next_start == self.offset {
            self.state = State::Stopped;
        }
    }

    /// Whether it has been fed nothing.
    pub fn is_empty(&self) -> bool {
        self.offset == 0
    }

    /// Whether every entry so far can be read without the headers before it.
    pub fn has_independent_entries(&self) -> bool {
        self.global == Overrides::default()
    }

    pub fn feed(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.notice_gap();
        while !bytes.is_empty() {
            match self.step(&mut bytes) {
                Err(Error::Damaged { .. }) if self.gaps.is_some() => self.search_after_damage(),
                Err(Error::Damaged { cause: Damage::TarHeader, offset: 0, .. }) => {
                    return Err(Error::NoArchive);
                }
                result => result?,
            }
        }
        Ok(())
    }

    /// Judges the end of the data, and adds to the `details` what was odd.
    pub fn finish(&mut self, details: &mut Details) -> Result<()> {
        self.notice_gap();
        let is_between_entries = self.next_start + self.gathered.len() as u64 == self.offset;
        if let State::Ended(leftovers) = &self.state {
            self.warnings
                .extend(leftovers.suspect_offset().map(|offset| Warning::AfterArchive { offset }));
        }
        match self.state {
            State::Ended(_) if self.offset >= 2 * BLOCK_LEN as u64 => {}
            State::Stopped => {}
            State::Searching(_) if self.entry.is_some() => self.end_search(Flow::Last)?,
            _ if self.entry.is_none()
                && self.next_start == 0
                && !matches!(self.state, State::Extension(..)) =>
            {
                return Err(Error::NoArchive);
            }
            State::Ended(_) => {}
            State::Header if is_between_entries && is_zeros(&self.gathered) => {
                details.lacks_archive_end = self.zeros_end < self.next_start
            }
            _ if self.gaps.is_some() => {
                self.search_after_gap();
                self.end_search(Flow::Last)?;
            }
            _ => return Err(Damage::TarTruncated.at(self.offset)),
        }
        details.warnings.append(&mut self.warnings);
        Ok(())
    }

    /// Takes at least one of the `bytes`.
    fn step(&mut self, bytes: &mut &[u8]) -> Result<()> {
        match self.state {
            State::Header | State::GnuSparseMap(_) | State::PaxSparseMap(_) => {
                if self.gather(bytes, BLOCK_LEN) {
                    self.read_gathered_block()?;
                }
            }
            State::Extension(extension, len) => {
                if self.gather(bytes, padded(len as u64) as usize) {
                    self.read_extension(extension, len)?;
                }
            }
            State::Data(end) => {
                let data = self.take(bytes, end - self.offset);
                if let Some(body) = &mut self.body {
                    body.pass_on(data, &mut self.visitor).map_err(Error::Write)?;
                }
                self.end_data_if_due(end)?;
            }
            State::Skipping(end) => {
                self.take(bytes, end - self.offset);
                self.skip_unwanted(self.offset);
            }
            State::Ended(ref mut leftovers) => {
                leftovers.take(bytes);
                if leftovers.first.is_some() && self.entry.is_none() {
                    return Err(Error::NoArchive);
                }
                self.take(bytes, u64::MAX);
            }
            State::Stopped => _ = self.take(bytes, u64::MAX),
            State::Searching(_) => self.search(bytes)?,
        }
        Ok(())
    }

    fn take<'b>(&mut self, bytes: &mut &'b [u8], most: u64) -> &'b [u8] {
        let taken = bytes.split_off(..most.min(bytes.len() as u64) as usize).unwrap_or_default();
        self.offset += taken.len() as u64;
        taken
    }

    /// Collects bytes until there are `len`, and returns whether there are.
    fn gather(&mut self, bytes: &mut &[u8], len: usize) -> bool {
        let taken = self.take(bytes, (len - self.gathered.len()) as u64);
        self.gathered.extend_from_slice(taken);
        self.gathered.len() == len
    }

    /// A block that is no header stays gathered, for salvage to search in.
    fn read_gathered_block(&mut self) -> Result<()> {
        let (block, start) =
            (*self.gathered.first_chunk().ok_or(Error::Internal)?, self.offset - BLOCK_LEN as u64);
        let damaged = |damage: Damage| damage.at(start);
        let link_data_len = mem::take(&mut self.link_data_len);
        let header = match (&self.state, Header::parse(&block)) {
            (State::Header, None) if link_data_len > 0 && !is_zeros(&block) => {
                self.gathered.clear();
                self.state = State::Skipping(start + padded(link_data_len));
                self.skip_unwanted(self.offset);
                return Ok(());
            }
            (State::Header, None)
                if !is_zeros(&block) || self.gaps.is_some() || self.next_start < start =>
            {
                return Err(damaged(Damage::TarHeader));
            }
            (_, header) => header,
        };
        self.gathered.clear();
        let map = &mut self.overrides.sparse_map;
        match (&self.state, header) {
            (&State::GnuSparseMap(stored_len), _) => {
                if map.read_slots(&block, SLOTS_IN_BLOCK).map_err(damaged)? == Flow::Last {
                    self.begin_data(stored_len)?;
                }
            }
            (&State::PaxSparseMap(len), _) => {
                let rest = len.checked_sub(BLOCK_LEN as u64).ok_or(damaged(Damage::TarHeader))?;
                match map.read_lines(&block).map_err(damaged)? {
                    Flow::More => self.state = State::PaxSparseMap(rest),
                    Flow::Last => self.begin_data(rest)?,
                }
            }
            (_, Some(header)) => self.read_header(&header, damaged)?,
            (_, None) if self.ignores_zeros => {
                (self.next_start, self.zeros_end) = (self.offset, self.offset);
                self.global = Overrides::default();
            }
            (_, None) => self.state = State::Ended(Leftovers::new(start)),
        }
        Ok(())
    }

    fn read_header(&mut self, header: &Header, damaged: impl Fn(Damage) -> Error) -> Result<()> {
        let role = header.role();
        if let Role::Extension(extension) = role {
            let is_name = matches!(extension, Extension::LongName | Extension::LongLink);
            if header.size() > if is_name { MAX_NAME_LEN as u64 + 1 } else { MAX_EXTENDED_LEN } {
                return Err(damaged(Damage::TarLimit));
            }
            self.state = State::Extension(extension, header.size() as usize);
            return if header.size() == 0 { self.read_extension(extension, 0) } else { Ok(()) };
        }
        let (entry, overrides) = (self.entry.insert(header.entry()), &mut self.overrides);
        self.global.apply_shared(entry);
        overrides.apply(entry);
        entry.extras.follows_damage = self.has_met_damage;
        if entry.kind == EntryKind::HardLink {
            self.link_data_len = overrides.stored_len.unwrap_or(header.size());
        }
        let stored_len = if header.has_data(entry.kind) {
            overrides.stored_len.unwrap_or(header.size())
        } else {
            0
        };
        if role == Role::GnuSparse {
            overrides.real_len = header::size(&header.0[REAL_SIZE]);
            if overrides.sparse_map.read_slots(header.0, SLOTS_IN_HEADER).map_err(damaged)?
                == Flow::More
            {
                self.state = State::GnuSparseMap(stored_len);
                return Ok(());
            }
        } else if overrides.sparse_version == 1 {
            self.state = State::PaxSparseMap(stored_len);
            return Ok(());
        }
        self.begin_data(stored_len)
    }

    fn read_extension(&mut self, extension: Extension, len: usize) -> Result<()> {
        let overrides =
            if extension == Extension::GlobalPax { &mut self.global } else { &mut self.overrides };
        overrides
            .add(extension, &self.gathered[..len])
            .map_err(|damage| damage.at(self.offset - padded(len as u64)))?;
        // Such an extension belongs to no entry, so the archive may end after it.
        let stands_alone = matches!(extension, Extension::GlobalPax | Extension::Ignored);
        if stands_alone && self.overrides == Overrides::default() {
            self.next_start = self.offset;
        }
        self.gathered.clear();
        self.state = State::Header;
        Ok(())
    }

    /// Shows the entry, whose headers and sparse map are read, to the visitor.
    fn begin_data(&mut self, stored_len: u64) -> Result<()> {
        let Overrides { real_len, sparse_map, .. } = mem::take(&mut self.overrides);
        let (entry, end) = (self.entry.as_mut().ok_or(Error::Internal)?, self.offset + stored_len);
        let (extents, len) = match real_len {
            _ if entry.kind != EntryKind::File => (Some(Vec::new()), 0),
            Some(len) => (sparse_map.into_extents(len, stored_len), len),
            None => (
                sparse_map.is_empty().then(|| std::iter::once(0..stored_len).collect()),
                stored_len,
            ),
        };
        let extents = extents.ok_or(Damage::TarHeader.at(self.offset))?;
        (entry.len, entry.extras.span) =
            (Some(len), self.next_start..self.offset + padded(stored_len));
        if self.visitor.begin(entry).map_err(Error::Write)? == Interest::Skip {
            self.state = State::Skipping(entry.extras.span.end);
            self.skip_unwanted(self.offset);
            return Ok(());
        }
        (self.body, self.state) = (Some(Body::new(extents, len)), State::Data(end));
        self.end_data_if_due(end)
    }

    fn end_data_if_due(&mut self, end: u64) -> Result<()> {
        let Some(body) = self.body.take_if(|_| self.offset == end) else { return Ok(()) };
        self.state =
            State::Skipping(self.entry.as_ref().map_or(end, |entry| entry.extras.span.end));
        self.skip_unwanted(self.offset);
        body.finish(&mut self.visitor).map_err(Error::Write)
    }
}

/// The error of [`Reader::feed`] travels inside the I/O error, and `unwrap_error` takes it out.
impl<V: Visitor> Write for Reader<V> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.feed(bytes).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn is_zeros(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0)
}
