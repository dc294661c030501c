//! Bit trimming: the data is cut into words, and each drops a run of equal bits if that pays.
//!
//! A word has 2^L bits, the first byte's highest first. The bit next to a run is its opposite, so it
//! is dropped too. The payload is MSB-first: L in four bits, then for each word a flag and either
//! its bits or the fields below, then the bytes that make no whole word.
//!
//! ```text
//! high, low   bit, length - 1 (L), the rest
//! inner       bit, length - 1 (L), start (L), what is before, what is after
//! ends        first bit, last bit, relation (2), shorter length (L), [difference - 1 (L)], the rest
//! ```

use std::cmp::Ordering;
use std::ops::Range;

use super::{Block, BlockCodec};
use crate::bits::{BitReader, BitWriter, Lsb, Msb};
use crate::error::Damage;
use crate::settings::{Settings, WordSize};

pub const HIGH: BlockCodec = BlockCodec { encode: encode::<High>, decode: decode::<High> };
pub const LOW: BlockCodec = BlockCodec { encode: encode::<Low>, decode: decode::<Low> };
pub const INNER: BlockCodec = BlockCodec { encode: encode::<Inner>, decode: decode::<Inner> };
pub const ENDS: BlockCodec = BlockCodec { encode: encode::<Ends>, decode: decode::<Ends> };

/// The word size is chosen on pieces of the largest word's size, at most so many of them.
const SAMPLED_PIECES: usize = 47;
const PIECE_LEN: usize = 1024;
/// The bits that are moved at a time.
const STEP: usize = 32;

/// One word of a block. Positions count bits from its start.
#[derive(Clone, Copy)]
struct Word<'a> {
    /// From the word to the end of the block.
    bytes: &'a [u8],
    size: WordSize,
}

impl Word<'_> {
    #[inline(always)]
    fn bits(self, span: Range<usize>) -> u32 {
        BitReader::<Msb>::at(self.bytes, span.start).peek(span.len() as u32)
    }

    #[inline(always)]
    fn bit(self, position: usize) -> u32 {
        u32::from(self.bytes[position / 8] >> (7 - position % 8) & 1)
    }

    /// Where the run that has the bit at `position` ends.
    #[inline(always)]
    fn run_end(self, mut position: usize) -> usize {
        let run = self.bit(position).wrapping_neg();
        loop {
            let len = (self.bits(position..position + STEP) ^ run).leading_zeros() as usize;
            position += len;
            if len < STEP || position >= self.size.bits() {
                return position.min(self.size.bits());
            }
        }
    }

    /// Where the run that has the bit at `position` starts.
    #[inline(always)]
    fn run_start(self, position: usize) -> usize {
        let (run, mut start) = (self.bit(position).wrapping_neg(), position);
        loop {
            let len =
                (self.bits(start.saturating_sub(STEP)..start) ^ run).trailing_zeros() as usize;
            start = start.saturating_sub(len);
            if len < STEP || start == 0 {
                return start;
            }
        }
    }
}

/// What is left of a word.
struct Trimmed {
    fields: u64,
    fields_len: u32,
    kept: [Range<usize>; 2],
}

impl Trimmed {
    /// A set flag.
    #[inline(always)]
    fn keeping(first: Range<usize>, second: Range<usize>) -> Self {
        Self { fields: 1, fields_len: 1, kept: [first, second] }
    }

    #[inline(always)]
    fn with(self, field: usize, len: u32) -> Self {
        Self {
            fields: self.fields << len | field as u64,
            fields_len: self.fields_len + len,
            ..self
        }
    }

    #[inline(always)]
    fn of<T: Trim>(word: Word) -> Self {
        T::trim(word).unwrap_or(Self {
            fields: 0,
            fields_len: 1,
            kept: [0..word.size.bits(), 0..0],
        })
    }
}

/// A way to trim.
trait Trim {
    /// `None` if the run is too short.
    fn trim(word: Word) -> Option<Trimmed>;
    /// Reads the fields, and writes exactly one word.
    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()>;
}

struct High;

