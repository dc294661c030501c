//! The LZ78 family in .rzc: the input is cut into phrases of a table that grows as it goes.
//!
//! A method is a way to grow the table ([`lzw`], [`eager`]), a policy for when it is
//! full ([`policy`]) and a coder ([`coder`], [`weighted`]). Every payload begins with the width of
//! the table's codes, in one byte.

mod children;
pub mod coder;
pub mod eager;
mod first_bytes;
mod lists;
pub mod lzw;

pub mod policy;
pub mod table;
pub mod trie;
pub mod weighted;

use crate::bits::{BitReader, Lsb};
use crate::codec::params::CodeWidth;
use crate::error::Damage;

pub fn read_width(payload: &[u8]) -> Result<(CodeWidth, BitReader<'_, Lsb>), Damage> {
    let mut reader = BitReader::new(payload);
    Ok((CodeWidth::new(reader.read(8) as u8).ok_or(Damage::Header)?, reader))
}
