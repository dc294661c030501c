//! Finds the places where one .Z stream ends and another begins, as after `cat a.Z b.Z`.
//!
//! A stream has no end mark, and once its table is full, any bytes are valid codes. But the n-th
//! code of a new stream is at most 255 + n, and other bits soon break that rule. So wherever the
//! magic occurs, the bytes behind it are tried as a stream of their own.

use memchr::memmem;

use super::unpacker::{HEADER_LEN, Unpacker};
use super::{BLOCK_MODE, MAGIC};
use crate::codec::lzw::Code;
use crate::error::{Damage, Error, Result};
use crate::format::shared::OnDamage;
use crate::io::Input;

/// How many bytes behind a magic are tried. More would be surer, but would delay a slow pipe.
const SAMPLE_LEN: usize = 1 << 10;
/// Random bits are valid for this many codes less than once in 10^15 tries.
const CONVINCING_CODES: usize = 64;
/// An encoder seldom repeats a pair of codes. With fewer different pairs than this, many valid
/// codes are only a run, such as the zeros that pad a tape.
const FEWEST_PAIRS: usize = 8;

/// How well some bytes pass for the start of a stream.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Evidence {
    Against,
    /// More bytes are needed.
    Pending,
    /// A sound stream may hold such bytes by chance.
    Weak,
    Strong,
}

/// The index of the first byte at which a stream may start. More bytes may follow the `bytes`.
pub fn first_suspect(bytes: &[u8]) -> Option<usize> {
    let cut_magic = bytes.ends_with(&MAGIC[..1]).then(|| bytes.len() - 1);
    let mut magics = memmem::find_iter(bytes, &MAGIC).chain(cut_magic);
    magics.find(|&at| weigh(&bytes[at..], false) != Evidence::Against)
}

/// Tries `bytes` as one stream, or as several short ones. `is_all` tells that the input ends there.
fn weigh(bytes: &[u8], is_all: bool) -> Evidence {
    let mut rest = &bytes[..bytes.len().min(SAMPLE_LEN)];
    let (is_complete, is_all) = (is_all || rest.len() == SAMPLE_LEN, is_all && rest == bytes);
    let (mut code_count, mut pair_count, mut codes) = (0, 0, Vec::new());
    let is_valid = loop {
        let Some(unpacker) = Unpacker::for_header(rest) else {
            break !is_all && may_start_header(rest);
        };
        let body = &rest[HEADER_LEN..];
        let is_last = accepts(unpacker, body, is_all, &mut codes);
        let next = (0..body.len()).find(|&at| !is_last && may_start_header(&body[at..]));
        let next = next.filter(|&at| accepts(unpacker, &body[..at], true, &mut codes));
        code_count += codes.len();
        pair_count += count_different_pairs(&codes);
        match next {
            Some(at) => rest = &body[at..],
            None => break is_last,
        }
    };
    match pair_count {
        ..CONVINCING_CODES if !is_valid => Evidence::Against,
        _ if !is_complete => Evidence::Pending,
        _ if !is_valid => Evidence::Weak,
        CONVINCING_CODES.. if 2 * pair_count > code_count => Evidence::Strong,
        ..FEWEST_PAIRS if code_count >= CONVINCING_CODES => Evidence::Against,
        _ => Evidence::Weak,
    }
}

/// Whether `bytes` start with a header, or end within one.
fn may_start_header(bytes: &[u8]) -> bool {
    MAGIC.starts_with(bytes) || Unpacker::for_header(bytes).is_some()
}

/// Whether all of `bytes` are valid codes. If they are `whole`, the last code must be complete.
fn accepts(unpacker: Unpacker, bytes: &[u8], whole: bool, codes: &mut Vec<Code>) -> bool {
    match unpacker.unpack_all(bytes, codes) {
        Err(Error::Damaged { cause: Damage::Truncated, .. }) => !whole,
        result => result.is_ok(),
    }
}

fn count_different_pairs(codes: &[Code]) -> usize {
    let mut pairs: Vec<_> = codes.array_windows::<2>().collect();
    pairs.sort_unstable();
    pairs.dedup();
    pairs.len()
}

