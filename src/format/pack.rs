//! Reads the `.z` files of `pack`: one Huffman code over the bytes and an end symbol.

use crate::bits::{BitReader, Msb};
use crate::error::{Damage, Result};
use crate::io::{Input, Output};

pub const MAGIC: [u8; 2] = [0x1F, 0x1E];

const MAX_DEPTH: usize = 25;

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

pub fn decode(input: &mut Input, output: &mut Output) -> Result<()> {
    let [_, _, stated_len @ ..] = input.read_array::<6>()?;
    let tree = Tree::read(input)?;
    let (mut piece, mut bit_offset, mut len) = (Vec::new(), 0, 0u32);
    loop {
        let offset = input.offset();
        let bytes = input.peek(8)?;
        // Only at the end of the input may a code be begun that might not be whole.
        let stop = if bytes.len() < 8 { 8 * bytes.len() + 1 } else { 8 * bytes.len() - MAX_DEPTH };
        let (mut reader, mut is_finished) = (BitReader::at(bytes, bit_offset), false);
        piece.clear();
        while reader.position() < stop && !is_finished {
            match tree.decode(&mut reader) {
                _ if reader.overran() => {
                    return Err(Damage::Truncated.at(offset + bytes.len() as u64));
                }
                Some(byte) => piece.push(byte),
                None => is_finished = true,
            }
        }
        let position = reader.position();
        output.write(&piece)?;
        len = len.wrapping_add(piece.len() as u32);
        if is_finished {
            input.consume(position.div_ceil(8));
            return if len == u32::from_be_bytes(stated_len) {
                Ok(())
            } else {
                Err(Damage::Length.at(input.offset()))
            };
        }
        input.consume(position / 8);
        bit_offset = position % 8;
    }
}
