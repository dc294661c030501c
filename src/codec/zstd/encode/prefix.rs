//! Writes the first section of a block: its literals, in a Huffman code if that pays.

use std::array;

use super::states::{Counts, Transitions, close_stream, used_len};
use crate::bits::{BitWriter, Lsb};
use crate::codec::zstd::fse::Distribution;
use crate::codec::zstd::huffman::{MAX_BITS, MAX_WEIGHTS_LOG};
use crate::cpu;
use crate::entropy::{entropy_bits, optimal_lengths};

/// The kinds of the section.
const STORED: u64 = 0;
const RUN: u64 = 1;
const NEW_CODE: u64 = 2;
const OLD_CODE: u64 = 3;
/// Fewer literals go into one stream. Four decode faster, and take about nine bytes more.
const MIN_FOR_FOUR: usize = 256;
/// So many codes fit into one write.
const GROUP: usize = 5;
/// The most weights that can be listed plainly, and one more than the most bytes of coded ones.
const MAX_LISTED: usize = 128;

#[derive(Clone)]
pub struct PrefixCode {
    lengths: [u8; 256],
    codes: [u16; 256],
}

impl PrefixCode {
    fn fitting(counts: &[u32; 256]) -> Self {
        let (mut lengths, mut next) = ([0; 256], [0u16; MAX_BITS as usize + 1]);
        optimal_lengths(counts, MAX_BITS as u8, &mut lengths);
        // The longest codes are the lowest.
        let mut of_length = [0; MAX_BITS as usize + 1];
        lengths.iter().for_each(|&len| of_length[usize::from(len)] += 1);
        (1..MAX_BITS as usize)
            .rev()
            .for_each(|len| next[len] = (next[len + 1] + of_length[len + 1]) / 2);
        let codes = lengths.map(|len| {
            next[usize::from(len)] += 1;
            next[usize::from(len)] - 1
        });
        Self { lengths, codes }
    }

    /// The bytes that literals with these `counts` take. `None` if one of them has no code.
    fn cost(&self, counts: &[u32; 256]) -> Option<usize> {
        let pairs = || counts.iter().zip(self.lengths);
        let lacking: u32 = pairs().map(|(&count, len)| if len == 0 { count } else { 0 }).sum();
        (lacking == 0)
            .then(|| pairs().map(|(&count, len)| count * u32::from(len)).sum::<u32>() as usize / 8)
    }

    /// The weights of the first `count` symbols, in the shorter of their two forms.
    fn description(&self, count: usize) -> Option<Vec<u8>> {
        let longest = self.lengths.iter().max()?;
        let weights: Vec<_> = self.lengths[..count]
            .iter()
            .map(|&len| if len == 0 { 0 } else { longest + 1 - len })
            .collect();
        let pairs = weights.chunks(2).map(|pair| pair[0] << 4 | pair.get(1).unwrap_or(&0));
        let listed =
            (count <= MAX_LISTED).then(|| [(127 + count) as u8].into_iter().chain(pairs).collect());
        listed.into_iter().chain(coded_weights(&weights)).min_by_key(Vec::len)
    }

    /// The codes of a few `bytes`, with the first at the top, and their width.
    #[inline(always)]
    fn join(&self, bytes: &[u8]) -> (u64, u32) {
        let (mut bits, mut width) = (0, 0);
        for &byte in bytes {
            let len = self.lengths[usize::from(byte)];
            (bits, width) =
                (bits << len | u64::from(self.codes[usize::from(byte)]), width + u32::from(len));
        }
        (bits, width)
    }

    #[inline(always)]
    fn write_stream(&self, literals: &[u8], writer: &mut BitWriter<Lsb>) {
        let (rest, groups) = literals.as_rchunks::<GROUP>();
        writer.burst(
            MAX_BITS as usize * literals.len(),
            #[inline(always)]
            |burst| {
                for group in groups.iter().rev() {
                    let (bits, width) = self.join(group);
                    burst.write(bits, width);
                }
                let (bits, width) = self.join(rest);
                burst.write(bits, width);
            },
        );
        close_stream(writer);
    }

