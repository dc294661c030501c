//! A range coder with 64 bits of state, which moves 32 bits at a time.

use std::ops::Range;

use crate::bits::{BitReader, BitWriter, Lsb};

const WORD_BITS: u32 = 32;

pub struct RangeEncoder {
    low: u64,
    range: u64,
    /// The words that are held back, since a carry may yet change them.
    words: Vec<u32>,
}

impl RangeEncoder {
    pub fn new() -> Self {
        Self { low: 0, range: u64::MAX, words: Vec::new() }
    }

    /// Narrows the range to the `share` of `total` that a symbol has.
    #[inline(always)]
    pub fn encode(&mut self, share: Range<u32>, total: u32) {
        let unit = self.range / u64::from(total);
        self.raise(unit * u64::from(share.start));
        self.range = unit * u64::from(share.end - share.start);
        if self.range >> WORD_BITS == 0 {
            self.words.push((self.low >> WORD_BITS) as u32);
            (self.low, self.range) = (self.low << WORD_BITS, self.range << WORD_BITS);
        }
    }

    /// Encodes `width` bits that are all equally likely.
    pub fn encode_bits(&mut self, value: u32, width: u32) {
        self.encode(value..value + 1, 1 << width);
    }

    #[inline(always)]
    fn raise(&mut self, amount: u64) {
        let mut carries;
        (self.low, carries) = self.low.overflowing_add(amount);
        // Carries are frequent, but seldom go further than one word.
        for word in self.words.iter_mut().rev() {
            (*word, carries) = word.overflowing_add(carries.into());
            if !carries {
                break;
            }
        }
    }

    /// Passes on the words that no carry can reach any more.
    pub fn flush(&mut self, writer: &mut BitWriter<Lsb>) {
        let settled = self.words.iter().rposition(|&word| word != u32::MAX).unwrap_or(0);
        self.words.drain(..settled).for_each(|word| writer.write(word.into(), WORD_BITS));
    }

    /// The number of bytes that [`Self::finish`] would write.
    pub fn finished_len(&self) -> usize {
        size_of::<u32>() * (self.words.len() + 1)
    }

    /// Ends with one word, which lies in the range when zeros follow it.
    pub fn finish(mut self, writer: &mut BitWriter<Lsb>) {
        self.raise(u32::MAX.into());
        self.words.push((self.low >> WORD_BITS) as u32);
        self.words.iter().for_each(|&word| writer.write(word.into(), WORD_BITS));
    }
}

pub struct RangeDecoder<'a> {
    reader: BitReader<'a, Lsb>,
    /// The distance of the coded number from the low end of the range.
    offset: u64,
    range: u64,
}

impl<'a> RangeDecoder<'a> {
    pub fn new(mut reader: BitReader<'a, Lsb>) -> Self {
        let offset =
            u64::from(reader.read(WORD_BITS)) << WORD_BITS | u64::from(reader.read(WORD_BITS));
        Self { reader, offset, range: u64::MAX }
    }

    /// Decodes a symbol. `find` gets a number below `total`, and returns the symbol whose share
    /// contains that, with the share.
    #[inline(always)]
    pub fn decode<T>(&mut self, total: u32, find: impl FnOnce(u32) -> (T, Range<u32>)) -> T {
        let unit = self.range / u64::from(total);
        let (symbol, share) = find((self.offset / unit).min(u64::from(total) - 1) as u32);
        self.offset -= unit * u64::from(share.start);
        self.range = unit * u64::from(share.end - share.start);
        if self.range >> WORD_BITS == 0 {
            self.offset = self.offset << WORD_BITS | u64::from(self.reader.read(WORD_BITS));
            self.range <<= WORD_BITS;
        }
        symbol
    }

    pub fn decode_bits(&mut self, width: u32) -> u32 {
        self.decode(1 << width, |value| (value, value..value + 1))
    }
}
