//! Reads an archive as a stream: the data of all entries, in the order of their local headers.

use super::end::{END64_LEN, LOCATOR_LEN, agrees_with_count};
use super::fields::Fields;
use super::read::{EntryDecoder, StoredData};
use super::records::{read_central_header, read_local};
use super::storage::Storage;
use super::{
    CENTRAL_HEADER, END, END64, END64_LOCATOR, LOCAL_HEADER, SIGNATURE, SPANNED, UNSPANNED,
};
use crate::error::{Damage, Error, Result};
use crate::format::shared::{Decode, Details, Policy, Step, ZipEntries, is_text};
use crate::io::{Flow, Input};

/// Joins the data of the entries.
#[derive(Default)]
pub struct ZipDecoder {
    entries: ZipEntries,
    policy: Policy,
    state: State,
    local: HeaderSummary,
    central: HeaderSummary,
    /// The number of entries in Zip64's end record.
    wide_count: Option<u64>,
}

#[derive(Default)]
enum State {
    #[default]
    Start,
    BetweenRecords,
    Entry(EntryDecoder),
    /// Bytes that are read, but not written.
    Skipping(Box<dyn Decode>),
}

impl ZipDecoder {
    /// A decoder at the start of an archive.
    pub fn new(entries: ZipEntries, policy: Policy) -> Self {
        Self { entries, policy, ..Self::default() }
    }

    pub(super) fn is_between_records(&self) -> bool {
        matches!(self.state, State::BetweenRecords)
    }

    /// Counts the local header of an entry that the caller decodes itself.
    pub(super) fn count_local_header(&mut self, stated: &Storage) {
        self.local.add(stated);
    }

    /// Reads the fixed part of a record, and returns the state after it; `None` after the last.
    fn read_record(&mut self, input: &mut Input, details: &mut Details) -> Result<Option<State>> {
        let skipping = |left| State::Skipping(Box::new(StoredData { left }));
        let refuse_beyond = |count| {
            if self.entries == ZipEntries::One && count > 0 {
                Err(Error::SeveralEntries)
            } else {
                Ok(())
            }
        };
        Ok(Some(match input.peek(4)?.first_chunk().copied() {
            Some(LOCAL_HEADER) => {
                refuse_beyond(details.entries)?;
                let (is_finders, stated) =
                    read_local(input, |name, _, _| name.starts_with(b"__MACOSX/"))?;
                self.local.add(&stated);
                details.entries += 1;
                match EntryDecoder::new(stated, input.offset(), self.policy)? {
                    entry if is_finders && self.entries == ZipEntries::WithoutMacMetadata => {
                        State::Skipping(Box::new(entry))
                    }
                    entry => State::Entry(entry),
                }
            }
            Some(CENTRAL_HEADER) => {
                refuse_beyond(self.central.count)?;
                self.central.add(&read_central_header(input)?.1);
                State::BetweenRecords
            }
            Some(SIGNATURE) => skipping(Fields(&input.read_slice(6)?[4..]).number(2)),
            Some(END64) => {
                let mut fields = Fields(&input.read_slice(END64_LEN as usize)?[4..]);
                let [len, _, _, _, count] = [8, 4, 8, 8, 8].map(|len| fields.number(len));
                self.wide_count = Some(count);
                skipping(len.saturating_sub(END64_LEN - 12))
            }
            Some(END64_LOCATOR) => skipping(LOCATOR_LEN),
            Some(END) => return self.read_end(input).map(|()| None),
            Some(_) => State::Skipping(Box::new(SigningBlock { start: input.offset(), zeros: 0 })),
            None => skipping(4),
        }))
    }

    fn read_end(&self, input: &mut Input) -> Result<()> {
        let (offset, mut fields) = (input.offset(), Fields(&input.read_slice(22)?[10..]));
        let [count, _, comment_len] = [2, 8, 2].map(|len| fields.number(len));
        if !agrees_with_count(self.central.count, self.wide_count.unwrap_or(count)) {
            return Err(Damage::EntryCount.at(offset));
        }
        // A directory may leave out entries on purpose.
        if self.local.count == self.central.count && self.local.name_sum != self.central.name_sum {
            return Err(Damage::EntryName.at(offset));
        }
        skip_comment(input, comment_len as usize)
    }
}

impl Decode for ZipDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let flow = match &mut self.state {
            State::Start => {
                if input.starts_with(SPANNED)? || input.starts_with(UNSPANNED)? {
                    input.consume(4);
                }
                Flow::Last
            }
            State::BetweenRecords => {
                let Some(state) = input.atomically(|input| self.read_record(input, details))?
                else {
                    return Ok(Flow::Last);
                };
                self.state = state;
                Flow::More
            }
            State::Entry(entry) => {
                let flow = entry.step(input, Step { stride, details, sink })?;
                details.joined_entries += u64::from(flow == Flow::Last && entry.actual.len > 0);
                flow
            }
            State::Skipping(bytes) => {
                bytes.step(input, Step { stride, details, sink: &mut |_| Ok(()) })?
            }
        };
        if flow == Flow::Last {
            self.state = State::BetweenRecords;
        }
        Ok(Flow::More)
    }
}

/// A summary of the local or of the central headers. The sum of their names' hashes compares the
/// two lists in any order, without storing them.
#[derive(Default)]
struct HeaderSummary {
    count: u64,
    name_sum: u32,
}

impl HeaderSummary {
    fn add(&mut self, header: &Storage) {
        self.count += 1;
        self.name_sum = self.name_sum.wrapping_add(header.name_hash);
    }
}

/// Some writers state a longer comment than there is. So only text is skipped, and no data is
/// swallowed.
fn skip_comment(input: &mut Input, stated_len: usize) -> Result<()> {
    let ahead = input.peek(stated_len)?;
    let text_len = || ahead.iter().take_while(|&&byte| is_text(&[byte])).count();
    let len = if ahead.len() >= stated_len { stated_len } else { text_len() };
    input.read_slice(len).map(drop)
}

/// Between its entries and its directory, a signed APK has zeros and a block that ends with its own
/// size and a magic.
struct SigningBlock {
    start: u64,
    zeros: u64,
}

impl Decode for SigningBlock {
    fn step(&mut self, input: &mut Input, _: Step) -> Result<Flow> {
        const MAGIC: &[u8; 16] = b"APK Sig Block 42";
        const LONGEST: u64 = 16 << 20;
        while let passed @ ..LONGEST = input.offset() - self.start
            && let Some(ahead) = input.peek(24)?.first_chunk::<24>().copied()
        {
            let padding = (passed + 16).checked_sub(Fields(&ahead).number(8));
            if ahead.ends_with(MAGIC) && padding.is_some_and(|padding| padding <= self.zeros) {
                return input.read_slice(24).map(|_| Flow::Last);
            }
            self.zeros += u64::from(self.zeros == passed && ahead[0] == 0);
            input.consume(1);
        }
        Err(Damage::Header.at(self.start))
    }
}