impl Trim for High {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, len) = (word.size.log(), word.run_end(0));
        (len > log as usize).then(|| {
            Trimmed::keeping(len + 1..word.size.bits(), 0..0)
                .with(word.bit(0) as usize, 1)
                .with(len - 1, log)
        })
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let (bit, len) = restorer.read_run(size);
        restorer.run(bit, len);
        restorer.after_run(bit, size.bits() - len);
        Some(())
    }
}

struct Low;

impl Trim for Low {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, last) = (word.size.log(), word.size.bits() - 1);
        let start = word.run_start(last);
        let trimmed = || {
            Trimmed::keeping(0..start.saturating_sub(1), 0..0)
                .with(word.bit(last) as usize, 1)
                .with(last - start, log)
        };
        (last - start >= log as usize).then(trimmed)
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let (bit, len) = restorer.read_run(size);
        restorer.before_run(bit, size.bits() - len);
        restorer.run(bit, len);
        Some(())
    }
}

struct Inner;

impl Trim for Inner {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let log = word.size.log();
        // A run of the wanted length that starts at `position` or later cannot miss every
        // wanted-th bit, so only those are looked at.
        let (mut longest, mut wanted, mut position) = (None, 2 * log as usize, 0);
        while position + wanted <= word.size.bits() {
            let run = word.run_start(position + wanted - 1)..word.run_end(position + wanted - 1);
            position = run.end;
            if run.len() >= wanted {
                (wanted, longest) = (run.len() + 1, Some(run));
            }
        }
        let run = longest?;
        let trimmed =
            Trimmed::keeping(0..run.start.saturating_sub(1), run.end + 1..word.size.bits());
        Some(
            trimmed
                .with(word.bit(run.start) as usize, 1)
                .with(run.len() - 1, log)
                .with(run.start, log),
        )
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let ((bit, len), start) = (restorer.read_run(size), restorer.read(size.log()));
        let rest = size.bits().checked_sub(start + len)?;
        restorer.before_run(bit, start);
        restorer.run(bit, len);
        restorer.after_run(bit, rest);
        Some(())
    }
}

struct Ends;

impl Trim for Ends {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, bits) = (word.size.log(), word.size.bits());
        // A word of one run counts as two halves, which are equal and so need no difference.
        let leading = Some(word.run_end(0)).filter(|&end| end < bits).unwrap_or(bits / 2);
        let trailing = bits - word.run_start(bits - 1).max(leading);
        if leading + trailing < 2 * log as usize + 3 {
            return None;
        }
        let trimmed = Trimmed::keeping(leading + 1..(bits - trailing).saturating_sub(1), 0..0)
            .with(word.bit(0) as usize, 1)
            .with(word.bit(bits - 1) as usize, 1);
        Some(match leading.cmp(&trailing) {
            Ordering::Equal => trimmed.with(0, 2).with(leading, log),
            Ordering::Greater => {
                trimmed.with(1, 2).with(trailing, log).with(leading - trailing - 1, log)
            }
            Ordering::Less => {
                trimmed.with(2, 2).with(leading, log).with(trailing - leading - 1, log)
            }
        })
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let [first_bit, last_bit, relation, shorter] =
            [1, 1, 2, size.log()].map(|len| restorer.read(len));
        let (leading, trailing) = match relation {
            0 => (shorter, shorter),
            1 => (shorter + 1 + restorer.read(size.log()), shorter),
            2 => (shorter, shorter + 1 + restorer.read(size.log())),
            _ => return None,
        };
        let middle = size.bits().checked_sub(leading + trailing)?;
        restorer.run(first_bit, leading);
        restorer.run(first_bit ^ 1, middle.min(1));
        restorer.before_run(last_bit, middle.saturating_sub(1));
        restorer.run(last_bit, trailing);
        Some(())
    }
}

fn words(bytes: &[u8], span: Range<usize>, size: WordSize) -> impl Iterator<Item = Word<'_>> {
    let len = size.bits() / 8;
    (0..span.len() / len).map(move |index| Word { bytes: &bytes[span.start + index * len..], size })
}

