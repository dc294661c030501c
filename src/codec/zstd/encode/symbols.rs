//! Turns matches into the symbols of the format, and counts those in stretches.

use std::array;
use std::hint::{cold_path, select_unpredictable};
use std::ops::Range;

use super::matches::Found;
use crate::codec::zstd::MAX_BLOCK_LEN;
use crate::codec::zstd::fse::MAX_SYMBOLS;
use crate::codec::zstd::sequences::ALPHABETS;
use crate::cpu;
use crate::entropy::{count_bytes, entropy_bits, split};

/// The fields of a sequence, in the order of their tables.
pub const LITERALS: usize = 0;
pub const OFFSET: usize = 1;
pub const LENGTH: usize = 2;

/// From this value on, each power of two has one code.
const TABULATED: usize = 128;
/// Literals are copied in pieces of this many bytes.
const COPY_LEN: usize = 32;

/// The code for a number of literals, and its number of extra bits.
#[inline(always)]
pub fn literals_code(count: u32) -> [u8; 2] {
    static CODES: [[u8; 2]; TABULATED] = ALPHABETS[LITERALS].codes();
    code_of(count, &CODES)
}

/// The same for the length of a match.
#[inline(always)]
pub fn length_code(len: u32) -> [u8; 2] {
    static CODES: [[u8; 2]; TABULATED] = ALPHABETS[LENGTH].codes();
    code_of(len - 3, &CODES)
}

#[inline(always)]
fn code_of(value: u32, codes: &[[u8; 2]; TABULATED]) -> [u8; 2] {
    if let Some(&code) = codes.get(value as usize) {
        return code;
    }
    cold_path();
    [codes[TABULATED - 1][0] + 1 + (value / TABULATED as u32).ilog2() as u8, value.ilog2() as u8]
}

/// The three latest distances, as the decoder will have them. Zero stands for one that is not known.
#[derive(Clone, Copy, Default)]
pub struct Recent(pub [u32; 3]);

impl Recent {
    /// The distances that the values 1 to 3 stand for, behind so many `literals`.
    #[inline(always)]
    pub fn choices(self, literals: u32) -> [u32; 3] {
        let [first, second, third] = self.0;
        select_unpredictable(
            literals > 0,
            [first, second, third],
            [second, third, first.wrapping_sub(1)],
        )
    }

    /// Returns the value that names a `distance`, and makes that the latest.
    #[inline(always)]
    pub fn value_of(&mut self, distance: u32, literals: u32) -> u32 {
        let ([first, second, third], shift) = (self.0, u32::from(literals == 0));
        let is_first = (distance == first) & (literals > 0);
        let mut value = select_unpredictable(distance == third, 3 - shift, distance + 3);
        value = select_unpredictable(distance == second, 2 - shift, value);
        self.0 = [
            distance,
            select_unpredictable(is_first, second, first),
            select_unpredictable(is_first | (distance == second), third, second),
        ];
        select_unpredictable(is_first, 1, value)
    }
}

/// A sequence as it is written.
#[derive(Clone, Copy, Default)]
pub struct Coded {
    /// The extra bits of all three fields, and their number.
    pub extra: u64,
    pub width: u8,
    pub codes: [u8; 3],
}

/// How often each literal and each code occurs.
#[derive(Clone)]
pub struct Histogram {
    pub bytes: [u32; 256],
    pub codes: [[u32; MAX_SYMBOLS]; 3],
}

impl Default for Histogram {
    fn default() -> Self {
        Self { bytes: [0; _], codes: [[0; _]; _] }
    }
}

/// Whole sequences, which may become a block.
pub struct Stretch {
    pub data: Range<usize>,
    pub literals: Range<usize>,
    pub sequences: Range<usize>,
    /// The repeat offsets after it.
    pub recent: Recent,
    pub histogram: Histogram,
}

impl Stretch {
    /// About its size as a block, without the extra bits, which no split changes.
    #[inline(always)]
    pub fn estimated_bits(&self, overhead: f32) -> f32 {
        let Histogram { bytes, codes } = &self.histogram;
        let used =
            |counts: &[u32]| counts.iter().map(|&count| u32::from(count > 0)).sum::<u32>() as f32;
        let tables = 2.5 * used(bytes) + 5.0 * used(codes.as_flattened());
        overhead
            + tables
            + entropy_bits(bytes)
            + entropy_bits(&codes[0])
            + entropy_bits(&codes[1])
            + entropy_bits(&codes[2])
    }
}

