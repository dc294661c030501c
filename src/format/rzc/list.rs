//! Measures a file by going from header to header.

use std::io::{Read, Seek};

use super::ledger::Ledger;
use super::record::Header;
use crate::error::Result;
use crate::format::Format;
use crate::io::Input;

/// The size of the data in `file`, or `None` if that holds anything but .rzc streams.
pub fn plain_len(file: &mut (impl Read + Seek + Send), file_len: u64) -> Result<Option<u64>> {
    let (mut offset, mut total) = (0, 0);
    loop {
        let mut input = Input::seek(file, offset)?;
        if Format::detect(&mut input)? != Some(Format::Rzc) {
            return Ok((offset > 0 && offset == file_len).then_some(total));
        }
        let mut ledger = Ledger::new(&Header::read(&mut input)?);
        while let Some(block) = ledger.read_next(&mut input)? {
            let next = file_len.min(input.offset() + block.payload_len as u64);
            drop(input);
            input = Input::seek(file, next)?;
        }
        (offset, total) = (input.offset(), total + ledger.data_len);
    }
}
