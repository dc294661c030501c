//! Finds the places where a block may start, or a stream end.

use super::{BLOCK_MAGIC, END_MAGIC, MAGIC_BITS};

const MAGICS: [u64; 2] = [BLOCK_MAGIC, END_MAGIC];

/// A magic, and its position in bits.
#[derive(Clone, Copy)]
pub enum Found {
    Block(usize),
    End(usize),
}

/// For each value of a byte, the shifts at which a magic has it as its second and third byte.
static SHIFTS: [[u16; 256]; 2] = {
    let (mut shifts, mut shift) = ([[0; 256]; 2], 0);
    while shift < 16 {
        let bytes = (MAGICS[shift / 8] << (16 - shift % 8)).to_be_bytes();
        shifts[0][bytes[1] as usize] |= 1 << shift;
        shifts[1][bytes[2] as usize] |= 1 << shift;
        shift += 1;
    }
    shifts
};

/// The first magic that starts in a byte from `start` on, and has eight bytes from there. Magics
/// cannot overlap by enough for two to start in one byte.
pub fn find_magic(bytes: &[u8], start: usize) -> Option<Found> {
    (start..).zip(bytes.get(start..)?.array_windows::<8>()).find_map(|(index, &window)| {
        if SHIFTS[0][usize::from(window[1])] & SHIFTS[1][usize::from(window[2])] == 0 {
            return None;
        }
        (0..8).find_map(|shift| match u64::from_be_bytes(window) << shift >> (64 - MAGIC_BITS) {
            BLOCK_MAGIC => Some(Found::Block(8 * index + shift)),
            END_MAGIC => Some(Found::End(8 * index + shift)),
            _ => None,
        })
    })
}