    fn write(&self, literals: &[u8], writer: &mut BitWriter<Lsb>) {
        if literals.len() < MIN_FOR_FOUR {
            return self.write_stream(literals, writer);
        }
        let table_start = writer.bytes().len();
        writer.write(0, 48);
        let mut quarters = literals.chunks(literals.len().div_ceil(4));
        let sizes: [_; 4] = array::from_fn(|_| {
            let (start, quarter) = (writer.bytes().len(), quarters.next().unwrap_or_default());
            cpu::dispatch!(|| self.write_stream(quarter, writer));
            ((writer.bytes().len() - start) as u16).to_le_bytes()
        });
        writer.patch(table_start, sizes[..3].as_flattened());
    }
}

/// The `weights` behind their size, with two states that take turns.
fn coded_weights(weights: &[u8]) -> Option<Vec<u8>> {
    let (earlier, &[second_last, last]) = weights.split_last_chunk()?;
    let mut counts: Counts = [0; _];
    weights.iter().for_each(|&weight| counts[usize::from(weight)] += 1);
    // The reader stops when a step lacks its bits, so steps must take some: there must be two symbols.
    if counts[usize::from(last)] as usize == weights.len() {
        counts[usize::from(last == 0)] = 1;
    }
    let (table, mut writer) =
        (Transitions::new(Distribution::fitting(&counts, MAX_WEIGHTS_LOG)), BitWriter::default());
    table.distribution.describe(&mut writer);
    writer.burst(8 * weights.len(), |burst| {
        let (mut this, mut other) = (table.last(last), table.last(second_last));
        for &weight in earlier.iter().rev() {
            let (bits, width) = table.step_back(&mut this, weight);
            burst.write(bits, width);
            (this, other) = (other, this);
        }
        table.finish(this, burst);
        table.finish(other, burst);
    });
    close_stream(&mut writer);
    (writer.bytes().len() < MAX_LISTED)
        .then(|| [&[writer.bytes().len() as u8], writer.bytes()].concat())
}

/// Writes the `literals`, which have these `counts`. `latest` is the code that the decoder has.
pub fn write_literals(
    literals: &[u8],
    counts: &[u32; 256],
    latest: &mut Option<PrefixCode>,
    writer: &mut BitWriter<Lsb>,
) {
    let len = literals.len();
    if len > 1 && counts[usize::from(literals[0])] as usize == len {
        return write_plain(RUN, len, &literals[..1], writer);
    }
    // A code must save a little, since it takes time to decode.
    let most = len.saturating_sub(len / 128 + if len < MIN_FOR_FOUR { 3 } else { 12 });
    let least = entropy_bits(counts) as usize / 8;
    let old = latest.as_ref().and_then(|code| code.cost(counts)).filter(|&cost| cost < most);
    let new =
        (least + 8 < old.unwrap_or(most)).then(|| PrefixCode::fitting(counts)).and_then(|code| {
            // The last symbol's weight follows from the others.
            let description = code.description(used_len(counts) - 1)?;
            (code.cost(counts)? + description.len() < old.unwrap_or(most))
                .then_some((code, description))
        });
    let (kind, code, description) = match (new, &*latest) {
        (Some((code, description)), _) => (NEW_CODE, &*latest.insert(code), description),
        (None, Some(code)) if old.is_some() => (OLD_CODE, code, Vec::new()),
        _ => return write_plain(STORED, len, literals, writer),
    };
    let (form, width) = match len {
        ..MIN_FOR_FOUR => (0, 10),
        MIN_FOR_FOUR..0x400 => (1, 10),
        0x400..0x4000 => (2, 14),
        _ => (3, 18),
    };
    let (start, header_len) = (writer.bytes().len(), (4 + 2 * width) / 8);
    writer.write(0, 8 * header_len as u32);
    writer.write_bytes(&description);
    code.write(literals, writer);
    let coded_len = writer.bytes().len() - start - header_len;
    let header = kind | form << 2 | (len as u64) << 4 | (coded_len as u64) << (4 + width);
    writer.patch(start, &header.to_le_bytes()[..header_len]);
}

fn write_plain(kind: u64, len: usize, bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    match len as u64 {
        len @ ..0x20 => writer.write(kind | len << 3, 8),
        len @ ..0x1000 => writer.write(kind | 1 << 2 | len << 4, 16),
        len => writer.write(kind | 3 << 2 | len << 4, 24),
    }
    writer.write_bytes(bytes);
}
