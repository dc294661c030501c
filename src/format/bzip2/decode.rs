//! Reads bzip2 streams on all threads, whoever wrote them.
//!
//! The input is cut wherever the block magic occurs, and workers decode the pieces. The magic may
//! also occur inside a block, so a worker's result counts only if the reader that follows the true
//! course of the stream arrives at its first bit. Whatever else there is, that reader does itself.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::follow::{Ending, Follower, MAX_CODED_LEN, Piece, read_block};
use super::scan::{Found, find_magic};
use super::{MAGIC_BITS, starts_stream};
use crate::bits::BitReader;
use crate::codec::bzip2::Decoder;
use crate::error::Result;
use crate::io::{Flow, Input, Sink};
use crate::pipeline::Pipeline;
use crate::settings::Threads;

pub fn decode(input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
    let mut follower = Follower::new(input.offset(), sink);
    while !follower.is_finished() {
        // After a pause, this is where we wait, with all that came before written.
        input.peek(1)?;
        decode_arrived(input, threads, &mut follower)?;
    }
    input.unread(follower.unused());
    Ok(())
}

/// Goes on until the input pauses, or the streams seem to be over.
fn decode_arrived(input: &mut Input, threads: Threads, follower: &mut Follower) -> Result<()> {
    let is_finished = AtomicBool::new(false);
    Pipeline { threads, backlog: 1, memory: 16 }.run(
        |(piece, ..): &mut (Piece, Decoder, [Vec<u8>; 2])| {
            cut(input, piece, is_finished.load(Relaxed))
        },
        |(piece, decoder, spare), emitter| {
            piece.decoded = piece.magic_at.and_then(|start| {
                let mut reader = BitReader::at(&piece.bytes, start + MAGIC_BITS as usize);
                let crc = read_block(&mut reader, decoder, &mut piece.block).ok()?;
                if threads.are_many() {
                    piece.block.expand(spare);
                }
                Some((crc, reader.position()))
            });
            emitter.emit(piece)
        },
        |piece: &Piece| {
            follower.join(piece)?;
            is_finished.store(follower.is_finished(), Relaxed);
            Ok(())
        },
    )
}

/// Takes the input up to the next block magic.
fn cut(input: &mut Input, piece: &mut Piece, is_finished: bool) -> Result<Flow> {
    piece.offset = input.offset();
    let len;
    (len, piece.ending) = if is_finished { (0, Ending::Input) } else { find_cut(input)? };
    let ahead = input.buffered();
    piece.magic_at = match find_magic(&ahead[..ahead.len().min(8)], 0) {
        Some(Found::Block(start)) if !is_finished => Some(start),
        _ => None,
    };
    piece.bytes.clear();
    piece.bytes.extend_from_slice(&ahead[..len + usize::from(piece.ending == Ending::Shared)]);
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
                // The magic, a checksum, and what may be the next header.
                let next = (end + MAGIC_BITS as usize + 32).div_ceil(8);
                match ahead.get(next..next + 4) {
                    None => (searched, wanted) = (end / 8, next + 4),
                    Some(header) if starts_stream(header) => searched = end / 8 + 1,
                    Some(_) => return Ok((next + 4, Ending::Streams)),
                }
            }
        }
    }
}
