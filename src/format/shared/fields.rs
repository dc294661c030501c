//! Reads the fields of a header, and checks rules about them.

use crate::error::{Damage, Result};
use crate::io::Input;

/// A little-endian number of four bytes.
pub fn read_u32(input: &mut Input) -> Result<u32> {
    input.read_array().map(u32::from_le_bytes)
}

/// A little-endian number of `len` bytes.
pub fn read_number(input: &mut Input, len: usize) -> Result<u64> {
    Ok(input.read_slice(len)?.iter().rfold(0, |number, &byte| number << 8 | u64::from(byte)))
}

/// Fails with `damage` at `offset` unless the rule `holds`.
pub fn require(holds: bool, damage: Damage, offset: u64) -> Result<()> {
    if holds { Ok(()) } else { Err(damage.at(offset)) }
}
