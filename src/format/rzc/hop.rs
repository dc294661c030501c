//! Goes from header to header, without reading the blocks between them.

use std::fs::File;

use super::ledger::Ledger;
use super::record::Header;
use super::{CodecLookup, MAGIC, RzcDecoder};
use crate::error::Result;
use crate::format::shared::Landing;
use crate::io::Input;

/// The block that has the data at `plain_offset`, or else the place where .rzc streams end.
pub fn hop_to(
    file: &File,
    file_len: u64,
    plain_offset: u64,
    codecs: CodecLookup,
) -> Result<Landing> {
    let input_at = |offset: u64| {
        let mut input = Input::of_file(file, offset);
        // The input then reads only a little at a time.
        input.expect(Some(0));
        input
    };
    let (mut input, mut total) = (input_at(0), 0);
    while input.starts_with(&MAGIC)? {
        let header = Header::read(&mut input)?;
        let mut ledger = Ledger::new(&header);
        while let (offset, before) = (input.offset(), ledger.clone())
            && let Some(block) = ledger.read_next(&mut input)?
        {
            if total + ledger.data_len > plain_offset {
                let plain_offset = total + before.data_len;
                return Ok(Landing {
                    offset,
                    plain_offset,
                    decoder: Some(Box::new(RzcDecoder::resuming(codecs, header, before))),
                });
            }
            input = input_at(file_len.min(input.offset() + block.payload_len as u64));
        }
        total += ledger.data_len;
    }
    Ok(Landing { offset: input.offset(), plain_offset: total, decoder: None })
}
