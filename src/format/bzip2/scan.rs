//! Finds the places where a block may start, or a stream end.

use std::ops::Range;

use super::{BLOCK_MAGIC, END_MAGIC, MAGIC_BITS};

const MAGICS: [u64; 2] = [BLOCK_MAGIC, END_MAGIC];

/// A magic, and its position in bits.
#[derive(Clone, Copy)]
pub enum Found {
    Block(usize),
    End(usize),
}

impl Found {
    /// The byte in which it starts.
    pub fn byte(self) -> usize {
        let (Self::Block(bit) | Self::End(bit)) = self;
        bit / 8
    }
}

/// A filter for magics. At each of its 8 shifts, a magic fills its second to sixth byte. So a magic
/// that starts in one of 4 bytes fills the fifth and the sixth byte from the first of those. For
/// each value of these two bytes, a mask says which of the 64 cases of magic, byte and shift have
/// it.
static CASES: [[u64; 256]; 2] = {
    let (mut cases, mut case) = ([[0; 256]; 2], 0);
    while case < 64 {
        let (bytes, start) = ((MAGICS[case / 32] << (16 - case % 8)).to_be_bytes(), case / 8 % 4);
        cases[0][bytes[4 - start] as usize] |= 1 << case;
        cases[1][bytes[5 - start] as usize] |= 1 << case;
        case += 1;
    }
    cases
};

/// The first magic that starts in a byte from `start` on, and has eight bytes from there. Magics
/// cannot overlap by enough for two to start in one byte.
pub fn find_magic(bytes: &[u8], mut start: usize) -> Option<Found> {
    while let Some(&[.., fifth, sixth, _, _]) = bytes.get(start..start + 8) {
        if CASES[0][usize::from(fifth)] & CASES[1][usize::from(sixth)] != 0
            && let Some(found) = (start..start + 4).find_map(|index| magic_in(bytes, index))
        {
            return Some(found);
        }
        start += 4;
    }
    None
}

/// The bytes that are the next header, if a stream follows the one whose end magic is at `bit`.
pub fn header_after(bit: usize) -> Range<usize> {
    let start = (bit + MAGIC_BITS as usize + 32).div_ceil(8);
    start..start + 4
}

#[cold]
fn magic_in(bytes: &[u8], index: usize) -> Option<Found> {
    let window = u64::from_be_bytes(*bytes[index..].first_chunk()?);
    (0..8).find_map(|shift| match window << shift >> (64 - MAGIC_BITS) {
        BLOCK_MAGIC => Some(Found::Block(8 * index + shift)),
        END_MAGIC => Some(Found::End(8 * index + shift)),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_magic_is_found_at_every_bit() {
        for bit in 0..72 {
            let [block, end] = MAGICS.map(|magic| (u128::from(magic) << (80 - bit)).to_be_bytes());
            assert!(matches!(find_magic(&block, 0), Some(Found::Block(found)) if found == bit));
            assert!(matches!(find_magic(&end, 0), Some(Found::End(found)) if found == bit));
        }
    }
}
