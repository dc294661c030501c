//! The second section of a block. A sequence is a number of literals, and then a match.

use std::hint::{cold_path, select_unpredictable};
use std::sync::{Arc, LazyLock, OnceLock};

use super::PADDING;
use super::fse::{Distribution, MAX_STATES, State, TINY};
use crate::bits::BackwardReader;
use crate::codec::lz77::MAX_WINDOW;
use crate::error::Damage;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C)]
pub struct Sequence {
    pub literals: u32,
    pub len: u32,
    /// See [`Repeats::resolve`].
    pub offset: u32,
}

/// The three latest offsets, which a sequence can name in few bits.
#[derive(Clone, Copy)]
pub struct Repeats(pub [u32; 3]);

impl Default for Repeats {
    fn default() -> Self {
        Self([1, 4, 8])
    }
}

impl Repeats {
    /// A block is decoded before the offsets at its start are known. These stand in for them: the
    /// top byte tells which is meant, and the rest counts down with every "one less".
    pub const UNKNOWN: Self = Self([0xFCFF_FFFF, 0xFDFF_FFFF, 0xFEFF_FFFF]);

    /// The distance that `offset` means in a block that starts with these.
    #[inline(always)]
    pub fn resolve(&self, offset: u32) -> u32 {
        if offset < 0xFC00_0000 {
            return offset;
        }
        cold_path();
        self.0
            .get((offset >> 24) as usize - 0xFC)
            .map_or(0, |old| old.saturating_sub(!offset & 0xFF_FFFF))
    }

    pub fn after(&self, before: &Self) -> Self {
        Self(self.0.map(|offset| before.resolve(offset)))
    }

    /// Returns the offset that a `value` stands for, and makes that the first. Values up to 3 name a
    /// repeat, and the next one if no literal comes first.
    #[inline(always)]
    fn advance(&mut self, value: u32, literals: u32) -> u32 {
        let [first, second, third] = self.0;
        self.0 = if value > 3 {
            // No window admits a greater offset, which might pass for an unknown repeat.
            [(value - 3).min(MAX_WINDOW as u32 + 1), first, second]
        } else {
            let rank = value + u32::from(literals == 0);
            let older = select_unpredictable(rank == 3, third, first.wrapping_sub(1));
            [
                select_unpredictable(
                    rank < 3,
                    select_unpredictable(rank == 1, first, second),
                    older,
                ),
                select_unpredictable(rank > 1, first, second),
                select_unpredictable(rank > 2, second, third),
            ]
        };
        self.0[0]
    }
}

