//! The encoder's table, and the loops that cut input into its phrases.
//!
//! Each step takes the longest phrase that the table has, and adds it with the byte that follows:
//!
//! ```text
//! input   a       b       ab       aba
//! code    97      98      257      259
//! adds    ab=257  ba=258  aba=259
//! ```

use std::mem;
use std::ops::Range;

use super::parse::{BLOCK_LEN, Parse, look_ahead, take_longest, worth_an_entry};
use super::phrases::{Match, Node, Phrases, root};
use super::{CLEAR, Code, CodeSpace};
use crate::codec::params::CodeWidth;
use crate::cpu;
use crate::cpu::simd::prefetch_at;

/// The phrases of one segment.
///
/// Parsing yields nodes. Their codes are in a second table that only [`Self::translate`] touches:
/// in a loop of its own the cache misses overlap, and a caller that only counts does without.
#[derive(Clone, Default)]
pub struct Dictionary {
    phrases: Phrases,
    node_count: usize,
    /// The node of each entry, in the order of their codes.
    entries: Vec<Node>,
    capacity: usize,
    codes_by_node: Vec<Code>,
    /// How many entries have their code in `codes_by_node`.
    numbered: usize,
}

impl Dictionary {
    /// Empties the table, and sizes it for at most `input_len` bytes.
    pub fn reset(&mut self, width: CodeWidth, input_len: usize) {
        let space = CodeSpace::with_clear(width);
        self.node_count = self.phrases.reset(space.end, input_len);
        self.capacity = space.end - space.first_entry;
        self.entries.clear();
        self.numbered = 0;
    }

    /// Whether the decoder, which is one entry behind, has a full table too.
    pub fn is_frozen(&self) -> bool {
        self.entries.len() > self.capacity
    }

    /// Appends the phrases that start in `span`, adding an entry for each, but no more once the
    /// table is frozen. Returns where the last phrase ends.
    pub fn grow(
        &mut self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        parsed: &mut Vec<Node>,
    ) -> usize {
        match parse.growing {
            None => self.grow_with(input, span, parsed, |_, _, _| None),
            Some(percent) => self.grow_with(
                input,
                span,
                parsed,
                #[inline(always)]
                |phrases, start, longest| worth_an_entry(phrases, input, start, longest, percent),
            ),
        }
    }

    /// One loop for each way to `shorten` a phrase, so that the greedy one keeps its registers.
    fn grow_with(
        &mut self,
        input: &[u8],
        span: Range<usize>,
        parsed: &mut Vec<Node>,
        shorten: impl Fn(&Phrases, usize, Match) -> Option<Match>,
    ) -> usize {
        // An entry that the decoder makes but we cannot use gets a node that no parse yields.
        let lost = self.node_count as Node;
        let (made, earlier) = (self.entries.len(), parsed.len());
        let room = (self.capacity + 1 - made).min(span.len());
        self.entries.resize(made + room, lost);
        parsed.resize(earlier + room, 0);
        let (entries, nodes) = (&mut self.entries[made..], &mut parsed[earlier..]);
        let (shared, usable) = (&mut self.phrases, self.capacity.saturating_sub(made));
        let (position, count) = cpu::dispatch!(move || {
            let (mut phrases, mut position, mut count) = (mem::take(shared), span.start, 0);
            for (entry, parsed) in entries.iter_mut().zip(nodes) {
                if position >= span.end {
                    break;
                }
                let longest = phrases.longest_match(input, position);
                let shorter = shorten(&phrases, position, longest);
                let Match { node, end } = shorter.unwrap_or(longest);
                if let Some(&byte) = input.get(end).filter(|_| shorter.is_none() && count < usable)
                {
                    *entry = phrases.insert(node, byte).unwrap_or(lost);
                }
                (*parsed, position, count) = (node, end, count + 1);
            }
            *shared = phrases;
            (position, count)
        });
        self.entries.truncate(made + count);
        parsed.truncate(earlier + count);
        position
    }

    /// Like [`Self::grow`], for a frozen table.
    pub fn parse(
        &self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        parsed: &mut Vec<Node>,
    ) -> usize {
        match parse.frozen {
            _ if span.is_empty() => span.start,
            false => cpu::dispatch!(|| take_longest(&self.phrases, input, span, parsed)),
            true => cpu::dispatch!(|| look_ahead(&self.phrases, input, span, parsed)),
        }
    }

    /// Parses all of `span`, growing the table as far as it goes.
    pub fn advance(
        &mut self,
        parse: Parse,
        input: &[u8],
        span: Range<usize>,
        parsed: &mut Vec<Node>,
    ) -> usize {
        let grown = self.grow(parse, input, span.clone(), parsed);
        self.parse(parse, input, grown..span.end, parsed)
    }

    /// Appends the greedy codes of `block`, for a frozen table whose entries are numbered.
    pub fn code_block(
        &self,
        block: &[u8; BLOCK_LEN],
        parsed: &mut Vec<Node>,
        codes: &mut Vec<Code>,
    ) {
        self.parse(Parse::GREEDY, block, 0..BLOCK_LEN, parsed);
        self.translate(parsed, codes);
    }

    /// Brings the phrases back into the cache in one sweep, which is quicker than miss by miss.
    pub fn prefetch(&self) {
        self.phrases.prefetch();
    }

    /// Gives the entries made since the last call their codes.
    pub fn number_entries(&mut self) {
        if self.codes_by_node.len() <= self.node_count {
            self.codes_by_node.resize(self.node_count + 1, 0);
            (0..=u8::MAX).for_each(|byte| self.codes_by_node[root(byte) as usize] = byte.into());
        }
        let (entries, codes_by_node) = (&self.entries[..], &mut self.codes_by_node[..]);
        for (index, &node) in entries.iter().enumerate().skip(self.numbered) {
            prefetch_at(codes_by_node, entries.get(index + 32).map_or(0, |&node| node as usize));
            codes_by_node[node as usize] = (usize::from(CLEAR) + 1 + index) as Code;
        }
        self.numbered = self.entries.len();
    }

    /// Moves the `parsed` phrases, whose entries must be numbered, to the end of `codes`.
    pub fn translate(&self, parsed: &mut Vec<Node>, codes: &mut Vec<Code>) {
        let codes_by_node = &self.codes_by_node[..];
        codes.extend(parsed.iter().map(|&node| codes_by_node[node as usize]));
        parsed.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_the_textbook_example() {
        let input = b"abacabadabacabae";
        let (mut dictionary, mut parsed, mut codes) =
            (Dictionary::default(), Vec::new(), Vec::new());
        dictionary.reset(CodeWidth(16), input.len());
        dictionary.grow(Parse::GREEDY, input, 0..input.len(), &mut parsed);
        dictionary.number_entries();
        dictionary.translate(&mut parsed, &mut codes);
        // a b a c ab a d aba ca ba e
        assert_eq!(codes, [97, 98, 97, 99, 257, 97, 100, 261, 260, 258, 101]);
    }
}
