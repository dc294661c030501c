//! The encoder's table, and the loops that cut input into its phrases.

use std::mem;
use std::ops::Range;

use super::parse::{Parse, look_ahead, take_longest, worth_an_entry};
use super::phrases::{Match, Node, Phrases, root};
use super::{CLEAR, Code, CodeSpace};
use crate::cpu;
use crate::settings::CodeWidth;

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
    /// How many entries `codes_by_node` knows.
    numbered: usize,
}

impl Dictionary {
    /// Empties the table, and sizes it for at most `input_len` bytes.
    pub fn reset(&mut self, width: CodeWidth, input_len: usize) {
        let space = CodeSpace::with_clear(width);
        self.node_count = self.phrases.reset(space.end.min(input_len));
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
        cpu::dispatch(
            #[inline(always)]
            || {
                let (mut phrases, capacity) = (mem::take(&mut self.phrases), self.capacity);
                // An entry that the decoder makes but we cannot use gets a node that no parse yields.
                let lost = self.node_count as Node;
                let mut position = span.start;
                while position < span.end && !self.is_frozen() {
                    let longest = phrases.longest_match(input, position);
                    let shorter = match parse.growing {
                        None => None,
                        Some(percent) => {
                            worth_an_entry(&phrases, input, position, longest, percent)
                        }
                    };
                    let Match { node, end } = shorter.unwrap_or(longest);
                    let is_new = shorter.is_none() && self.entries.len() < capacity;
                    let entry = input
                        .get(end)
                        .filter(|_| is_new)
                        .and_then(|&byte| phrases.insert(node, byte));
                    self.entries.push(entry.unwrap_or(lost));
                    parsed.push(node);
                    position = end;
                }
                self.phrases = phrases;
                position
            },
        )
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
            false => cpu::dispatch(
                #[inline(always)]
                || take_longest(&self.phrases, input, span, parsed),
            ),
            true => cpu::dispatch(
                #[inline(always)]
                || look_ahead(&self.phrases, input, span, parsed),
            ),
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

    /// Gives the entries made since the last call their codes.
    pub fn number_entries(&mut self) {
        if self.codes_by_node.len() <= self.node_count {
            self.codes_by_node.resize(self.node_count + 1, 0);
            (0..=u8::MAX).for_each(|byte| self.codes_by_node[root(byte) as usize] = byte.into());
        }
        for (index, &node) in self.entries.iter().enumerate().skip(self.numbered) {
            self.codes_by_node[node as usize] = (usize::from(CLEAR) + 1 + index) as Code;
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
