//! The second section of a block. A sequence is a number of literals, and then a match.

use std::hint::{cold_path, select_unpredictable};
use std::sync::{Arc, LazyLock};

use super::PADDING;
use super::fse::{Distribution, MAX_STATES, State, TINY};
use crate::bits::BackwardReader;
use crate::codec::lz77::MAX_WINDOW;
use crate::cpu;
use crate::error::Damage;

#[derive(Clone, Copy, Default)]
pub struct Sequence {
    pub literals: u32,
    pub len: u32,
    /// See [`Repeats::resolve`].
    pub offset: u32,
}

/// The three latest offsets, which a sequence can name in few bits.
#[derive(Clone, Copy)]
pub struct Repeats([u32; 3]);

impl Default for Repeats {
    fn default() -> Self {
        Self([1, 4, 8])
    }
}

impl Repeats {
    /// A block is decoded before the offsets at its start are known. These stand in for them: the
    /// top byte tells which is meant, and the rest counts down with every "one less".
    const UNKNOWN: Self = Self([0xFCFF_FFFF, 0xFDFF_FFFF, 0xFEFF_FFFF]);

    /// The distance that `offset` means in a block that starts with these.
    #[inline(always)]
    pub fn resolve(&self, offset: u32) -> u32 {
        if offset < 0xFC00_0000 {
            return offset;
        }
        cold_path();
        self.0[(offset >> 24) as usize - 0xFC].saturating_sub(!offset & 0xFF_FFFF)
    }

    pub fn after(&self, before: &Self) -> Self {
        Self(self.0.map(|offset| before.resolve(offset)))
    }

    /// Values up to 3 name a repeat, the next one if no literal comes first. Branches would often
    /// be mispredicted here.
    #[inline(always)]
    fn advance(&mut self, value: u32, literals: u32) -> u32 {
        let [first, second, third] = self.0;
        let rank = u64::from(value) + u64::from(literals == 0);
        let named = select_unpredictable(
            rank < 3,
            select_unpredictable(rank == 1, first, second),
            select_unpredictable(rank == 3, third, first.saturating_sub(1)),
        );
        let offset = select_unpredictable(
            value > 3,
            value.wrapping_sub(3).min(MAX_WINDOW as u32 + 1),
            named,
        );
        self.0 = [
            offset,
            select_unpredictable(rank > 1, first, second),
            select_unpredictable(rank > 2, second, third),
        ];
        offset
    }
}

/// The codes of one field of a sequence.
struct Alphabet {
    max_log: u32,
    least: u32,
    /// Each code stands for the values that follow those of the code before. So many have no extra
    /// bits, and the others have these.
    plain_codes: usize,
    extra_bits: &'static [u8],
    usual_log: u32,
    usual_shares: &'static [(usize, i16)],
}

