//! The first stage: after four equal bytes comes the number of further ones.

use crate::cpu::simd::{find_run, run_len};

const PREFIX: usize = 4;
const LONGEST: usize = PREFIX + 251;

/// How many bytes of lookahead make the result independent of how the input arrives.
pub const RUN_LOOKAHEAD: usize = LONGEST;

/// Appends the tokens that start in `bytes[..stop]` to `block`, while it stays within
/// `capacity`. Returns the number of bytes taken, which is less than `stop` if it is full.
pub fn shorten_runs(bytes: &[u8], stop: usize, block: &mut Vec<u8>, capacity: usize) -> usize {
    let mut position = 0;
    while position < stop {
        let end = stop.min(position + capacity - block.len());
        let start = find_run::<PREFIX>(&bytes[position..bytes.len().min(end + PREFIX - 1)])
            .map_or(end, |offset| position + offset);
        block.extend_from_slice(&bytes[position..start]);
        if start == end || block.len() + PREFIX + 1 > capacity {
            return start;
        }
        let len = run_len(&bytes[start..bytes.len().min(start + LONGEST)]);
        block.extend_from_slice(&bytes[start..start + PREFIX]);
        block.push((len - PREFIX) as u8);
        position = start + len;
    }
    position
}

/// Passes the bytes that `block` stands for to `emit`, by way of `piece`.
pub fn expand_runs<E>(
    mut block: &[u8],
    piece: &mut Vec<u8>,
    mut emit: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    const PIECE_LEN: usize = 128 << 10;
    piece.clear();
    while let Some(start) = find_run::<PREFIX>(block) {
        let Some(&more) = block.get(start + PREFIX) else { break };
        piece.extend_from_slice(&block[..start]);
        piece.resize(piece.len() + PREFIX + usize::from(more), block[start]);
        block = &block[start + PREFIX + 1..];
        if piece.len() >= PIECE_LEN {
            emit(piece)?;
            piece.clear();
        }
    }
    emit(piece)?;
    emit(block)
}
