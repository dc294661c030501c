//! Cuts the reader's input into pieces as it arrives, one for each block magic.

use super::follow::{Ending, MAX_CODED_LEN, Piece};
use super::scan::{Found, find_magic, header_after};
use super::starts_stream;
use crate::error::Result;
use crate::io::{Flow, Input};

/// Takes the input up to the next block magic.
pub fn cut(input: &mut Input, piece: &mut Piece, is_finished: bool) -> Result<Flow> {
    piece.offset = input.offset();
    let len;
    (len, piece.ending) = if is_finished { (0, Ending::Input) } else { find_cut(input)? };
    piece.bytes.clear();
    piece.bytes.extend_from_slice(&input.buffered()[..len + piece.ending.overlap()]);
    input.consume(len);
    Ok(Flow::last_if(piece.ending != Ending::Shared))
}

/// It does not look past the last stream: after a short one, that would be most of the work.
fn find_cut(input: &mut Input) -> Result<(usize, Ending)> {
    let (mut searched, mut wanted) = (1, 9);
    loop {
        if !input.has_arrived(wanted)? {
            return Ok((input.buffered().len(), Ending::Pause));
        }
        let ahead = input.buffered();
        match find_magic(ahead, searched) {
            Some(Found::Block(next)) => return Ok((next / 8, Ending::Shared)),
            _ if ahead.len() < wanted => return Ok((ahead.len(), Ending::Input)),
            _ if searched > MAX_CODED_LEN => return Ok((searched, Ending::Shared)),
            None => (searched, wanted) = (ahead.len() - 7, ahead.len() + 1),
            Some(Found::End(end)) => {
                let header = header_after(end);
                match ahead.get(header.clone()) {
                    None => (searched, wanted) = (end / 8, header.end),
                    Some(bytes) if starts_stream(bytes) => searched = end / 8 + 1,
                    Some(_) => return Ok((header.end, Ending::Streams)),
                }
            }
        }
    }
}
