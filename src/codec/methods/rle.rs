//! Run-length coding: stretches of literals and runs of one byte, in turn.
//!
//! ```text
//! | literals, 4 bits | run - 3, 4 bits | [more literals] the literals [more run] the run's byte
//! ```
//!
//! A field of 15 goes on in a varint. The last token of a block may end after its literals.

use crate::bits::{BitWriter, Lsb, put_varint, take_varint};
use crate::codec::{Block, BlockCodec};
use crate::cpu;
use crate::cpu::simd::{find_run, run_len};
use crate::error::Damage;

pub const CODEC: BlockCodec = BlockCodec {
    encode: |bytes, _, writer| cpu::dispatch!(|| encode(bytes, writer)),
    decode: |payload, block| cpu::dispatch!(|| decode(payload, block)).ok_or(Damage::Length),
};

const MIN_RUN: usize = 3;
const FIELD_MAX: usize = 15;
/// Short stretches and runs are moved with one vector, whatever their length.
const VECTOR: usize = 32;

#[inline(always)]
fn encode(bytes: &[u8], writer: &mut BitWriter<Lsb>) {
    // A run never costs more than it saves, but for the varint of the literals before it.
    writer.write_in_place(
        bytes.len() + bytes.len() / 64 + 2 * VECTOR,
        #[inline(always)]
        |room| {
            let (mut position, mut filled) = (0, 0);
            while position < bytes.len() {
                let start = find_run::<MIN_RUN>(&bytes[position..])
                    .map_or(bytes.len(), |offset| position + offset);
                let end = start + run_len(&bytes[start..]);
                let (literals, excess) = (start - position, (end - start).saturating_sub(MIN_RUN));
                room[filled] = (literals.min(FIELD_MAX) << 4 | excess.min(FIELD_MAX)) as u8;
                filled += 1;
                if let Some(more) = literals.checked_sub(FIELD_MAX) {
                    filled += put_varint(&mut room[filled..], more as u64);
                }
                copy_literals(&bytes[position..], &mut room[filled..], literals);
                filled += literals;
                let Some(&byte) = bytes.get(start) else { break };
                if let Some(more) = excess.checked_sub(FIELD_MAX) {
                    filled += put_varint(&mut room[filled..], more as u64);
                }
                room[filled] = byte;
                (position, filled) = (end, filled + 1);
            }
            filled
        },
    );
}

#[inline(always)]
fn copy_literals(from: &[u8], to: &mut [u8], len: usize) {
    match from.first_chunk::<VECTOR>() {
        Some(vector) if len <= VECTOR => to[..VECTOR].copy_from_slice(vector),
        _ => to[..len].copy_from_slice(&from[..len]),
    }
}

#[inline(always)]
fn decode(mut payload: &[u8], Block { room, len, .. }: Block) -> Option<()> {
    let take_field = |field: u8, payload: &mut &[u8]| match usize::from(field) {
        FIELD_MAX => Some(FIELD_MAX + u32::try_from(take_varint(payload)?).ok()? as usize),
        field => Some(field),
    };
    let mut filled = 0;
    while filled < len {
        let token = *payload.split_off_first()?;
        let literals = take_field(token >> 4, &mut payload)
            .filter(|&count| count <= payload.len().min(len - filled))?;
        copy_literals(payload, &mut room[filled..], literals);
        (payload, filled) = (&payload[literals..], filled + literals);
        if filled == len {
            break;
        }
        let run = take_field(token & 15, &mut payload)
            .map(|excess| MIN_RUN + excess)
            .filter(|&run| run <= len - filled)?;
        let byte = *payload.split_off_first()?;
        room[filled..filled + VECTOR].fill(byte);
        if run > VECTOR {
            room[filled..filled + run].fill(byte);
        }
        filled += run;
    }
    Some(())
}
