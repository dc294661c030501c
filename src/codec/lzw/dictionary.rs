//! The encoder's table, and the loops that cut input into its phrases.
//!
//! Each step takes the longest phrase that the table has, and adds it with the byte that follows:
//!
//! ```text
//! input   a       b       ab       aba
//! code    97      98      257      259
//! adds    ab=257  ba=258  aba=259
//! ```

use std::ops::Range;

use super::buckets::Buckets;
use super::lanes::{BLOCK_LEN, parse_in_lanes};
use super::parse::{Parse, look_ahead, take_longest, worth_an_entry};
use super::phrases::{Match, Phrases, PhrasesRef};
use super::slots::Layout;
use super::{Code, CodeSpace};
use crate::codec::params::CodeWidth;
use crate::cpu;

/// A frozen table is settled once it has given this many codes, if so many bytes are left. Lower
/// values waste more work on tables that soon go stale.
const PROVEN_CODES: usize = 32 << 10;
const SETTLED_LEN: usize = 192 << 10;

/// The phrases of one segment.
#[derive(Clone, Default)]
pub struct Dictionary {
    phrases: Phrases,
    /// The codes that have no entry yet.
    unused: Range<usize>,
    /// The codes that have grown the table.
    growth: Vec<Code>,
    /// How many codes have followed those.
    frozen_codes: usize,
    /// The same entries again, once the table is settled.
    buckets: Buckets,
}

impl Dictionary {
    /// Empties the table, and sizes it for at most `input_len` bytes.
    pub fn reset(&mut self, width: CodeWidth, input_len: usize) {
        let space = CodeSpace::with_clear(width);
        self.phrases.reset(Layout::new(space.end, input_len));
        self.unused = space.first_entry..space.end;
        self.growth.clear();
        self.frozen_codes = 0;
        self.buckets.clear();
    }

    /// Whether the decoder, which is one entry behind, has a full table too.
    pub fn is_frozen(&self) -> bool {
        self.unused.start > self.unused.end
    }

    /// Appends the codes of the phrases that start in `span`, adding an entry for each, but no more
    /// once the table is frozen. Returns where the last phrase ends.
    pub fn grow(
        &mut self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        codes: &mut Vec<Code>,
    ) -> usize {
        let (layout, starts, earlier) = (self.phrases.layout(), span.clone(), codes.len());
        let mut position = match parse.growing {
            None if layout == Layout::FULL => self.grow_with(
                || Layout::FULL,
                starts,
                codes,
                #[inline(always)]
                |phrases, start| phrases.longest_match(input, start),
            ),
            None => self.grow_with(
                || layout,
                starts,
                codes,
                #[inline(always)]
                |phrases, start| phrases.longest_match(input, start),
            ),
            Some(percent) => self.grow_with(
                || layout,
                starts,
                codes,
                #[inline(always)]
                |phrases, start| worth_an_entry(phrases, input, start, percent),
            ),
        };
        // The decoder makes its last entry with one more code.
        if self.unused.start == self.unused.end && position < span.end {
            position = self.parse(Parse::GREEDY, input, position..position + 1, codes);
            self.unused.start += 1;
        }
        self.growth.extend(&codes[earlier..]);
        position
    }

    /// Each way to `choose` a phrase gets a loop of its own, so that the greedy one keeps its
    /// registers. The `layout` is a function, so that a constant stays one in that loop.
    fn grow_with(
        &mut self,
        layout: impl Fn() -> Layout,
        span: Range<usize>,
        codes: &mut Vec<Code>,
        choose: impl Fn(&PhrasesRef, usize) -> Match,
    ) -> usize {
        let (earlier, first_entry) = (codes.len(), self.unused.start);
        codes.resize(earlier + self.unused.len().min(span.len()), 0);
        let (phrases, room) = (&mut self.phrases, &mut codes[earlier..]);
        let position;
        (position, self.unused.start) = cpu::dispatch!(move || {
            let (mut phrases, mut position, mut entry) =
                (phrases.view_mut(layout()), span.start, first_entry);
            for code in room {
                if position >= span.end {
                    break;
                }
                let found = choose(&phrases.view(), position);
                phrases.add_longer(found, entry as Code);
                (*code, position, entry) = (found.code, found.end, entry + 1);
            }
            (position, entry)
        });
        codes.truncate(earlier + self.unused.start - first_entry);
        position
    }

    /// Builds a frozen table anew, so that greedy parsing can take whole blocks in lanes.
    pub fn settle(&mut self) {
        if !self.is_settled() {
            cpu::dispatch!(|| self.buckets.build(&self.growth));
        }
    }

    /// Whether the table has lasted so long that it will be settled, if it is given whole blocks.
    pub fn is_proven(&self) -> bool {
        self.frozen_codes >= PROVEN_CODES
    }

    pub fn is_settled(&self) -> bool {
        self.buckets.is_built()
    }

