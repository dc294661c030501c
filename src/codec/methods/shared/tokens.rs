//! What the methods share: the way from bytes to tokens, and back.

use crate::codec::Block;
use crate::codec::lz77::{
    BIT, Chains, MIN_LEN, Match, MatchList, Prices, Purpose, TokenSink, WINDOW, copy_match,
};
use crate::cpu;
use crate::error::Damage;

/// How many candidates a search may try.
pub const DEPTH: u32 = 24;

#[derive(Clone, Copy)]
pub enum Token {
    Literal(u8),
    Copy(Match),
}

impl Token {
    pub fn len(self) -> usize {
        match self {
            Self::Literal(_) => 1,
            Self::Copy(found) => found.len,
        }
    }

    /// The 256 literals, then the 256 lengths, as one alphabet.
    pub fn symbol(self) -> usize {
        match self {
            Self::Literal(byte) => byte.into(),
            Self::Copy(found) => 256 + found.len - MIN_LEN,
        }
    }
}

impl<F: FnMut(Token)> TokenSink for F {
    fn literal(&mut self, byte: u8) {
        self(Token::Literal(byte));
    }

    fn copy(&mut self, found: Match) {
        self(Token::Copy(found));
    }
}

/// Passes the tokens that are cheapest at `prices` to `emit`.
pub fn cheapest(bytes: &[u8], prices: &impl Prices, mut emit: impl FnMut(Token)) {
    /// The matches of so many bytes are held at a time.
    const SPAN_LEN: usize = 64 << 10;
    let (mut chains, mut matches) =
        (Chains::new(Purpose::Search, bytes.len()), MatchList::default());
    for start in (0..bytes.len()).step_by(SPAN_LEN) {
        let span = start..bytes.len().min(start + SPAN_LEN);
        cpu::dispatch!(|| {
            matches.collect(&mut chains, bytes, span.clone(), DEPTH);
            matches.parse(bytes, span, prices, &mut emit);
        });
    }
}

/// Finds the repeats of one and two bytes, which are too short for the match finder.
pub struct ShortRepeats {
    /// One past where each byte, then each pair of bytes, last began.
    latest: Vec<usize>,
}

impl ShortRepeats {
    pub fn new() -> Self {
        Self { latest: vec![0; 256 + (1 << 16)] }
    }

    /// The slots of the one and the two bytes at `position`.
    fn slots(bytes: &[u8], position: usize) -> impl Iterator<Item = usize> {
        let pair = bytes[position..]
            .first_chunk()
            .map(|&pair| 256 + usize::from(u16::from_le_bytes(pair)));
        [bytes[position].into()].into_iter().chain(pair)
    }

    pub fn note(&mut self, bytes: &[u8], position: usize) {
        Self::slots(bytes, position).for_each(|slot| self.latest[slot] = position + 1);
    }

    pub fn find(&self, bytes: &[u8], position: usize) -> Match {
        let matches = Self::slots(bytes, position)
            .zip(1..)
            .map(|(slot, len)| Match { len, distance: position + 1 - self.latest[slot] });
        matches
            .filter(|found| found.distance <= position.min(WINDOW))
            .last()
            .unwrap_or(Match { len: 0, distance: 1 })
    }
}

/// Fills `block` with the tokens that `next` reads. It is told how many bytes there are so far.
pub fn expand(
    Block { room, len, .. }: Block,
    mut next: impl FnMut(usize) -> Result<Token, Damage>,
) -> Result<(), Damage> {
    let mut filled = 0;
    while filled < len {
        let token = next(filled)?;
        match token {
            Token::Literal(byte) => room[filled] = byte,
            Token::Copy(found) if !(1..=filled).contains(&found.distance) => {
                return Err(Damage::Distance);
            }
            Token::Copy(found) if found.len > len - filled => return Err(Damage::Length),
            Token::Copy(found) => _ = copy_match(room, filled, found.distance, found.len),
        }
        filled += token.len();
    }
    Ok(())
}

/// A distance as the number of its bits after the top one, which a model can learn, and those bits,
/// which it cannot.
pub fn split_distance(distance: usize) -> (u32, u32) {
    (distance.ilog2(), (distance - (1 << distance.ilog2())) as u32)
}

/// About what an entropy coder will charge.
pub struct TypicalPrices;

impl Prices for TypicalPrices {
    fn literal(&self, _: u8) -> u32 {
        6 * BIT + BIT / 2
    }

    fn length(&self, len: usize) -> u32 {
        BIT * (3 + 3 * (len as u32 - 2).ilog2() / 2)
    }

    fn distance(&self, distance: usize) -> u32 {
        BIT * (3 + distance.ilog2())
    }
}