/// Runs ahead of a decoder, and tells it how far its stream goes.
#[derive(Default)]
pub struct JoinFinder {
    /// Salvage takes a doubtful join for a real one.
    on_damage: OnDamage,
    /// The stream goes at least up to this offset.
    searched: u64,
    /// Whether the next stream begins at `searched`.
    pub has_found: bool,
    /// The first place that may or may not be a join.
    pub doubtful: Option<u64>,
}

impl JoinFinder {
    pub fn new(on_damage: OnDamage) -> Self {
        Self { on_damage, ..Self::default() }
    }

    /// For an input that has been searched already.
    pub fn without_joins() -> Self {
        Self { searched: u64::MAX, ..Self::default() }
    }

    /// Goes on to the next stream, and returns whether a join has come before it.
    pub fn pass_join(&mut self) -> bool {
        std::mem::take(&mut self.has_found)
    }

    /// Takes note that [`Self::suspect_in`] has found nothing before `offset`.
    pub fn skip_to(&mut self, offset: u64) {
        self.searched = self.searched.max(offset);
    }

    /// How many of the buffered bytes certainly belong to the stream. It does not wait.
    pub fn own_len(&mut self, input: &Input) -> usize {
        let bytes = input.buffered();
        let mut len = self.searched.saturating_sub(input.offset()).min(bytes.len() as u64) as usize;
        if !self.has_found && len < bytes.len() {
            len = first_suspect(&bytes[len..]).map_or(bytes.len(), |at| len + at);
            self.searched = input.offset() + len as u64;
        }
        len
    }

    /// The index of the first suspect among `bytes`, which have been taken from this `offset` on.
    pub fn suspect_in(&self, bytes: &[u8], offset: u64) -> Option<usize> {
        let start = self.searched.saturating_sub(offset).min(bytes.len() as u64) as usize;
        Some(start + first_suspect(&bytes[start..])?)
    }

    /// Like [`Self::own_len`], but waits for a whole group of codes. It gives less only at the end
    /// of the stream. The `input` must stand at the next group of the `unpacker`.
    pub fn await_group(&mut self, unpacker: Unpacker, input: &mut Input) -> Result<usize> {
        let group_len = input.peek(unpacker.group_len())?.len().min(unpacker.group_len());
        loop {
            match self.own_len(input) {
                len if len >= group_len || self.has_found => return Ok(len),
                len => self.judge(unpacker, input, len)?,
            }
        }
    }

    /// Decides whether a stream begins `at` so many bytes into the next group.
    fn judge(&mut self, unpacker: Unpacker, input: &mut Input, at: usize) -> Result<()> {
        let mut wanted = at + 1;
        let (evidence, is_all) = loop {
            let bytes = input.peek(wanted)?;
            let is_all = bytes.len() < wanted;
            match weigh(&bytes[at..], is_all) {
                Evidence::Pending => wanted = bytes.len() + 1,
                evidence => break (evidence, is_all),
            }
        };
        let bytes = input.buffered();
        let (bytes, codes) = (&bytes[..bytes.len().min(at + SAMPLE_LEN)], &mut Vec::new());
        let follows_code = accepts(unpacker, &bytes[..at], true, codes);
        let is_doubtful = match evidence {
            Evidence::Against | Evidence::Pending => false,
            Evidence::Weak if !follows_code => false,
            Evidence::Strong if !follows_code => true,
            // Weak evidence is enough if the file would be damaged as one stream.
            Evidence::Weak if accepts(unpacker, bytes, is_all, codes) => {
                bytes[at + HEADER_LEN - 1] & BLOCK_MODE != 0
            }
            Evidence::Weak | Evidence::Strong => {
                self.has_found = true;
                false
            }
        };
        if is_doubtful {
            self.doubtful.get_or_insert(self.searched);
            self.has_found = self.on_damage == OnDamage::Salvage;
        }
        self.searched += u64::from(!self.has_found);
        Ok(())
    }
}
