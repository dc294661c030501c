//! The checksum and the sizes after an entry's data. Its magic may be left out, and nothing says for
//! sure how wide the sizes are.

use super::DESCRIPTOR;
use super::fields::Fields;
use super::storage::{Storage, WRAP};
use crate::cpu::simd::bytes_at;
use crate::error::{Damage, Result};
use crate::format::shared::{Decode, Step};
use crate::io::{Flow, Input};

/// The size of the longest descriptor, plus two bytes of the next record.
const LOOKAHEAD: usize = 24 + 2;

/// The size of the descriptor at the start of `bytes`, if it agrees with the `actual` data.
fn agreeing_len(bytes: &[u8], actual: &Storage) -> Option<usize> {
    let agrees = |&(magic_len, width): &(usize, usize)| {
        let Some(fields) = bytes.get(magic_len..magic_len + 4 + 2 * width) else { return false };
        let (mut fields, fit) =
            (Fields(fields), |len: u64| if width == 4 { len % WRAP } else { len });
        (magic_len == 0 || bytes.starts_with(&DESCRIPTOR))
            && [4, width, width].map(|len| fields.number(len))
                == [actual.crc.into(), fit(actual.compressed_len), fit(actual.len)]
    };
    let widths = if actual.is_wide { [8, 4] } else { [4, 8] };
    let forms = [4, 0].into_iter().flat_map(|magic_len| widths.map(|width| (magic_len, width)));
    let mut lens = forms.filter(agrees).map(|(magic_len, width)| magic_len + 4 + 2 * width);
    lens.clone().find(|&len| bytes[len..].starts_with(b"PK")).or_else(|| lens.next())
}

pub fn check_descriptor(input: &mut Input, actual: &Storage) -> Result<()> {
    let (offset, ahead) = (input.offset(), input.peek(LOOKAHEAD)?);
    let cause = match agreeing_len(ahead, actual) {
        Some(len) => return input.read_slice(len).map(drop),
        None if ahead.len() < LOOKAHEAD => Damage::Truncated,
        None if ahead[..8].as_chunks().0.contains(&actual.crc.to_le_bytes()) => Damage::Length,
        None => Damage::Checksum,
    };
    Err(cause.at(offset))
}

/// Passes stored data on, which has no end of its own, up to the first descriptor that agrees.
pub struct OpenEndedData {
    stated: Storage,
    hasher: crc32fast::Hasher,
    len: u64,
}

impl OpenEndedData {
    pub fn new(stated: Storage) -> Self {
        Self { stated, hasher: crc32fast::Hasher::new(), len: 0 }
    }
}

impl Decode for OpenEndedData {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        let (offset, ahead, len) = (input.offset(), input.peek(LOOKAHEAD)?, self.len);
        let last = ahead
            .len()
            .checked_sub(LOOKAHEAD)
            .ok_or(Damage::Truncated.at(offset + ahead.len() as u64))?;
        let actual = Storage {
            crc: self.hasher.clone().finalize(),
            len,
            compressed_len: len,
            ..self.stated
        };
        // Zeros at the start of the data look like a descriptor without a magic.
        if agreeing_len(ahead, &actual)
            .is_some_and(|end| ahead.starts_with(&DESCRIPTOR) || ahead[end..].starts_with(b"PK"))
        {
            return Ok(Flow::Last);
        }
        // With or without a magic, the descriptor has the low half of the size 4 or 8 bytes after
        // its start.
        let may_end = |&at: &usize| {
            [4, 8].iter().any(|field| {
                u32::from_le_bytes(bytes_at(ahead, at + field)) == (len + at as u64) as u32
            })
        };
        let data_len = (1..=last).find(may_end).unwrap_or(last + 1);
        let data = input.read_slice(data_len)?;
        self.hasher.update(data);
        self.len += data.len() as u64;
        sink(data).map(|()| Flow::More)
    }
}
