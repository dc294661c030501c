//! The relatives of LZW whose tables grow faster. They add whole strings, so a node on the way to a
//! phrase need not be a phrase itself. A full table is cleared.

use super::read_width;
use super::trie::{BYTES, Node, Trie};
use crate::bits::{BitWriter, Lsb};
use crate::codec::Block;
use crate::codec::params::Tuning;
use crate::entropy::{read_phased, write_phased};
use crate::error::Damage;

/// No longer phrase is added. That bounds the bytes looked at in vain, and so keeps time linear.
const MAX_PHRASE_LEN: usize = 1 << 10;

pub type Code = u32;

/// Where the previous phrase began and ended in the text. Before the first, it is empty.
#[derive(Clone, Copy, Default)]
pub struct Phrase {
    pub start: usize,
    pub end: usize,
}

/// A way to grow the table.
pub trait Growth {
    /// How many entries may be waiting for the first byte of the next phrase.
    const WAITING: u32 = 0;

    /// Adds what the last byte of `text`, which begins a phrase, completes.
    fn on_first_byte(_table: &mut Table, _text: &[u8], _previous: Phrase) {}
    /// Adds what the phrase that ends `text` completes.
    fn on_phrase(_table: &mut Table, _text: &[u8], _previous: Phrase) {}

    /// The longest phrase that `bytes` begin with, and its length.
    fn parse(table: &Table, bytes: &[u8]) -> (Code, usize) {
        table
            .prefixes(bytes)
            .map_while(|(code, len)| Some((code?, len)))
            .last()
            .expect("a single byte")
    }
}

pub struct Table {
    trie: Trie,
    /// For each node, its code if it is a phrase; and for each code, its node.
    codes: Vec<Option<Code>>,
    nodes: Vec<Node>,
    capacity: usize,
}

impl Table {
    fn new(capacity: usize, len: usize) -> Self {
        let nodes: Vec<_> = (0..BYTES as Node).collect();
        Self {
            trie: Trie::new(capacity.min(2 * len)),
            codes: nodes.iter().copied().map(Some).collect(),
            nodes,
            capacity,
        }
    }

    fn is_full(&self) -> bool {
        self.trie.len() == self.capacity
    }

    pub fn prefixes(&self, bytes: &[u8]) -> impl Iterator<Item = (Option<Code>, usize)> {
        self.trie.prefixes(bytes).map(|node| self.codes[node as usize]).zip(1..)
    }

    pub fn add(&mut self, phrase: &[u8]) {
        if phrase.len() <= MAX_PHRASE_LEN {
            self.add_prefixes(phrase, phrase.len());
        }
    }

    /// Gives the prefixes of `bytes` from `min_len` up a code each, if they have none and fit.
    pub fn add_prefixes(&mut self, bytes: &[u8], min_len: usize) {
        if self.is_full() {
            return;
        }
        let bytes = &bytes[..bytes.len().min(MAX_PHRASE_LEN)];
        self.trie.prefetch(bytes);
        let (mut node, known_len) = self.trie.longest_match(&bytes[..min_len.min(bytes.len())]);
        for len in known_len..=bytes.len() {
            if len > known_len {
                if self.is_full() {
                    return;
                }
                let (parent, byte) = (node, bytes[len - 1]);
                node = self.trie.child(parent, byte).unwrap_or_else(|| self.grow(parent, byte));
            }
            if len >= min_len && self.codes[node as usize].is_none() {
                self.codes[node as usize] = Some(self.nodes.len() as Code);
                self.nodes.push(node);
            }
        }
    }

    fn grow(&mut self, parent: Node, byte: u8) -> Node {
        let node = self.codes.len() as Node;
        self.trie.insert(node, parent, byte);
        self.codes.push(None);
        node
    }
}

/// What both sides keep.
struct State {
    table: Table,
    previous: Option<Phrase>,
}

impl State {
    fn new(capacity: usize, len: usize) -> Self {
        Self { table: Table::new(capacity, len), previous: None }
    }

    fn code_count<G: Growth>(&self) -> u32 {
        self.table.nodes.len() as u32 + G::WAITING
    }

    fn begin_phrase<G: Growth>(&mut self, text: &[u8]) {
        self.previous.inspect(|&previous| G::on_first_byte(&mut self.table, text, previous));
    }

    fn end_phrase<G: Growth>(&mut self, text: &[u8], start: usize) {
        if let Some(previous) = self.previous.replace(Phrase { start, end: text.len() }) {
            G::on_phrase(&mut self.table, text, previous);
        }
        if self.table.is_full() {
            *self = Self::new(self.table.capacity, self.table.capacity);
        }
    }
}

/// Passes each code to `emit`, with the number of codes that it is one of.
fn parse<G: Growth>(bytes: &[u8], capacity: usize, mut emit: impl FnMut(Code, u32)) {
    let (mut state, mut position) = (State::new(capacity, bytes.len()), 0);
    while position < bytes.len() {
        let count = state.code_count::<G>();
        state.begin_phrase::<G>(&bytes[..=position]);
        let (code, len) = G::parse(&state.table, &bytes[position..]);
        emit(code, count);
        state.end_phrase::<G>(&bytes[..position + len], position);
        position += len;
    }
}

pub fn encode<G: Growth>(bytes: &[u8], tuning: Tuning, writer: &mut BitWriter<Lsb>) {
    writer.write(tuning.code_width.get().into(), 8);
    parse::<G>(bytes, tuning.code_width.code_count(), |code, count| {
        write_phased(writer, code, count)
    });
}

pub fn decode<G: Growth>(payload: &[u8], block: Block) -> Result<(), Damage> {
    let ((width, mut reader), bytes) = (read_width(payload)?, block.bytes());
    let (mut state, mut position) = (State::new(width.code_count(), bytes.len()), 0);
    while position < bytes.len() {
        let code = read_phased(&mut reader, state.code_count::<G>()) as usize;
        let spell = |table: &Table, room: &mut [u8]| {
            table.trie.spell(*table.nodes.get(code).ok_or(Damage::UndefinedCode)?, room)
        };
        let waiting = code.checked_sub(state.table.nodes.len());
        let known_len = match waiting {
            None => Some(spell(&state.table, &mut bytes[position..])?),
            // The first waiting entry begins where the previous phrase did, the second a byte
            // before.
            Some(back) => {
                let first = state.previous.and_then(|previous| previous.start.checked_sub(back));
                bytes[position] = bytes[first.ok_or(Damage::UndefinedCode)?];
                None
            }
        };
        state.begin_phrase::<G>(&bytes[..=position]);
        let len = known_len.map_or_else(|| spell(&state.table, &mut bytes[position..]), Ok)?;
        state.end_phrase::<G>(&bytes[..position + len], position);
        position += len;
    }
    Ok(())
}

#[cfg(test)]
pub mod tests {
    use super::*;

    /// The codes for `text`, renumbered for a table that starts with `alphabet` as 1, 2, 3 ...
    pub fn codes<G: Growth>(text: &str, alphabet: &str) -> Vec<usize> {
        let mut codes = Vec::new();
        parse::<G>(text.as_bytes(), 512, |code, _| {
            let letter = alphabet.bytes().position(|letter| Code::from(letter) == code);
            codes.push(1 + letter.unwrap_or_else(|| code as usize - BYTES + alphabet.len()));
        });
        codes
    }
}
