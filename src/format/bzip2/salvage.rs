//! Writes every intact block. Each has a magic and a checksum of its own, and needs no other.

use std::convert::Infallible;

use super::follow::{Block, MAX_CODED_LEN, read_block};
use super::scan::{Found, find_magic};
use super::{BlockChecksum, MAGIC_BITS, combine, starts_stream};
use crate::bits::{BitReader, Msb};
use crate::codec::bzip2::{Decoder, expand_runs};
use crate::error::{Result, Warning};
use crate::format::shared::{Rescued, SearchResult, search};
use crate::io::{Input, Tape};

const HEADER_LEN: u64 = 4;

/// Goes on until a stream ends and no other follows, or the input is used up.
pub fn salvage(input: &mut Input, rescued: &mut Rescued) -> Result<()> {
    let mut start = input.offset();
    let (mut tape, mut blocks) = (Tape::new(input, MAX_CODED_LEN as u64), Blocks::default());
    while let Some(end) = salvage_stream(&mut tape, start, &mut blocks, rescued)? {
        if !starts_stream(tape.read_at(end, HEADER_LEN as usize)?) {
            tape.leave_at(end);
            break;
        }
        start = end;
    }
    Ok(())
}

/// Goes on to the next end of a stream, and returns the offset after that, if there is one.
fn salvage_stream(
    tape: &mut Tape,
    start: u64,
    blocks: &mut Blocks,
    rescued: &mut Rescued,
) -> Result<Option<u64>> {
    let has_header = starts_stream(tape.read_at(start, HEADER_LEN as usize)?);
    // Where the next magic belongs, and the checksum so far, while nothing is lost.
    let (mut expected, mut stream_crc) = (8 * (start + HEADER_LEN), Some(0));
    let mut from = start;
    loop {
        let find = |bytes: &[u8], offset, _| Some((offset, find_magic(bytes, 0)?));
        let (offset, found) = match search(tape, from, 16, find)? {
            SearchResult::Found(found) => found,
            SearchResult::Padding if from == start => return Ok(None),
            _ => {
                rescued.note_loss();
                return Ok(None);
            }
        };
        let (Found::Block(bit) | Found::End(bit)) = found;
        let (offset, shift) = (offset + bit as u64 / 8, bit % 8);
        if 8 * offset + shift as u64 != expected {
            rescued.note_loss();
            stream_crc = None;
        } else if from == start && !has_header {
            rescued.warn(Warning::DamagedFraming { offset: start });
        }
        let bytes = tape.read_at(offset, MAX_CODED_LEN)?;
        if let Found::End(_) = found {
            let mut reader = BitReader::<Msb>::at(bytes, shift + MAGIC_BITS as usize);
            let stated = reader.read(32);
            if stream_crc.is_some_and(|crc| crc != stated) {
                rescued.warn(Warning::DamagedFraming { offset });
            }
            return Ok(Some(offset + reader.position().div_ceil(8).min(bytes.len()) as u64));
        }
        from = offset + 1;
        if let Some((crc, end)) =
            blocks.read(bytes, shift, |len| rescued.reread_budget.allows(len, offset))
        {
            expand_runs(&blocks.block.bytes, &mut blocks.piece, |bytes| {
                rescued.output.write(bytes)
            })?;
            (expected, stream_crc) =
                (8 * offset + end as u64, stream_crc.map(|so_far| combine(so_far, crc)));
            from = expected / 8;
        }
    }
}

#[derive(Default)]
struct Blocks {
    decoder: Decoder,
    block: Block,
    piece: Vec<u8>,
}

impl Blocks {
    /// Decodes the block whose magic is at bit `shift`. If it is intact, returns its checksum and end.
    fn read(
        &mut self,
        bytes: &[u8],
        shift: usize,
        may_read_again: impl FnOnce(u64) -> bool,
    ) -> Option<(u32, usize)> {
        let bytes = &bytes[..bytes.len().min(MAX_CODED_LEN)];
        // It ends at the next magic, unless that is in its data by chance.
        let Some(Found::Block(next) | Found::End(next)) = find_magic(bytes, 1) else {
            return self.read_within(bytes, shift);
        };
        self.read_within(&bytes[..=next / 8], shift).or_else(|| {
            may_read_again(bytes.len() as u64).then(|| self.read_within(bytes, shift))?
        })
    }

    fn read_within(&mut self, bytes: &[u8], shift: usize) -> Option<(u32, usize)> {
        let (mut reader, mut digest) =
            (BitReader::at(bytes, shift + MAGIC_BITS as usize), BlockChecksum::default());
        let stated = read_block(&mut reader, &mut self.decoder, &mut self.block).ok()?;
        let Ok(()) = expand_runs(&self.block.bytes, &mut self.piece, |bytes| {
            digest.update(bytes);
            Ok::<_, Infallible>(())
        });
        (digest.finish() == stated).then_some((stated, reader.position()))
    }
}
