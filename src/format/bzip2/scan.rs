//! Finds the places where a block may start.

use super::{BLOCK_MAGIC, MAGIC_BITS};

/// For each value of a byte, the shifts at which the magic has it as its second and third byte.
static SHIFTS: [[u8; 256]; 2] = {
    let (mut shifts, mut shift) = ([[0; 256]; 2], 0);
    while shift < 8 {
        let bytes = (BLOCK_MAGIC << (16 - shift)).to_be_bytes();
        shifts[0][bytes[1] as usize] |= 1 << shift;
        shifts[1][bytes[2] as usize] |= 1 << shift;
        shift += 1;
    }
    shifts
};

/// The position in bits of the first magic that starts in a byte from `start` on, and has eight
/// bytes from there. A magic cannot overlap itself by enough for two to start in one byte.
pub fn find_block(bytes: &[u8], start: usize) -> Option<usize> {
    (start..).zip(bytes.get(start..)?.array_windows::<8>()).find_map(|(index, &window)| {
        let shifts = SHIFTS[0][usize::from(window[1])] & SHIFTS[1][usize::from(window[2])];
        let is_magic =
            |shift: &usize| u64::from_be_bytes(window) << shift >> (64 - MAGIC_BITS) == BLOCK_MAGIC;
        (shifts != 0).then(|| (0..8).find(is_magic))?.map(|shift| 8 * index + shift)
    })
}
