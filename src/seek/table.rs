//! A table of entries, which is kept with the index of a tar archive. docs/formats.md has its layout.
//!
//! Each record is a series of varints. A text is coded against the same text of the record before:
//! how many bytes they share, how many follow, and those bytes.

use std::io;
use std::ops::Range;

use crate::archive::tar::{self, flag_of, kind_of};
use crate::archive::{Entry, Interest, Visitor};
use crate::bits::{push_varint, take_varint};
use crate::format::shared::Details;

/// Wanted entries with fewer bytes than this between them are read in one go. Decoding that much is
/// about as quick as starting afresh.
const LONGEST_GAP: u64 = 4 << 20;

/// Makes the records of the entries that it is shown.
#[derive(Default)]
struct TableBuilder {
    records: Vec<u8>,
    last: Entry,
}

/// Makes the records of data that may be a tar archive. It holds `None` once that has proved to be no sound one.
pub struct TableMaker(Option<tar::Reader<TableBuilder>>);

impl Default for TableMaker {
    fn default() -> Self {
        Self(Some(tar::Reader::new(TableBuilder::default(), None)))
    }
}

impl TableMaker {
    /// A maker that makes nothing.
    pub const IDLE: Self = Self(None);

    pub fn feed(&mut self, bytes: &[u8]) {
        self.0.take_if(|archive| archive.feed(bytes).is_err());
    }

    /// An archive with warnings gets no table, since reading by the table would hide them.
    pub fn finish(&mut self) -> Option<Vec<u8>> {
        let (mut archive, mut details) = (self.0.take()?, Details::default());
        archive.finish(&mut details).ok()?;
        (details.warnings.is_empty() && archive.has_independent_entries())
            .then_some(archive.visitor.records)
    }
}

fn texts(entry: &mut Entry) -> [&mut Vec<u8>; 4] {
    let [user, group] = entry.extras.owners.get_or_insert_default();
    [&mut entry.name, &mut entry.link, &mut user.name, &mut group.name]
}

impl Visitor for TableBuilder {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        let (records, mut entry) = (&mut self.records, entry.clone());

        let (span, [user, group]) =
            (&entry.extras.span, entry.extras.owners.get_or_insert_default());
        // Signed numbers alternate, as 0, -1, 1, -2. A missing number is 0, and any other one more.
        let modified = entry.modified.map(|seconds| (seconds << 1 ^ seconds >> 63) as u64);
        let [mode, modified] = [entry.mode.map(u64::from), modified]
            .map(|number| number.map_or(0, |number| number + 1));
        let (gap, len) = (span.start - self.last.extras.span.end, entry.len.unwrap_or(0));
        for number in [
            gap,
            span.end - span.start,
            flag_of(entry.kind).into(),
            len,
            mode,
            modified,
            entry.extras.nanoseconds.into(),
            user.id,
            group.id,
        ] {
            push_varint(records, number);
        }
        for (text, last) in texts(&mut entry).into_iter().zip(texts(&mut self.last)) {
            let shared = text.iter().zip(&*last).take_while(|(a, b)| a == b).count();
            push_varint(records, shared as u64);
            push_varint(records, (text.len() - shared) as u64);
            records.extend(&text[shared..]);
        }
        self.last = entry;
        Ok(Interest::Skip)
    }

    fn data(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

/// The entries of a tar archive, and where they are.
pub struct Table(Vec<u8>);

impl Table {
    /// The `records` must have passed their checksum.
    pub(crate) fn new(records: Vec<u8>) -> Self {
        Self(records)
    }

    /// Shows the entries in order, until `visit` fails.
    pub fn for_each(&self, mut visit: impl FnMut(&Entry) -> io::Result<()>) -> io::Result<()> {
        let (mut records, mut entry) = (&self.0[..], Entry::default());
        while read_record(&mut records, &mut entry).is_some() {
            visit(&entry)?;
        }
        Ok(())
    }

    /// The parts of the archive that hold the entries that are wanted. Each part has whole entries.
    pub fn spans_of(&self, mut is_wanted: impl FnMut(&Entry) -> bool) -> Vec<Range<u64>> {
        let (mut records, mut entry, mut spans) =
            (&self.0[..], Entry::default(), Vec::<Range<u64>>::new());
        while read_record(&mut records, &mut entry).is_some() {
            match (spans.last_mut(), &entry.extras.span) {
                _ if !is_wanted(&entry) => {}
                (Some(last), span) if span.start - last.end <= LONGEST_GAP => last.end = span.end,
                (_, span) => spans.push(span.clone()),
            }
        }
        spans
    }
}

/// Turns the `entry` into the next.
fn read_record(records: &mut &[u8], entry: &mut Entry) -> Option<()> {
    let mut numbers = [0; 9];
    for number in &mut numbers {
        *number = take_varint(records)?;
    }
    let [gap, span_len, flag, len, mode, modified, nanoseconds, user_id, group_id] = numbers;
    let start = entry.extras.span.end.checked_add(gap)?;
    entry.extras.span = start..start.checked_add(span_len)?;
    entry.kind = kind_of(flag.try_into().ok()?)?;
    (entry.len, entry.mode) = (Some(len), mode.checked_sub(1).map(|mode| mode as u32));
    entry.modified = modified.checked_sub(1).map(|code| (code >> 1) as i64 ^ -((code & 1) as i64));
    entry.extras.nanoseconds = nanoseconds as u32;
    let [user, group] = entry.extras.owners.get_or_insert_default();
    (user.id, group.id) = (user_id, group_id);
    for text in texts(entry) {
        text.truncate(take_varint(records)? as usize);
        let len = take_varint(records)? as usize;
        text.extend_from_slice(records.split_off(..len)?);
    }
    Some(())
}