    /// Like [`Self::grow`], for a frozen table.
    pub fn parse(
        &self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        codes: &mut Vec<Code>,
    ) -> usize {
        let (phrases, layout) = (&self.phrases, self.phrases.layout());
        if parse.frozen && !span.is_empty() {
            return cpu::dispatch!(|| look_ahead(&phrases.view(layout), input, span, codes));
        }
        let mut rest = span;
        while self.is_settled()
            && let Some(block) = input.get(rest.clone()).and_then(<[u8]>::first_chunk)
        {
            cpu::dispatch!(|| parse_in_lanes(&self.buckets, block, codes));
            rest.start += BLOCK_LEN;
        }
        match layout {
            Layout::FULL => {
                cpu::dispatch!(|| take_longest(&phrases.view(Layout::FULL), input, rest, codes))
            }
            _ => cpu::dispatch!(|| take_longest(&phrases.view(layout), input, rest, codes)),
        }
    }

    /// Parses all of `span`. The table grows as far as it goes, and is settled once it has lasted.
    pub fn advance(
        &mut self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        codes: &mut Vec<Code>,
    ) -> usize {
        let rest = self.grow(parse, input, span.clone(), codes)..span.end;
        if self.is_proven()
            && !parse.frozen
            && rest.len() >= BLOCK_LEN
            && input.len() - rest.start >= SETTLED_LEN
        {
            self.settle();
        }
        let earlier = codes.len();
        let end = self.parse(parse, input, rest, codes);
        self.frozen_codes += codes.len() - earlier;
        end
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    /// LZW as the textbook has it, but a phrase also starts wherever the input `is_cut`.
    fn plainly(input: &[u8], width: CodeWidth, is_cut: impl Fn(usize) -> bool) -> Vec<Code> {
        let (mut table, mut codes) = (HashMap::new(), vec![Code::from(input[0])]);
        for (position, &byte) in input.iter().enumerate().skip(1) {
            let (entry, latest) = (256 + codes.len(), codes.last_mut().unwrap());
            match table.get(&(*latest, byte)) {
                Some(&longer) if !is_cut(position) => *latest = longer,
                _ => {
                    if entry < width.code_count() {
                        table.insert((*latest, byte), entry as Code);
                    }
                    codes.push(byte.into());
                }
            }
        }
        codes
    }

    #[test]
    fn every_layout_gives_the_codes_of_the_textbook() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut dictionary = Dictionary::default();
        for (bits, len) in [(9, 1), (16, 2), (12, 50_000), (16, 3000), (16, 60_000), (16, 700_000)]
        {
            for (kinds, step) in [(1, 0), (4, 1), (10, 1), (128, 2), (256, 1)] {
                let input: Vec<_> = (0..len).map(|_| (rng.u32(..kinds) * step) as u8).collect();
                let (width, mut codes) = (CodeWidth(bits), Vec::new());
                dictionary.reset(width, len);
                assert_eq!(dictionary.advance(Parse::GREEDY, &input, 0..len, &mut codes), len);
                assert!(codes == plainly(&input, width, |_| false), "{bits} {len} {kinds}");
            }
        }
    }

    #[test]
    fn a_crowded_table_loses_next_to_nothing() {
        // Here all families are whole, so they overlap in long runs of taken slots.
        let mut rng = fastrand::Rng::with_seed(1);
        let input: Vec<_> = (0..700_000).map(|_| rng.u8(..30)).collect();
        let (mut dictionary, mut codes) = (Dictionary::default(), Vec::new());
        dictionary.reset(CodeWidth(16), input.len());
        dictionary.advance(Parse::GREEDY, &input, 0..input.len(), &mut codes);
        let expected = plainly(&input, CodeWidth(16), |_| false);

        assert!(codes.len() <= expected.len() + expected.len() / 1000);
    }

    #[test]
    fn a_settled_table_gives_the_same_codes_in_lanes() {
        let mut rng = fastrand::Rng::with_seed(1);
        // With 14 bits no bucket is full.
        let (mut dictionary, width) = (Dictionary::default(), CodeWidth(14));
        for kinds in [2, 20, 255] {
            let input: Vec<_> = (0..400_000).map(|_| rng.u8(..=kinds)).collect();
            let mut codes = Vec::new();
            dictionary.reset(width, input.len());
            let grown = dictionary.grow(Parse::GREEDY, &input, 0..input.len(), &mut codes);
            dictionary.settle();
            dictionary.parse(Parse::GREEDY, &input, grown..input.len(), &mut codes);
            let lanes = grown..=input.len() - (input.len() - grown) % BLOCK_LEN;
            let is_cut =
                |position| lanes.contains(&position) && (position - grown).is_multiple_of(2048);
            assert!(codes == plainly(&input, width, is_cut), "{kinds}");
        }
    }

    #[test]
    fn parses_the_textbook_example() {
        let (input, mut dictionary, mut codes) =
            (b"abacabadabacabae", Dictionary::default(), Vec::new());
        dictionary.reset(CodeWidth(16), input.len());
        dictionary.grow(Parse::GREEDY, input, 0..input.len(), &mut codes);
        // a b a c ab a d aba ca ba e
        assert_eq!(codes, [97, 98, 97, 99, 257, 97, 100, 261, 260, 258, 101]);
    }
}
