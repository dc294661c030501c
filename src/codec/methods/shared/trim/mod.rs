//! Bit trimming: the data is cut into words, and each drops a run of equal bits if that pays.
//!
//! A word has 2^L bits, the first byte's highest first. The bit next to a run is its opposite, so
//! it is dropped too. The payload is MSB-first: L in four bits, then for each word a flag and
//! either its bits or the fields below, then the bytes that make no whole word.
//!
//! ```text
//! high, low   bit, length - 1 (L), the rest
//! inner       bit, length - 1 (L), start (L), what is before, what is after
//! ends        first bit, last bit, relation (2), shorter length (L), [difference - 1 (L)],
//!             the rest
//! ```

pub mod ways;
mod word;

use std::ops::Range;

use crate::bits::{BitReader, BitWriter, Lsb, Msb};
use crate::codec::Block;
use crate::codec::params::{Tuning, WordSize};
use crate::error::Damage;
use ways::{Trim, Trimmed};
use word::{Restorer, Word};

/// The most pieces that are sampled to choose the word size. Each has the size of the largest word.
const SAMPLED_PIECES: usize = 47;
const PIECE_LEN: usize = 1024;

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

/// A sample ranks the sizes. Where it cannot tell the best two apart and much is at stake, the
/// whole block does.
fn best_word_size<T: Trim>(bytes: &[u8]) -> WordSize {
    let every = bytes.len().div_ceil(PIECE_LEN * SAMPLED_PIECES);
    let mut ranking: Vec<_> =
        WordSize::all().map(|size| (cost::<T>(bytes, size, every), size)).collect();
    ranking.sort_by_key(|entry| entry.0);
    let [(least, best), (next, second)] = [ranking[0], ranking[1]];
    let is_open = every > 1 && next < least + least / 16 && least * every < 8 * bytes.len() / 2;
    if is_open && cost::<T>(bytes, second, 1) < cost::<T>(bytes, best, 1) { second } else { best }
}

pub fn encode<T: Trim>(bytes: &[u8], tuning: Tuning, writer: &mut BitWriter<Lsb>) {
    let size = tuning.word_size.unwrap_or_else(|| best_word_size::<T>(bytes));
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

pub fn decode<T: Trim>(payload: &[u8], block: Block) -> Result<(), Damage> {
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
