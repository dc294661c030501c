//! The parser that finds the cheapest tokens for given prices, as a shortest path.

use std::ops::Range;

use super::{Chains, MAX_LEN, MIN_LEN, Match, Prices, TokenSink};

/// The most matches that a position keeps: its shortest ones, and its longest. More would gain
/// little size, and take more memory.
const MATCHES_PER_POSITION: usize = 8;
/// How many candidates the search may try for each position, on average. Unused ones are saved up
/// to a limit. Real data needs far fewer, but on data of two symbols every search would go to the
/// full depth.
const CANDIDATES_EARNED: u32 = 64;
const CANDIDATES_SAVED: u32 = 1 << 18;

#[derive(Clone, Copy, Default)]
struct Step {
    len: u16,
    distance: u16,
}

/// The matches at every position, found once and then parsed at any number of prices.
#[derive(Default)]
pub struct MatchList {
    start: usize,
    /// Where each position's matches begin in `matches`, which ascend in length.
    firsts: Vec<u32>,
    matches: Vec<Step>,
    costs: Vec<u32>,
    path: Vec<Step>,
}

impl MatchList {
    /// Finds the matches in `span`.
    #[inline(always)]
    pub fn collect(&mut self, chains: &mut Chains, data: &[u8], span: Range<usize>, depth: u32) {
        let Self { firsts, matches, .. } = self;
        self.start = span.start;
        firsts.clear();
        matches.clear();
        let (mut longest, mut credit) = (Match::default(), CANDIDATES_SAVED);
        for position in span {
            let first = matches.len();
            firsts.push(first as u32);
            let mut keep = |found: Match| {
                matches.truncate(first + MATCHES_PER_POSITION - 1);
                matches.push(Step { len: found.len as u16, distance: found.distance as u16 });
                found
            };
            if longest.len >= MAX_LEN {
                // Inside a long repeat, the rest of that repeat serves as the match. So a run does
                // not cost a search at each position.
                let next = position + longest.len - 1;
                let goes_on =
                    data.get(next).is_some_and(|&byte| byte == data[next - longest.distance]);
                longest = keep(Match { len: longest.len - usize::from(!goes_on), ..longest });
                continue;
            }
            chains.reach(data, position, MIN_LEN);
            credit = CANDIDATES_SAVED.min(credit + CANDIDATES_EARNED);
            let depth = depth.min(credit);
            credit -= depth - chains.search(data, position, depth, |found| longest = keep(found));
        }
        firsts.push(matches.len() as u32);
    }

    /// Passes the cheapest tokens for exactly `span` to `sink`.
    #[inline(always)]
    pub fn parse<P: Prices>(
        &mut self,
        data: &[u8],
        span: Range<usize>,
        prices: &P,
        sink: &mut impl TokenSink,
    ) {
        let length_prices: [u32; MAX_LEN + 1] =
            std::array::from_fn(|len| prices.length(len.max(MIN_LEN)));
        let (bytes, firsts) = (&data[span.clone()], &self.firsts[span.start - self.start..]);
        // From the end backwards: the cost of the rest, and its first step. No path may pass the
        // end.
        self.costs.resize(bytes.len() + MAX_LEN + 1, 0);
        self.costs[bytes.len()] = 0;
        self.costs[bytes.len() + 1..].fill(u32::MAX / 2);
        self.path.resize(bytes.len(), Step::default());
        for (index, &byte) in bytes.iter().enumerate().rev() {
            let ahead = &mut self.costs[index..=index + MAX_LEN];
            // The cost is in the high half, so the least of these words names the best step too.
            let choice = |cost: u32, len: usize, distance: u16| {
                u64::from(cost) << 32 | (len as u64) << 16 | u64::from(distance)
            };
            let mut best = choice(prices.literal(byte) + ahead[1], 1, 0);
            let mut len = MIN_LEN;
            for found in &self.matches[firsts[index] as usize..firsts[index + 1] as usize] {
                let last = usize::from(found.len).min(P::LONGEST).min(MAX_LEN);
                let base = choice(prices.distance(found.distance.into()), 0, found.distance);
                // Deep inside a long repeat, a much shorter match cannot help.
                if last == MAX_LEN && len == MIN_LEN && index + MAX_LEN <= bytes.len() {
                    len = MAX_LEN - 8;
                }
                while len <= last {
                    best = best.min(base + choice(length_prices[len] + ahead[len], len, 0));
                    len += 1;
                }
            }
            ahead[0] = (best >> 32) as u32;
            self.path[index] = Step { len: (best >> 16) as u16, distance: best as u16 };
        }
        let mut index = 0;
        while let Some(&Step { len, distance }) = self.path.get(index) {
            match len {
                1 => sink.literal(bytes[index]),
                _ => sink.copy(Match { len: len.into(), distance: distance.into() }),
            }
            index += usize::from(len);
        }
    }
}