/// The codes of one field of a sequence.
pub struct Alphabet {
    pub max_log: u32,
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
pub static ALPHABETS: [Alphabet; 3] = [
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
#[repr(C)]
pub struct Entry {
    least: u32,
    /// How many bits choose the next state, which is `base` or more.
    bits: u8,
    extra_bits: u8,
    base: u16,
}

/// The first thread that needs the entries makes them, so reading headers in order stays quick.
struct Table {
    alphabet: &'static Alphabet,
    distribution: Distribution,
    entries: OnceLock<Box<[Entry; MAX_STATES]>>,
}

impl Alphabet {
    fn len(&self) -> usize {
        self.plain_codes + self.extra_bits.len()
    }

    /// The distribution that a block may use without describing it.
    pub fn usual(&self) -> Distribution {
        Distribution::of_runs(self.usual_log, self.usual_shares)
    }

    /// The code of each of the `N` lowest values, and its number of extra bits.
    pub const fn codes<const N: usize>(&self) -> [[u8; 2]; N] {
        let (mut codes, mut value, mut code, mut end) = ([[0; 2]; N], 0, 0, 1);
        while value < N {
            if value == end {
                code += 1;
            }
            let width =
                if code < self.plain_codes { 0 } else { self.extra_bits[code - self.plain_codes] };
            if value == end {
                end += 1 << width;
            }
            codes[value] = [code as u8, width];
            value += 1;
        }
        codes
    }

    fn table(&'static self, distribution: Distribution) -> Arc<Table> {
        Arc::new(Table { alphabet: self, distribution, entries: OnceLock::new() })
    }
}

impl Table {
    fn entries(&self) -> &[Entry; MAX_STATES] {
        self.entries.get_or_init(|| {
            let Alphabet { least, plain_codes, extra_bits, .. } = *self.alphabet;
            let (mut codes, mut least) = ([(0, 0); 64], least);
            for (code, &width) in
                codes.iter_mut().zip(std::iter::repeat_n(&0, plain_codes).chain(extra_bits))
            {
                (*code, least) = ((least, width), least.wrapping_add(1 << width));
            }
            let mut entries = Box::new([Entry::default(); _]);
            for (entry, State { symbol, bits, base }) in
                entries.iter_mut().zip(self.distribution.states())
            {
                let (least, extra_bits) = codes[usize::from(symbol) % 64];
                *entry = Entry { least, extra_bits, bits, base };
            }
            entries
        })
    }
}

static USUAL_TABLES: LazyLock<[Arc<Table>; 3]> =
    LazyLock::new(|| ALPHABETS.each_ref().map(|each| each.table(each.usual())));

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
                        .ok_or(Damage::UndefinedCode)?;
                    alphabet.table(Distribution::of_runs(0, &[(symbol, 0), (1, 1)]))
                }
                2 => alphabet.table(Distribution::read(bytes, alphabet.max_log, alphabet.len())?),
                _ => table.clone().ok_or(Damage::UndefinedCode)?,
            });
        }
        Ok(count)
    }

    /// Starts on `count` sequences in the `padded` stream. There must be at least one.
    pub fn reader<'a>(
        &'a self,
        padded: &'a [u8],
        count: usize,
        repeats: Repeats,
    ) -> Option<SequenceReader<'a>> {
        let tables = [self.0[0].as_deref()?, self.0[1].as_deref()?, self.0[2].as_deref()?];
        let mut bits = BackwardReader::new(padded, padded.len() - PADDING)?;
        let mut start = |index: usize| bits.read(tables[index].distribution.log);
        let states = [start(0)?, start(1)?, start(2)?];
        let has_huge_offsets = tables[1].distribution.has(ALPHABETS[1].len() - 1);
        Some(SequenceReader {
            tables: tables.map(Table::entries),
            bits,
            states,
            repeats,
            left: count,
            has_huge_offsets,
        })
    }
}

/// Decodes the sequences of one block. Arrays of three are in the order of [`ALPHABETS`].
#[derive(Clone)]
pub struct SequenceReader<'a> {
    pub tables: [&'a [Entry; MAX_STATES]; 3],
    pub bits: BackwardReader<'a>,
    pub states: [usize; 3],
    pub repeats: Repeats,
    /// How many sequences are still to come.
    pub left: usize,
    /// Whether an offset may be 2 GiB or more.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only the assembly asks"))]
    pub has_huge_offsets: bool,
}

impl SequenceReader<'_> {
    /// The widths of all fields are known from the states, so two loads fetch them all. From the
    /// first that is read, they are:
    ///
    /// ```text
    /// | extra bits of: offset | length | literals | next state of: literals | length | offset |
    /// ```
    #[inline(always)]
    pub fn next(&mut self) -> Option<Sequence> {
        let entry = |index: usize| &self.tables[index][self.states[index] % MAX_STATES];
        let (count, offset, len) = (entry(0), entry(1), entry(2));
        let mut word = self.bits.take(u32::from(offset.extra_bits) + u32::from(len.extra_bits))?;
        let match_len = len.least + word.take(len.extra_bits.into());
        let value = offset.least + word.take(offset.extra_bits.into());
        self.left -= 1;
        if self.left > 0 {
            word = self.bits.take(
                [count.extra_bits, count.bits, offset.bits, len.bits].map(u32::from).iter().sum(),
            )?;
            for (index, entry) in [(1, offset), (2, len), (0, count)] {
                self.states[index] =
                    usize::from(entry.base) + word.take(entry.bits.into()) as usize;
            }
        } else {
            cold_path();
            word = self.bits.take(count.extra_bits.into()).filter(|_| self.bits.is_used_up())?;
        }
        let literals = count.least + word.take(count.extra_bits.into());
        Some(Sequence { literals, len: match_len, offset: self.repeats.advance(value, literals) })
    }
}
