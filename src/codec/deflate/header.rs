//! The header of a dynamic block: code lengths, run-length coded under a small code of their own.

use super::alphabet::*;
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::entropy::{Completeness, PrefixTable, codewords, completeness, optimal_lengths};
use crate::error::Damage;

const PRECODE_SYMBOLS: usize = 19;
const PRECODE_LIMIT: u8 = 7;
const PRECODE_ORDER: [usize; PRECODE_SYMBOLS] =
    [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

const REPEAT_LAST: usize = 16;
const FEW_ZEROS: usize = 17;
const MANY_ZEROS: usize = 18;

/// How many lengths a symbol of the precode stands for.
const fn repeats(symbol: usize) -> Bucket {
    match symbol {
        REPEAT_LAST => Bucket { base: 3, extra_bits: 2 },
        FEW_ZEROS => Bucket { base: 3, extra_bits: 3 },
        MANY_ZEROS => Bucket { base: 11, extra_bits: 7 },
        _ => Bucket { base: 1, extra_bits: 0 },
    }
}

#[derive(Clone)]
pub struct Header {
    litlen_count: usize,
    distance_count: usize,
    /// Symbols of the precode, each with the value of its extra bits.
    items: Vec<(u8, u8)>,
    precode: [u8; PRECODE_SYMBOLS],
}

impl Header {
    /// Takes the longest repeat everywhere.
    pub fn new(lengths: &Lengths) -> Self {
        let used =
            |lengths: &[u8]| lengths.iter().rposition(|&len| len > 0).map_or(1, |last| last + 1);
        let (litlen_count, distance_count) =
            (used(&lengths[..LITLEN_SYMBOLS]), used(&lengths[LITLEN_SYMBOLS..]));
        let mut header = Self {
            litlen_count,
            distance_count,
            items: Vec::with_capacity(SYMBOLS),
            precode: [0; PRECODE_SYMBOLS],
        };
        header.encode_runs(lengths, 3);
        header
    }

    /// Also tries spelling out short repeats, which is cheaper when their length is a common one.
    pub fn smallest(lengths: &Lengths) -> Self {
        let mut trial = Self::new(lengths);
        let mut best = trial.clone();
        for shortest_repeat in [4, 5, usize::MAX] {
            trial.encode_runs(lengths, shortest_repeat);
            if trial.bits() < best.bits() {
                best.clone_from(&trial);
            }
        }
        best
    }

    fn encode_runs(&mut self, lengths: &Lengths, shortest_repeat: usize) {
        let listed =
            [&lengths[..self.litlen_count], &lengths[LITLEN_SYMBOLS..][..self.distance_count]]
                .concat();
        let mut counts = [0; PRECODE_SYMBOLS];
        self.items.clear();
        for run in listed.chunk_by(u8::eq) {
            let mut left = run.len();
            while left > 0 {
                let symbol = match (run[0], left) {
                    (0, 11..) => MANY_ZEROS,
                    (0, 3..) => FEW_ZEROS,
                    _ if left >= shortest_repeat && left < run.len() => REPEAT_LAST,
                    (len, _) => len.into(),
                };
                let Bucket { base, extra_bits } = repeats(symbol);
                let mut extra = (left - base as usize).min((1 << extra_bits) - 1);
                // Two shorter repeats are better than a long one that leaves too few lengths for
                // another.
                if symbol == REPEAT_LAST && matches!(left, 7 | 8) {
                    extra = left - 6;
                }
                self.items.push((symbol as u8, extra as u8));
                counts[symbol] += 1;
                left -= base as usize + extra;
            }
        }
        complete_lengths(&mut counts, PRECODE_LIMIT, &mut self.precode);
    }

    fn precode_count(&self) -> usize {
        PRECODE_ORDER
            .iter()
            .rposition(|&symbol| self.precode[symbol] > 0)
            .map_or(4, |last| (last + 1).max(4))
    }

    pub fn bits(&self) -> usize {
        let item_bits =
            |symbol: usize| usize::from(self.precode[symbol]) + repeats(symbol).extra_bits as usize;
        14 + 3 * self.precode_count()
            + self.items.iter().map(|item| item_bits(item.0.into())).sum::<usize>()
    }

    pub fn write(&self, writer: &mut BitWriter<Lsb>) {
        writer.write((self.litlen_count - 257) as u64, 5);
        writer.write((self.distance_count - 1) as u64, 5);
        writer.write((self.precode_count() - 4) as u64, 4);
        for &symbol in &PRECODE_ORDER[..self.precode_count()] {
            writer.write(self.precode[symbol].into(), 3);
        }
        let codes: Vec<_> = codewords::<Lsb>(&self.precode).collect();
        for &(symbol, extra) in &self.items {
            let code = codes[usize::from(symbol)]
                .followed_by(extra.into(), repeats(symbol.into()).extra_bits);
            writer.write(code.bits.into(), code.len);
        }
    }
}

/// Optimal lengths for at least two symbols, since not every decoder takes an incomplete code.
pub fn complete_lengths(counts: &mut [u32], limit: u8, lengths: &mut [u8]) {
    for symbol in 0..2 {
        if counts.iter().filter(|&&count| count > 0).count() < 2 {
            counts[symbol] = counts[symbol].max(1);
        }
    }
    optimal_lengths(counts, limit, lengths);
}

/// Reads a header, and checks that its lengths make two prefix codes.
pub fn read_lengths(reader: &mut BitReader<Lsb>, dialect: Dialect) -> Result<Lengths, Damage> {
    let litlen_count = reader.read(5) as usize + 257;
    let distance_count = reader.read(5) as usize + 1;
    let mut precode = [0; PRECODE_SYMBOLS];
    for &symbol in &PRECODE_ORDER[..reader.read(4) as usize + 4] {
        precode[symbol] = reader.read(3) as u8;
    }
    let too_many = litlen_count > 286 || distance_count > 30 && dialect == Dialect::Deflate;
    if too_many || completeness(&precode) != Completeness::Complete {
        return Err(Damage::CodeLengths);
    }
    let table = PrefixTable::<{ 1 << PRECODE_LIMIT }>::new(&precode);

    let (mut lengths, mut filled) = ([0; SYMBOLS], 0);
    // The code space in use, in units of the longest code. Two valid codes fill two spaces, and
    // most false headers soon exceed that.
    let mut space = 0;
    while filled < litlen_count + distance_count {
        if space > 2 << MAX_CODE_LEN {
            return Err(Damage::CodeLengths);
        }
        reader.refill();
        let symbol = table.take(reader);
        if symbol < REPEAT_LAST {
            lengths[filled] = symbol as u8;
            space += (1 << MAX_CODE_LEN >> symbol) % (1 << MAX_CODE_LEN);
            filled += 1;
            continue;
        }
        let Bucket { base, extra_bits } = repeats(symbol);
        let count = (base + reader.take(extra_bits)) as usize;
        let length = match symbol {
            REPEAT_LAST => *lengths[..filled].last().ok_or(Damage::CodeLengths)?,
            _ => 0,
        };
        let room = &mut lengths[filled..litlen_count + distance_count];
        room.get_mut(..count).ok_or(Damage::CodeLengths)?.fill(length);
        filled += count;
    }
    lengths.copy_within(litlen_count..filled, LITLEN_SYMBOLS);
    lengths[litlen_count..LITLEN_SYMBOLS].fill(0);

    // The only incomplete codes allowed have one symbol or none.
    let is_valid = |lengths: &[u8]| match completeness(lengths) {
        Completeness::Complete => true,
        Completeness::Incomplete => lengths.iter().all(|&len| len <= 1),
        Completeness::Oversubscribed => false,
    };
    let (litlen, distance) = lengths.split_at(LITLEN_SYMBOLS);
    if litlen[END_OF_BLOCK] > 0 && is_valid(litlen) && is_valid(distance) {
        Ok(lengths)
    } else {
        Err(Damage::CodeLengths)
    }
}