impl split::Stretch for Stretch {
    #[inline(always)]
    fn joined(&self, next: &Self) -> Option<Self> {
        let (first, second) = (&self.histogram, &next.histogram);
        let mut histogram = first.clone();
        histogram.bytes.iter_mut().zip(second.bytes).for_each(|(count, more)| *count += more);
        histogram
            .codes
            .as_flattened_mut()
            .iter_mut()
            .zip(second.codes.as_flattened())
            .for_each(|(count, more)| *count += more);
        Some(Self {
            data: self.data.start..next.data.end,
            literals: self.literals.start..next.literals.end,
            sequences: self.sequences.start..next.sequences.end,
            recent: next.recent,
            histogram,
        })
    }
}

/// The symbols of one segment.
#[derive(Default)]
pub struct Symbols {
    pub literals: Vec<u8>,
    pub sequences: Vec<Coded>,
}

impl Symbols {
    /// Codes the `span` of `data`, which has these `matches`. Returns its stretches, of which each ends
    /// with the first match that takes it to `stretch_len` bytes.
    pub fn code(
        &mut self,
        data: &[u8],
        span: Range<usize>,
        matches: &[Found],
        mut recent: Recent,
        stretch_len: usize,
    ) -> Vec<Stretch> {
        self.literals.resize(self.literals.len().max(span.len().min(MAX_BLOCK_LEN) + COPY_LEN), 0);
        self.sequences.resize(self.sequences.len().max(matches.len()), Coded::default());
        let (mut stretches, mut next) = (Vec::new(), [span.start, 0, 0]);
        while next[0] < span.end {
            let [position, literal, sequence] = next;
            let (mut codes, limit) = ([[0; _]; _], position.saturating_add(stretch_len));
            (next, recent) =
                cpu::dispatch!(|| self.code_up_to(data, limit, matches, next, recent, &mut codes));
            if next[2] == matches.len() {
                let rest = &data[next[0]..span.end];
                self.literals[next[1]..][..rest.len()].copy_from_slice(rest);
                next = [span.end, next[1] + rest.len(), next[2]];
            }
            let histogram =
                Histogram { bytes: count_bytes(&self.literals[literal..next[1]]), codes };
            stretches.push(Stretch {
                data: position..next[0],
                literals: literal..next[1],
                sequences: sequence..next[2],
                recent,
                histogram,
            });
        }
        stretches
    }

    /// Goes on from a position, a literal and a sequence, and returns those that it has reached.
    #[inline(always)]
    fn code_up_to(
        &mut self,
        data: &[u8],
        limit: usize,
        matches: &[Found],
        [mut position, mut literal, mut sequence]: [usize; 3],
        mut recent: Recent,
        counts: &mut [[u32; MAX_SYMBOLS]; 3],
    ) -> ([usize; 3], Recent) {
        let (room, sequences) = (&mut self.literals[..], &mut self.sequences[..matches.len()]);
        while position < limit
            && let Some(&Found { literals, len, distance }) = matches.get(sequence)
        {
            let count = literals as usize;
            match data.get(position..position + COPY_LEN) {
                Some(piece) if count <= COPY_LEN => {
                    room[literal..literal + COPY_LEN].copy_from_slice(piece)
                }
                _ => room[literal..literal + count]
                    .copy_from_slice(&data[position..position + count]),
            }
            let value = recent.value_of(distance, literals);
            let fields = [literals_code(literals), [value.ilog2() as u8; 2], length_code(len)];
            let extra =
                |field: usize, value: u32| u64::from(value & !(u32::MAX << fields[field][1]));
            let later = extra(LENGTH, len - 3) | extra(OFFSET, value) << fields[LENGTH][1];
            sequences[sequence] = Coded {
                extra: extra(LITERALS, literals) | later << fields[LITERALS][1],
                width: fields[0][1] + fields[1][1] + fields[2][1],
                codes: array::from_fn(|field| fields[field][0]),
            };
            (0..3)
                .for_each(|field| counts[field][usize::from(fields[field][0]) % MAX_SYMBOLS] += 1);
            (position, literal, sequence) =
                (position + count + len as usize, literal + count, sequence + 1);
        }
        ([position, literal, sequence], recent)
    }
}
