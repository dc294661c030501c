//! Reads bzip2 streams on all threads, whoever wrote them.
//!
//! The input is cut wherever the block magic occurs, and workers decode the pieces. The magic may
//! also occur inside a block, so a worker's result counts only if the reader that follows the true
//! course of the stream arrives at its first bit. Whatever else there is, that reader does itself.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::MAGIC_BITS;
use super::follow::{Follower, MAX_CODED_LEN, Piece, read_block};
use super::scan::find_block;
use crate::bits::BitReader;
use crate::codec::bwt::Decoder;
use crate::error::Result;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

pub fn decode(input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
    let is_finished = AtomicBool::new(false);
    let mut follower = Follower::new(input.offset(), sink);
    Pipeline { threads, backlog: 1 }.run(
        |(piece, _): &mut (Piece, Decoder)| cut(input, piece, is_finished.load(Relaxed)),
        |(piece, decoder), outlet| {
            piece.decoded = piece.magic_at.and_then(|start| {
                let mut reader = BitReader::at(&piece.bytes, start + MAGIC_BITS as usize);
                let crc = read_block(&mut reader, decoder, &mut piece.block).ok()?;
                Some((crc, reader.position()))
            });
            outlet.emit(piece)
        },
        |piece: &Piece| {
            follower.join(piece)?;
            is_finished.store(follower.is_finished(), Relaxed);
            Ok(())
        },
    )?;
    input.unread(follower.unused());
    Ok(())
}

/// Takes the input up to the next magic. The last piece has all that was consumed, and no more.
fn cut(input: &mut Input, piece: &mut Piece, is_finished: bool) -> Result<Flow> {
    piece.offset = input.offset();
    let mut searched = 1;
    let (len, is_last) = loop {
        let ahead = input.peek(searched + 8)?;
        match find_block(ahead, searched) {
            _ if is_finished => break (0, true),
            Some(next) => break (next / 8, false),
            None if ahead.len() < searched + 8 => break (ahead.len(), true),
            None if searched > MAX_CODED_LEN => break (searched, false),
            None => searched = ahead.len() - 7,
        }
    };
    let ahead = input.peek(0)?;
    piece.magic_at = find_block(&ahead[..ahead.len().min(8)], 0).filter(|_| !is_finished);
    piece.bytes.clear();
    piece.bytes.extend_from_slice(&ahead[..len + usize::from(!is_last)]);
    piece.is_last = is_last;
    input.consume(len);
    Ok(Flow::last_if(is_last))
}
