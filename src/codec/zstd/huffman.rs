//! The prefix code of literals. It is stored as weights: a symbol of weight w has 2^(w − 1) shares
//! of the code space, and the last symbol has what is left.

use super::fse::{Distribution, State};
use crate::bits::BackwardReader;
use crate::cpu;
use std::sync::OnceLock;

pub const MAX_BITS: u32 = 11;
/// So many codes fit into one word of the input.
const GROUP: usize = 5;
pub const MAX_WEIGHTS_LOG: u32 = 6;

/// For each value of the next bits: the symbol in the high byte, and the code's length in the low.
type Entries = [u16; 1 << MAX_BITS];

pub struct HuffmanTable {
    weights: Vec<u8>,
    /// The length of the longest code.
    log: u32,
    /// The first thread that needs them makes them, so reading headers in order stays quick.
    entries: OnceLock<Box<Entries>>,
}

impl HuffmanTable {
    /// Reads the description at the start of `padded`. Returns its size too.
    pub fn read(padded: &[u8]) -> Option<(Self, usize)> {
        let (&header, rest) = padded.split_first()?;
        let (mut weights, len) = match usize::from(header) {
            len @ ..128 => (decode_weights(rest, len)?, len),
            header => {
                let pairs = rest.get(..(header - 127).div_ceil(2))?;
                (
                    pairs
                        .iter()
                        .flat_map(|pair| [pair >> 4, pair & 15])
                        .take(header - 127)
                        .collect(),
                    pairs.len(),
                )
            }
        };
        let total: u32 = weights.iter().map(|weight| 1 << weight >> 1).sum();
        let log = total.checked_ilog2()? + 1;
        let left = (1u32 << log) - total;
        weights.push(left.ilog2() as u8 + 1);
        if log > MAX_BITS || !left.is_power_of_two() || !weights.contains(&1) {
            return None;
        }
        Some((Self { weights, log, entries: OnceLock::new() }, 1 + len))
    }

    fn entries(&self) -> &Entries {
        self.entries.get_or_init(|| {
            // The longest codes come first.
            let entry_count = |weight: u8| 1 << weight >> 1 << (MAX_BITS - self.log);
            let mut starts = [0; MAX_BITS as usize + 2];
            self.weights
                .iter()
                .for_each(|&weight| starts[usize::from(weight) + 1] += entry_count(weight));
            (1..starts.len()).for_each(|weight| starts[weight] += starts[weight - 1]);
            let mut entries: Box<Entries> = bytemuck::zeroed_box();
            for (symbol, &weight) in (0..).zip(&self.weights) {
                let start: &mut usize = &mut starts[usize::from(weight)];
                entries[*start..][..entry_count(weight)]
                    .fill(symbol << 8 | (self.log as u16 + 1 - u16::from(weight)));
                *start += entry_count(weight);
            }
            entries
        })
    }

    /// Fills each of the `parts` from its stream. The streams take turns, so that their waits overlap.
    /// No part may be shorter than the last.
    pub fn decode<const N: usize>(
        &self,
        streams: [BackwardReader; N],
        parts: [&mut [u8]; N],
    ) -> Option<()> {
        let entries = self.entries();
        let take = |word: &mut u64| {
            let entry = entries[(*word >> (64 - MAX_BITS)) as usize];
            *word = word.wrapping_shl(entry.into());
            (entry >> 8) as u8
        };
        cpu::dispatch!(move || {
            let (mut streams, mut parts, mut done) = (streams, parts, 0);
            let count = parts[N - 1].len() / GROUP;
            let mut groups =
                parts.each_mut().map(|part| &mut part.as_chunks_mut::<GROUP>().0[..count]);
            'rounds: while done < count {
                let mut words = [0; N];
                for (word, stream) in words.iter_mut().zip(&streams) {
                    let Some(bits) = stream.peek_whole() else { break 'rounds };
                    // The lowest bit is a marker: how far it has moved tells how much was taken.
                    *word = bits | 1;
                }
                for index in 0..GROUP {
                    for (word, groups) in words.iter_mut().zip(&mut groups) {
                        groups[done][index] = take(word);
                    }
                }
                streams
                    .iter_mut()
                    .zip(words)
                    .for_each(|(stream, word)| stream.skip(word.trailing_zeros()));
                done += 1;
            }
            for (stream, part) in streams.iter_mut().zip(parts) {
                for byte in &mut part[done * GROUP..] {
                    let mut word = stream.peek() | 1;
                    *byte = take(&mut word);
                    stream.skip(word.trailing_zeros());
                }
            }
            streams.iter().all(BackwardReader::is_used_up).then_some(())
        })
    }
}

/// Two states take turns, until one of them lacks the bits to go on.
fn decode_weights(padded: &[u8], len: usize) -> Option<Vec<u8>> {
    let mut rest = padded.get(..len)?;
    let distribution =
        Distribution::read(&mut rest, MAX_WEIGHTS_LOG, MAX_BITS as usize + 1).ok()?;
    let states: Vec<_> = distribution.states().collect();
    let mut reader = BackwardReader::new(&padded[len - rest.len()..], rest.len())?;
    let (mut this, mut other) = (reader.read(distribution.log)?, reader.read(distribution.log)?);
    let mut weights = Vec::with_capacity(256);
    while weights.len() < 254 {
        let State { symbol, bits, base } = states[this];
        weights.push(symbol);
        let Some(more) = reader.read(bits.into()) else {
            weights.push(states[other].symbol);
            return Some(weights);
        };
        (this, other) = (other, usize::from(base) + more);
    }
    None
}