/// The bits that every so many pieces of `bytes` take.
fn cost<T: Trim>(bytes: &[u8], size: WordSize, every: usize) -> usize {
    let word_bits = |word| {
        let Trimmed { fields_len, kept: [first, second], .. } = Trimmed::of::<T>(word);
        fields_len as usize + first.len() + second.len()
    };
    let pieces = (0..bytes.len())
        .step_by(every * PIECE_LEN)
        .map(|start| start..bytes.len().min(start + PIECE_LEN));
    pieces
        .map(|piece| {
            8 * piece.len() % size.bits() + words(bytes, piece, size).map(word_bits).sum::<usize>()
        })
        .sum()
}

/// A sample ranks the sizes. Where it cannot tell the best two apart and much is at stake, the whole
/// block does.
fn best_word_size<T: Trim>(bytes: &[u8]) -> WordSize {
    let every = bytes.len().div_ceil(PIECE_LEN * SAMPLED_PIECES);
    let mut ranking: Vec<_> =
        WordSize::all().map(|size| (cost::<T>(bytes, size, every), size)).collect();
    ranking.sort_by_key(|entry| entry.0);
    let [(least, best), (next, second)] = [ranking[0], ranking[1]];
    let is_open = every > 1 && next < least + least / 16 && least * every < 8 * bytes.len() / 2;
    if is_open && cost::<T>(bytes, second, 1) < cost::<T>(bytes, best, 1) { second } else { best }
}

fn encode<T: Trim>(bytes: &[u8], settings: &Settings, writer: &mut BitWriter<Lsb>) {
    let size = settings.word_size.unwrap_or_else(|| best_word_size::<T>(bytes));
    writer.in_order(|writer: &mut BitWriter<Msb>| {
        writer.write(size.log().into(), 4);
        for word in words(bytes, 0..bytes.len(), size) {
            let Trimmed { fields, fields_len, kept } = Trimmed::of::<T>(word);
            writer.write(fields, fields_len);
            for span in kept {
                writer.copy_bits(&mut BitReader::at(word.bytes, span.start), span.len());
            }
        }
        let tail_bits = 8 * bytes.len() % size.bits();
        writer.copy_bits(&mut BitReader::at(bytes, 8 * bytes.len() - tail_bits), tail_bits);
    });
}

struct Restorer<'a> {
    reader: BitReader<'a, Msb>,
    writer: BitWriter<Msb>,
}

impl Restorer<'_> {
    #[inline(always)]
    fn read(&mut self, len: u32) -> usize {
        self.reader.read(len) as usize
    }

    fn read_run(&mut self, size: WordSize) -> (usize, usize) {
        (self.read(1), 1 + self.read(size.log()))
    }

    #[inline(always)]
    fn run(&mut self, bit: usize, len: usize) {
        for start in (0..len).step_by(STEP) {
            let len = STEP.min(len - start);
            self.writer.write((bit << len) as u64 - bit as u64, len as u32);
        }
    }

    /// The `len` bits before a run of `bit`.
    #[inline(always)]
    fn before_run(&mut self, bit: usize, len: usize) {
        self.writer.copy_bits(&mut self.reader, len.saturating_sub(1));
        self.run(bit ^ 1, len.min(1));
    }

    fn after_run(&mut self, bit: usize, len: usize) {
        self.run(bit ^ 1, len.min(1));
        self.writer.copy_bits(&mut self.reader, len.saturating_sub(1));
    }
}

fn decode<T: Trim>(payload: &[u8], block: Block) -> Result<(), Damage> {
    let mut restorer = Restorer { reader: BitReader::new(payload), writer: BitWriter::default() };
    let size = WordSize::new(1 << restorer.read(4)).ok_or(Damage::Header)?;
    for part in block.bytes().chunks_mut(16 * PIECE_LEN) {
        for _ in 0..8 * part.len() / size.bits() {
            match restorer.read(1) {
                0 => restorer.writer.copy_bits(&mut restorer.reader, size.bits()),
                _ => T::restore(size, &mut restorer).ok_or(Damage::Length)?,
            }
        }
        restorer.writer.copy_bits(&mut restorer.reader, 8 * part.len() % size.bits());
        part.copy_from_slice(restorer.writer.bytes());
        restorer.writer.drain();
    }
    Ok(())
}
