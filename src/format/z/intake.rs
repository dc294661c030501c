//! Lets an unpacker take its header and its codes from an input, up to the next join.

use super::joins::{JoinFinder, first_suspect};
use super::unpacker::{BatchEnd, HEADER_LEN, Unpacker};
use super::{RESERVED_FLAGS, Schedule, WIDTH_MASK};
use crate::codec::lzw::{Code, FIRST_WIDTH};
use crate::error::{Damage, Result, Warning};
use crate::io::Input;

/// How many bytes of a `-b9` stream decide its dialect. The first 288 fill the table. Each of about
/// 250 more codes has an even chance to expose a wrong guess.
const DIALECT_SAMPLE: usize = 600;

impl Unpacker {
    /// Reads the header.
    pub fn new(input: &mut Input) -> Result<(Self, Vec<Warning>)> {
        let (mut warnings, flags_offset) = (Vec::new(), input.offset() + 2);
        let [_, _, flags] = input.read_array::<HEADER_LEN>()?;
        let bits = flags & WIDTH_MASK;
        let classic = Self::for_flags(flags).ok_or(Damage::CodeWidth(bits).at(flags_offset))?;
        if flags & RESERVED_FLAGS != 0 {
            warnings.push(Warning::ReservedFlags(flags & RESERVED_FLAGS));
        }
        if u32::from(bits) == FIRST_WIDTH {
            let ahead = input.peek(DIALECT_SAMPLE)?;
            let sample = &ahead[..ahead.len().min(DIALECT_SAMPLE)];
            let sample = &sample[..first_suspect(sample).unwrap_or(sample.len())];
            let narrow = Self { schedule: Schedule { max_width: FIRST_WIDTH, ..classic.schedule } };
            if classic.meets_undefined_code(sample) && !narrow.meets_undefined_code(sample) {
                warnings.push(Warning::NineBitDialect);
                return Ok((narrow, warnings));
            }
        }
        Ok((classic, warnings))
    }

    /// Appends `count` codes or a few more, unless a CLEAR, the end or a pause comes first.
    pub fn unpack_batch(
        &mut self,
        input: &mut Input,
        joins: &mut JoinFinder,
        codes: &mut Vec<Code>,
        count: usize,
    ) -> Result<BatchEnd> {
        let end = codes.len() + count;
        loop {
            let own_len = joins.await_group(*self, input)?;
            let (len, stop) =
                self.unpack_some(&input.buffered()[..own_len], input.offset(), codes)?;
            input.consume(len);
            if stop != BatchEnd::GoesOn || codes.len() >= end || !self.has_group(input, joins)? {
                return Ok(stop);
            }
        }
    }

    /// Whether the next group of codes can be had without waiting.
    pub fn has_group(&self, input: &mut Input, joins: &mut JoinFinder) -> Result<bool> {
        Ok(input.has_arrived(self.group_len())?
            && joins.own_len(input) >= self.group_len().min(input.buffered().len()))
    }
}
