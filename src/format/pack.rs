//! Reads the `.z` files of `pack`: one Huffman code over the bytes and an end symbol.

use super::shared::Decode;
use crate::bits::{BitReader, Msb};
use crate::error::{Damage, Result};
use crate::format::shared::Step;
use crate::io::{Flow, Input};

pub const MAGIC: [u8; 2] = [0x1F, 0x1E];

const MAX_DEPTH: usize = 25;
/// The most input that one step takes.
const STEP_LEN: usize = 64 << 10;

/// One depth of the tree. Its lowest codes lead further down, and the others are leaves.
#[derive(Clone, Copy, Default)]
struct Depth {
    inner_nodes: usize,
    first_leaf: usize,
}

struct Tree {
    depths: Vec<Depth>,
    /// The leaves from the top down. The one after the last is the end symbol.
    leaves: Vec<u8>,
}

impl Tree {
    fn read(input: &mut Input) -> Result<Self> {
        let invalid = Damage::CodeLengths.at(input.offset());
        let [depth] = input.read_array()?;
        let mut counts: Vec<usize> =
            input.read_slice(depth.into())?.iter().map(|&count| count.into()).collect();
        // The deepest level has at least two leaves, which are not counted.
        counts.last_mut().into_iter().for_each(|count| *count += 2);
        let (mut depths, mut inner_nodes, mut first_leaf) = (Vec::new(), 1usize, 0);
        for count in counts.into_iter().take(MAX_DEPTH) {
            let Some(left) = (2 * inner_nodes).checked_sub(count) else { return Err(invalid) };
            depths.push(Depth { inner_nodes: left, first_leaf });
            (inner_nodes, first_leaf) = (left, first_leaf + count);
        }
        if inner_nodes > 0 || depths.len() < depth.into() || first_leaf > 257 {
            return Err(invalid);
        }
        Ok(Self { depths, leaves: input.read_slice(first_leaf - 1)?.to_vec() })
    }

    /// `None` for the end symbol.
    fn decode(&self, reader: &mut BitReader<Msb>) -> Option<u8> {
        reader.refill();
        let (len, leaf) = (1..).zip(&self.depths).find_map(|(len, depth)| {
            Some((
                len,
                depth.first_leaf + (reader.peek(len) as usize).checked_sub(depth.inner_nodes)?,
            ))
        })?;
        reader.skip(len);
        self.leaves.get(leaf).copied()
    }
}

#[derive(Default)]
pub struct PackDecoder {
    /// With the stated length; `None` before the header.
    header: Option<(Tree, u32)>,
    bit_offset: usize,
    /// How many bytes of input the next step needs.
    wanted: usize,
    len: u32,
    piece: Vec<u8>,
}

impl Decode for PackDecoder {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        let Some((tree, stated_len)) = &self.header else {
            self.header = Some(input.atomically(|input| {
                let [_, _, stated_len @ ..] = input.read_array::<6>()?;
                Ok((Tree::read(input)?, u32::from_be_bytes(stated_len)))
            })?);
            return Ok(Flow::More);
        };
        let (offset, ahead) = (input.offset(), input.peek(self.wanted)?);
        if ahead.len() < self.wanted {
            return Err(Damage::Truncated.at(offset + ahead.len() as u64));
        }
        let bytes = &ahead[..ahead.len().min(STEP_LEN)];
        let (mut reader, mut position) = (BitReader::at(bytes, self.bit_offset), self.bit_offset);
        self.piece.clear();
        while let Some(byte) = tree.decode(&mut reader).filter(|_| !reader.overran()) {
            self.piece.push(byte);
            position = reader.position();
        }
        sink(&self.piece)?;
        self.len = self.len.wrapping_add(self.piece.len() as u32);
        if reader.overran() {
            (self.bit_offset, self.wanted) = (position % 8, bytes.len() - position / 8 + 1);
            input.consume(position / 8);
            return Ok(Flow::More);
        }
        let len = reader.position().div_ceil(8);
        input.consume(len);
        if self.len == *stated_len {
            Ok(Flow::Last)
        } else {
            Err(Damage::Length.at(input.offset()))
        }
    }
}
