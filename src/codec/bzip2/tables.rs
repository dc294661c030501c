//! Chooses a block's Huffman codes, and one of them for each group of symbols.
//!
//! This is clustering: each group picks the code that suits it best, each code is then made anew
//! from the groups that picked it, and so on.

use std::array;

use super::{GROUP_LEN, MAX_CODE_LEN, MAX_SYMBOLS, MAX_TABLES};
use crate::entropy::{log2, optimal_lengths};

/// The prices of one symbol in every code, in eighths of a bit, 16 bits for each. The sums
/// of a group fit those too, so whole words can be added.
type Prices = [u64; 2];
const BIT: u16 = 8;
type Counts = [u32; MAX_SYMBOLS];

/// How many passes use ideal prices, which let the groups move freely. The passes after them use
/// the real code lengths. More passes take longer, and gain a little size.
const IDEAL_PASSES: usize = 4;
const EXACT_PASSES: usize = 3;

pub struct Tables {
    pub lengths: Vec<Vec<u8>>,
    pub selectors: Vec<u8>,
}

impl Tables {
    #[inline(always)]
    pub fn choose(symbols: &[u16], alphabet_len: usize) -> Self {
        // Each code must save more than its lengths cost, so a short block gets fewer codes.
        let table_count = 2 + [1200, 3000, 6000, 10_000]
            .iter()
            .filter(|&&needed| symbols.len() >= needed)
            .count();
        let mut selectors = first_guess(symbols, table_count);
        let mut counts = [[0; MAX_SYMBOLS]; MAX_TABLES];
        for (group, &selector) in symbols.chunks(GROUP_LEN).zip(&selectors) {
            group
                .iter()
                .for_each(|&symbol| counts[usize::from(selector)][usize::from(symbol)] += 1);
        }
        for pass in 0..IDEAL_PASSES + EXACT_PASSES {
            let mut prices = [[0; 2]; 512];
            for (table, counts) in counts[..table_count].iter().enumerate() {
                let counts = &counts[..alphabet_len];
                let column: Vec<_> = if pass < IDEAL_PASSES {
                    let total = log2(counts.iter().sum::<u32>() as f32 + 1.0);
                    counts
                        .iter()
                        .map(|&count| {
                            ((total - log2(count as f32 + 0.3)).max(0.5) * f32::from(BIT)) as u16
                        })
                        .collect()
                } else {
                    code_lengths(counts).into_iter().map(|len| BIT * u16::from(len)).collect()
                };
                prices.iter_mut().zip(column).for_each(|(prices, price)| {
                    prices[table / 4] |= u64::from(price) << (16 * (table % 4))
                });
            }
            reassign(symbols, &prices, table_count, &mut selectors, &mut counts);
        }
        let lengths = counts[..table_count]
            .iter()
            .map(|counts| code_lengths(&counts[..alphabet_len]))
            .collect();
        Self { lengths, selectors }
    }
}

/// Ranks the groups by how far back in the list they reach, and gives each code an equal share.
fn first_guess(symbols: &[u16], table_count: usize) -> Vec<u8> {
    let reach = |group: &[u16]| group.iter().map(|&symbol| symbol.min(32)).sum::<u16>();
    let reaches: Vec<_> = symbols.chunks(GROUP_LEN).map(reach).collect();
    let mut sample: Vec<_> = reaches.iter().copied().step_by(reaches.len().div_ceil(512)).collect();
    sample.sort_unstable();
    let borders: Vec<_> =
        (1..table_count).map(|table| sample[table * sample.len() / table_count]).collect();
    reaches
        .iter()
        .map(|reach| borders.iter().filter(|&border| border < reach).count() as u8)
        .collect()
}

#[inline(always)]
fn reassign(
    symbols: &[u16],
    prices: &[Prices; 512],
    table_count: usize,
    selectors: &mut [u8],
    counts: &mut [Counts; MAX_TABLES],
) {
    let mut previous = 0;
    for (group, selector) in symbols.chunks(GROUP_LEN).zip(selectors) {
        let rows = group.iter().map(|&symbol| prices[usize::from(symbol) % prices.len()]);
        let sums = rows.fold([0, 0], |sums, row| [sums[0] + row[0], sums[1] + row[1]]);
        let cost = |table: usize| u32::from((sums[table / 4] >> (16 * (table % 4))) as u16);
        // Naming another code than the last costs about two bits more.
        let ranked: [u32; MAX_TABLES] = array::from_fn(|table| {
            (cost(table) + u32::from(2 * BIT) * u32::from(table != previous)) << 3 | table as u32
        });
        previous = ranked.into_iter().take(table_count).min().unwrap_or(0) as usize % 8;
        let old = usize::from(std::mem::replace(selector, previous as u8));
        if old != previous {
            for &symbol in group {
                counts[old][usize::from(symbol)] -= 1;
                counts[previous][usize::from(symbol)] += 1;
            }
        }
    }
}

/// Every symbol needs a code. Lengths are stored as steps from one to the next, so the rare symbols
/// are drawn towards their neighbours.
fn code_lengths(counts: &[u32]) -> Vec<u8> {
    const ONE: u32 = 16;
    let weight = |symbol: usize| {
        let around = &counts[symbol.saturating_sub(2)..counts.len().min(symbol + 3)];
        let mean = ONE * around.iter().sum::<u32>() / around.len() as u32;
        let own = ONE * counts[symbol];
        (if mean < 10 * ONE { (own + 3 * mean) / 4 } else { own }).max(ONE / 2)
    };
    let mut lengths = vec![0; counts.len()];
    optimal_lengths(
        &(0..counts.len()).map(weight).collect::<Vec<_>>(),
        MAX_CODE_LEN - 3,
        &mut lengths,
    );
    lengths
}
