//! Numbers in groups of seven bits, the lowest first; a set top bit says that more follow.

/// Enough for 63 bits.
pub const MAX_VARINT_LEN: usize = 9;

/// Writes `value` at the start of `room`, and returns the number of bytes.
#[inline(always)]
pub fn put_varint(room: &mut [u8], mut value: u64) -> usize {
    let mut len = 0;
    while value >= 0x80 {
        room[len] = value as u8 | 0x80;
        (value, len) = (value >> 7, len + 1);
    }
    room[len] = value as u8;
    len + 1
}

/// Appends `value` to `bytes`.
pub fn push_varint(bytes: &mut Vec<u8>, value: u64) {
    let mut room = [0; MAX_VARINT_LEN];
    let len = put_varint(&mut room, value);
    bytes.extend(&room[..len]);
}

/// Takes a number off the start of `bytes`, unless it is cut short or too long.
#[inline(always)]
pub fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut value = 0;
    for index in 0..MAX_VARINT_LEN {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7F) << (7 * index);
        if byte < 0x80 {
            return Some(value);
        }
    }
    None
}
