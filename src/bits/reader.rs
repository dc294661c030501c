use std::marker::PhantomData;

use super::{BURST_BITS, BitOrder};
use crate::cpu::simd::bytes_at;

/// Reads bit fields from a slice. Past its end come zeros, and [`Self::overran`] turns true.
#[derive(Clone, Copy)]
pub struct BitReader<'a, O> {
    bytes: &'a [u8],
    next_byte: usize,
    /// The next bit is at the low end for LSB-first, at the high end for MSB-first.
    buffer: u64,
    /// Only the low six bits count; see [`Self::skip`].
    buffered: u32,
    order: PhantomData<O>,
}

impl<'a, O: BitOrder> BitReader<'a, O> {
    /// A reader at the first bit of `bytes`.
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next_byte: 0, buffer: 0, buffered: 0, order: PhantomData }
    }

    /// A reader at the bit `position` of `bytes`.
    #[inline(always)]
    pub fn at(bytes: &'a [u8], position: usize) -> Self {
        let mut reader = Self { next_byte: position / 8, ..Self::new(bytes) };
        reader.read(position as u32 % 8);
        reader
    }

    /// Makes at least [`BURST_BITS`] available to `peek`, `skip` and `take`.
    #[inline(always)]
    pub fn refill(&mut self) {
        let word = match self.bytes.get(self.next_byte..self.next_byte + 8) {
            Some(word) => word.try_into().expect("eight bytes"),
            None => padded_word(self.bytes, self.next_byte),
        };
        self.load(word);
    }

    /// Refills, unless the input is within a word of its end: no zeros are made up.
    #[inline(always)]
    pub fn refill_from_input(&mut self) -> bool {
        let word = self.bytes.get(self.next_byte..self.next_byte + 8);
        word.inspect(|word| self.load(bytes_at(word, 0))).is_some()
    }

    #[inline(always)]
    fn load(&mut self, word: [u8; 8]) {
        self.buffer |= if O::MSB_FIRST {
            u64::from_be_bytes(word).wrapping_shr(self.buffered)
        } else {
            u64::from_le_bytes(word).wrapping_shl(self.buffered)
        };
        self.next_byte += (!self.buffered / 8 % 8) as usize;
        self.buffered |= BURST_BITS;
    }

    /// The next `width` buffered bits, at most 32.
    #[inline(always)]
    pub fn peek(&self, width: u32) -> u32 {
        if O::MSB_FIRST {
            (self.buffer >> 1 >> (63 - width)) as u32
        } else {
            (self.buffer & ((1 << width) - 1)) as u32
        }
    }

    /// Drops `width` buffered bits. Only the low six bits of `width` count, as in the CPU's shifts,
    /// so a table entry can be passed without the delay of masking it.
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.buffer = if O::MSB_FIRST {
            self.buffer.wrapping_shl(width)
        } else {
            self.buffer.wrapping_shr(width)
        };
        self.buffered = self.buffered.wrapping_sub(width);
    }

    /// Removes and returns `width` buffered bits.
    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u32 {
        let value = self.peek(width);
        self.skip(width);
        value
    }

    /// Refills, then takes `width` bits.
    #[inline(always)]
    pub fn read(&mut self, width: u32) -> u32 {
        self.refill();
        self.take(width)
    }

    /// Moves on to the next byte boundary.
    #[inline(always)]
    pub fn align(&mut self) {
        self.skip(self.buffered % 8);
    }

    /// The whole input, including what is consumed.
    #[inline(always)]
    pub fn bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// The number of whole bytes not yet consumed.
    pub fn bytes_left(&self) -> usize {
        self.bytes.len().saturating_sub(self.position().div_ceil(8))
    }

    /// Takes `len` bytes from a byte boundary. If there are fewer, the reader overruns.
    pub fn take_bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        let start = self.position() / 8;
        *self = Self { next_byte: start + len, ..Self::new(self.bytes) };
        self.bytes.get(start..start + len)
    }

    /// The number of bits consumed.
    #[inline(always)]
    pub fn position(&self) -> usize {
        self.next_byte * 8 - self.buffered as usize % 64
    }

    /// Whether more bits were consumed than the slice has.
    #[inline(always)]
    pub fn overran(&self) -> bool {
        self.position() > self.bytes.len() * 8
    }

    /// Fills `fields` with values of one `width`, at most 16 bits, from the start of `bytes`.
    #[inline(always)]
    pub fn unpack(bytes: &'a [u8], width: u32, fields: &mut [u16]) {
        if width == 16 && !O::MSB_FIRST {
            for (field, &pair) in fields.iter_mut().zip(bytes.as_chunks().0) {
                *field = u16::from_le_bytes(pair);
            }
            return;
        }
        let mut reader = Self::new(bytes);
        let (triples, rest) = fields.as_chunks_mut::<3>();
        for triple in triples {
            reader.refill();
            triple.fill_with(|| reader.take(width) as u16);
        }
        rest.fill_with(|| reader.read(width) as u16);
    }
}

/// The [`BURST_BITS`] bits at some position of an LSB-first stream. A word takes one register where
/// a reader takes five, so a loop can follow several streams.
#[derive(Clone, Copy, Default)]
pub struct BitWord(u64);

impl BitWord {
    /// `None` within a word of the end.
    #[inline(always)]
    pub fn at(bytes: &[u8], position: usize) -> Option<Self> {
        let word = u64::from_le_bytes(bytes.get(position / 8..position / 8 + 8)?.try_into().ok()?);
        // The top bit is a marker. How far it has moved tells how many bits were taken.
        Some(Self(word >> (position % 8) | 1 << 63))
    }

    #[inline(always)]
    pub fn peek(self, width: u32) -> u32 {
        (self.0 & ((1 << width) - 1)) as u32
    }

    /// Like [`BitReader::skip`].
    #[inline(always)]
    pub fn skip(&mut self, width: u32) {
        self.0 = self.0.wrapping_shr(width);
    }

    #[inline(always)]
    pub fn take(&mut self, width: u32) -> u32 {
        let value = self.peek(width);
        self.skip(width);
        value
    }

    #[inline(always)]
    pub fn taken(self) -> usize {
        self.0.leading_zeros() as usize
    }
}

#[cold]
fn padded_word(bytes: &[u8], start: usize) -> [u8; 8] {
    let tail = bytes.get(start..).unwrap_or_default();
    let mut word = [0; 8];
    word[..tail.len()].copy_from_slice(tail);
    word
}
