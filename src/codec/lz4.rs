//! The blocks of LZ4: sequences in whole bytes.
//!
//! ```text
//! | count: 4 bits | length − 4: 4 bits | more count | literals | distance: 2 bytes | more length |
//! ```
//!
//! A field of 15 goes on in bytes that are added to it, up to the first below 255. The last
//! sequence ends after its literals.

use crate::codec::lz77::{Decoded, History, HistoryCursor};
use crate::cpu;
use crate::error::Damage;

pub const WINDOW: usize = 64 << 10;
const MIN_LEN: usize = 4;
/// The most bytes that one byte of a block can stand for.
const MAX_RATIO: usize = 255;
/// Enough input for a sequence without extra bytes, and for a copy that reads too far.
const SHORT_SEQUENCE: usize = 40;

/// Adds the block's data, at most `max_len` bytes, to the `history`, and returns it.
pub fn decode<'a>(block: &[u8], max_len: usize, history: &'a mut History) -> Decoded<'a> {
    let room = max_len.min(MAX_RATIO * block.len());
    let mut cursor = history.cursor(room);
    let (result, end) = cpu::dispatch!(move || {
        let mut cursor = cursor.local();
        (decode_sequences(block, room, &mut cursor), cursor.position)
    });
    Decoded { data: history.keep_up_to(end), damage: result.err() }
}

#[inline(always)]
fn decode_sequences(
    mut block: &[u8],
    room: usize,
    cursor: &mut HistoryCursor,
) -> Result<(), Damage> {
    let stop = cursor.position + room;
    loop {
        let (token, distance);
        match block.first_chunk::<SHORT_SEQUENCE>() {
            Some(ahead) if ahead[0] < 0xF0 => {
                token = usize::from(ahead[0]);
                let count = token >> 4;
                cursor.put(&ahead[1..], count);
                (distance, block) = ([ahead[count + 1], ahead[count + 2]], &block[count + 3..]);
            }
            _ => {
                token = usize::from(*block.split_off_first().ok_or(Damage::Length)?);
                let count = extended(token >> 4, &mut block)?;
                if count > block.len() || cursor.position + count > stop {
                    return Err(Damage::Length);
                }
                cursor.put(block, count);
                if count == block.len() {
                    return Ok(());
                }
                let (&bytes, rest) = block[count..].split_first_chunk().ok_or(Damage::Length)?;
                (distance, block) = (bytes, rest);
            }
        }
        let len = MIN_LEN + extended(token & 15, &mut block)?;
        if cursor.position + len > stop {
            return Err(Damage::Length);
        }
        if !cursor.put_match(u16::from_le_bytes(distance).into(), len) {
            return Err(Damage::Distance);
        }
    }
}

#[inline(always)]
fn extended(mut value: usize, block: &mut &[u8]) -> Result<usize, Damage> {
    let mut goes_on = value == 15;
    while goes_on {
        let more = *block.split_off_first().ok_or(Damage::Length)?;
        (value, goes_on) = (value + usize::from(more), more == u8::MAX);
    }
    Ok(value)
}
