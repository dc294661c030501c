//! Fiala and Greene's LZFG, in their form B2: a match may start only where an earlier token did,
//! and is named by counting tokens back, which takes fewer bits than counting bytes. Literals come
//! in runs, and every number is in a start-step-stop code.
//!
//! ```text
//! 0 (LENGTH)           run - 1 (RUN)   the bytes
//! length - 1 (LENGTH)  tokens back - 1
//! ```
//!
//! Only a match can follow a run that is not of the greatest length, so its length is one less
//! there.

use super::shared::tokens::{ShortRepeats, Token, expand};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::lz77::{Chains, Match, Purpose, WINDOW, match_len};
use crate::codec::{Block, BlockCodec};
use crate::entropy::StartStepStop;
use crate::error::Damage;

pub const CODEC: BlockCodec =
    BlockCodec { encode: |bytes, _, writer| encode(bytes, writer), decode };

const LENGTH: StartStepStop = StartStepStop { start: 1, step: 1, stop: 8 };
const RUN: StartStepStop = StartStepStop { start: 0, step: 1, stop: 5 };
const MIN_LEN: usize = 2;
/// Shorter matches come from [`ShortRepeats`].
const KEY_LEN: usize = 3;
const MAX_RUN: usize = 63;
/// How many candidates a search may try. Most start inside a token and are passed over, so it must
/// go deep.
const DEPTH: u32 = 128;

/// Where the tokens so far began. Each literal is one.
#[derive(Default)]
struct Starts {
    positions: Vec<u32>,
    /// How many have left the window.
    expired: usize,
}

impl Starts {
    /// The code for counting back from `position`, just wide enough for the starts in the window.
    fn code(&mut self, position: usize) -> StartStepStop {
        self.expired += self.positions[self.expired..]
            .iter()
            .take_while(|&&start| position - start as usize > WINDOW)
            .count();
        let count = (self.positions.len() - self.expired) as u32;
        // The four fields hold 1 + 2 + 4 + 8 times what the first does.
        let start = count.div_ceil(15).next_power_of_two().ilog2();
        StartStepStop { start, step: 1, stop: start + 3 }
    }
}

struct Parser<'a> {
    bytes: &'a [u8],
    chains: Chains,
    short: ShortRepeats,
    /// For each position, the number of the token that began there.
    tokens: Vec<Option<u32>>,
}

impl Parser<'_> {
    /// The longest match that starts where a token did.
    fn longest(&mut self, position: usize) -> Option<Match> {
        self.chains.reach(self.bytes, position, KEY_LEN + 1);
        let mut best =
            Some(self.short.find(self.bytes, position)).filter(|found| found.len == MIN_LEN);
        for distance in self
            .chains
            .candidates(position, WINDOW, DEPTH)
            .filter(|distance| self.tokens[position - distance].is_some())
        {
            let len = match_len(self.bytes, position - distance, position);
            if len > best.map_or(MIN_LEN - 1, |best| best.len) {
                best = Some(Match { len, distance });
            }
        }
        best
    }
}

fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    let mut parser = Parser {
        bytes,
        chains: Chains::new(Purpose::Glance { key_len: KEY_LEN as u32 }, bytes.len()),
        short: ShortRepeats::new(),
        tokens: vec![None; bytes.len()],
    };
    let (mut starts, mut position, mut run) = (Starts::default(), 0, 0);
    while position < bytes.len() {
        let number = starts.positions.len() as u32;
        parser.tokens[position] = Some(number);
        // A literal is worth it if a much longer match follows.
        let found = parser.longest(position).filter(|found| {
            parser.longest(position + 1).is_none_or(|next| next.len <= found.len + 1)
        });
        let end = position + found.map_or(1, |found| found.len);
        if let Some(Match { len, distance }) = found {
            write_run(&bytes[position - run..position], writer);
            LENGTH.write(writer, (len + 1 - MIN_LEN - run.min(1)) as u32);
            let source = parser.tokens[position - distance].expect("a token began there");
            starts.code(position).write(writer, number - source - 1);
            run = 0;
        } else {
            run += 1;
            if run == MAX_RUN || end == bytes.len() {
                write_run(&bytes[end - std::mem::take(&mut run)..end], writer);
            }
        }
        starts.positions.push(position as u32);
        parser.short.note(bytes, position);
        position = end;
    }
}

fn write_run(literals: &[u8], writer: &mut BitWriter<Lsb>) {
    if let Some(excess) = literals.len().checked_sub(1) {
        LENGTH.write(writer, 0);
        RUN.write(writer, excess as u32);
        literals.iter().for_each(|&byte| writer.write(byte.into(), 8));
    }
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let (mut reader, mut starts) = (BitReader::new(payload), Starts::default());
    let (mut literals_left, mut must_match) = (0, false);
    expand(block, |position| {
        let mut token = None;
        if literals_left == 0 {
            match LENGTH.read(&mut reader) as usize + usize::from(std::mem::take(&mut must_match)) {
                0 => {
                    literals_left = 1 + RUN.read(&mut reader) as usize;
                    must_match = literals_left < MAX_RUN;
                }
                length => {
                    let back = starts.code(position).read(&mut reader) as usize;
                    let &source = starts.positions.iter().nth_back(back).ok_or(Damage::Distance)?;
                    token = Some(Token::Copy(Match {
                        len: length + MIN_LEN - 1,
                        distance: position - source as usize,
                    }));
                }
            }
        }
        starts.positions.push(position as u32);
        Ok(token.unwrap_or_else(|| {
            literals_left -= 1;
            Token::Literal(reader.read(8) as u8)
        }))
    })
}