/// The number of literals, the offset and the length, in the order of their tables.
#[rustfmt::skip]
const ALPHABETS: [Alphabet; 3] = [
    Alphabet {
        max_log: 9, least: 0, plain_codes: 16,
        extra_bits: &[1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
        usual_log: 6,
        usual_shares: &[(1, 4), (1, 3), (11, 2), (3, 1), (9, 2), (1, 3), (1, 2), (5, 1), (4, TINY)],
    },
    Alphabet {
        max_log: 8, least: 1, plain_codes: 1,
        extra_bits: &[
            1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16,
            17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31,
        ],
        usual_log: 5,
        usual_shares: &[(6, 1), (3, 2), (15, 1), (5, TINY)],
    },
    Alphabet {
        max_log: 9, least: 3, plain_codes: 32,
        extra_bits: &[1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16],
        usual_log: 6,
        usual_shares: &[(1, 1), (1, 4), (1, 3), (6, 2), (37, 1), (7, TINY)],
    },
];

/// A state, with the meaning of its symbol.
#[derive(Clone, Copy, Default)]
struct Entry {
    least: u32,
    extra_bits: u8,
    bits: u8,
    base: u16,
}

struct Table {
    log: u32,
    entries: [Entry; MAX_STATES],
}

impl Alphabet {
    fn len(&self) -> usize {
        self.plain_codes + self.extra_bits.len()
    }

    fn table(&self, log: u32, states: impl Iterator<Item = State>) -> Arc<Table> {
        let (mut codes, mut least) = ([(0, 0); 64], self.least);
        let widths = std::iter::repeat_n(&0, self.plain_codes).chain(self.extra_bits);
        for (code, &width) in codes.iter_mut().zip(widths) {
            (*code, least) = ((least, width), least.wrapping_add(1 << width));
        }
        let mut entries = [Entry::default(); _];
        for (entry, State { symbol, bits, base }) in entries.iter_mut().zip(states) {
            let (least, extra_bits) = codes[usize::from(symbol)];
            *entry = Entry { least, extra_bits, bits, base };
        }
        Arc::new(Table { log, entries })
    }
}

static USUAL_TABLES: LazyLock<[Arc<Table>; 3]> = LazyLock::new(|| {
    ALPHABETS.map(|each| {
        each.table(
            each.usual_log,
            Distribution::of_runs(each.usual_log, each.usual_shares).states(),
        )
    })
});

#[derive(Clone, Default)]
pub struct SequenceTables([Option<Arc<Table>>; 3]);

impl SequenceTables {
    /// Takes the section's header off `bytes`, and returns the number of sequences.
    pub fn read(&mut self, bytes: &mut &[u8]) -> Result<usize, Damage> {
        let next = |bytes: &mut &[u8]| {
            bytes.split_off_first().map(|&byte| usize::from(byte)).ok_or(Damage::Length)
        };
        let count = match next(bytes)? {
            count @ ..128 => count,
            255 => 0x7F00 + next(bytes)? + (next(bytes)? << 8),
            high => ((high - 128) << 8) + next(bytes)?,
        };
        if count == 0 {
            return if bytes.is_empty() { Ok(0) } else { Err(Damage::Length) };
        }
        let modes = Some(next(bytes)?).filter(|modes| modes & 3 == 0).ok_or(Damage::Header)?;
        for (index, (table, alphabet)) in self.0.iter_mut().zip(&ALPHABETS).enumerate() {
            *table = Some(match modes >> (6 - 2 * index) & 3 {
                0 => USUAL_TABLES[index].clone(),
                1 => {
                    let symbol = Some(next(bytes)?)
                        .filter(|&symbol| symbol < alphabet.len())
                        .ok_or(Damage::UndefinedCode)? as u8;
                    alphabet.table(0, [State { symbol, bits: 0, base: 0 }].into_iter())
                }
                2 => {
                    let distribution = Distribution::read(bytes, alphabet.max_log, alphabet.len())?;
                    alphabet.table(distribution.log, distribution.states())
                }
                _ => table.clone().ok_or(Damage::UndefinedCode)?,
            });
        }
        Ok(count)
    }

    /// Fills `sequences` from the `padded` stream, and returns the repeat offsets after them.
    pub fn decode(&self, padded: &[u8], sequences: &mut [Sequence]) -> Option<Repeats> {
        let Some((last, others)) = sequences.split_last_mut() else {
            return Some(Repeats::UNKNOWN);
        };
        let [counts, offsets, lens] =
            [self.0[0].as_deref()?, self.0[1].as_deref()?, self.0[2].as_deref()?];
        let mut reader = BackwardReader::new(padded, padded.len() - PADDING)?;
        let states = [reader.read(counts.log)?, reader.read(offsets.log)?, reader.read(lens.log)?];
        cpu::dispatch!(move || {
            // On the stack, the tables take no registers.
            let tables = [counts.entries, offsets.entries, lens.entries];
            let mut decoder = Decoder { reader, states, repeats: Repeats::UNKNOWN };
            for sequence in others {
                *sequence = decoder.next::<true>(&tables)?;
            }
            *last = decoder.next::<false>(&tables)?;
            decoder.reader.is_used_up().then_some(decoder.repeats)
        })
    }
}

struct Decoder<'a> {
    reader: BackwardReader<'a>,
    states: [usize; 3],
    repeats: Repeats,
}

impl Decoder<'_> {
    /// The widths of all fields are known from the states, so two loads fetch them all.
    #[inline(always)]
    fn next<const GOES_ON: bool>(&mut self, tables: &[[Entry; MAX_STATES]; 3]) -> Option<Sequence> {
        let entry = |index: usize| &tables[index][self.states[index] % MAX_STATES];
        let (count, offset, len) = (entry(0), entry(1), entry(2));
        let mut word =
            self.reader.take(u32::from(offset.extra_bits) + u32::from(len.extra_bits))?;
        let match_len = len.least + word.take(len.extra_bits.into());
        let value = offset.least + word.take(offset.extra_bits.into());
        let state_bits = if GOES_ON {
            u32::from(count.bits) + u32::from(offset.bits) + u32::from(len.bits)
        } else {
            0
        };
        let mut word = self.reader.take(u32::from(count.extra_bits) + state_bits)?;
        if GOES_ON {
            self.states[1] = usize::from(offset.base) + word.take(offset.bits.into()) as usize;
            self.states[2] = usize::from(len.base) + word.take(len.bits.into()) as usize;
            self.states[0] = usize::from(count.base) + word.take(count.bits.into()) as usize;
        }
        let literals = count.least + word.take(count.extra_bits.into());
        Some(Sequence { literals, len: match_len, offset: self.repeats.advance(value, literals) })
    }
}
