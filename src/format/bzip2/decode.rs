//! Reads bzip2 streams: a block at a time, or on all threads once there are blocks to share out.

use super::follow::{Ending, Follower, InputPiece, MAX_CODED_LEN};
use super::scan::{Found, find_magic, header_after};
use super::threads::decode_arrived;
use super::{MAGIC, starts_stream};
use crate::error::Result;
use crate::format::shared::{Decode, Extent, Step};
use crate::io::{Flow, Input};
use crate::pipeline::job_len;

/// The most bytes before the first block: the header, and the last bits of an earlier stream.
const HEADER_PIECE_LEN: usize = 16;
/// A stream of one block goes to the threads, with the streams behind it, only from this many bytes
/// on. Shorter ones are decoded sooner than a thread starts.
const LONG_STREAM: usize = job_len(32 << 10);

pub struct Bzip2Decoder {
    extent: Extent,
    /// `None` before the first step.
    follower: Option<Follower>,
    piece: InputPiece,
    /// How many of the bytes ahead are known to start no magic.
    searched: usize,
    /// The threads have seen the input up to this offset, and can do no more with it.
    threads_reach: u64,
}

impl Bzip2Decoder {
    pub fn new(extent: Extent) -> Self {
        Self { extent, follower: None, piece: InputPiece::default(), searched: 0, threads_reach: 0 }
    }
}

impl Decode for Bzip2Decoder {
    fn step(&mut self, input: &mut Input, Step { stride, sink, .. }: Step) -> Result<Flow> {
        let follower =
            self.follower.get_or_insert_with(|| Follower::new(input.offset(), self.extent));
        if follower.is_between_streams()
            && !(input.starts_with(&MAGIC)? && starts_stream(input.peek(4)?))
        {
            return Ok(Flow::Last);
        }
        let Some((len, ending)) = find_cut(input, &mut self.searched)? else {
            follower.catch_up(sink)?;
            input.peek(input.buffered().len() + 1)?;
            return Ok(Flow::More);
        };
        let (offset, ahead) = (input.offset(), input.buffered());
        let has_company = match ending {
            Ending::Shared => len > HEADER_PIECE_LEN,
            _ => {
                len >= LONG_STREAM
                    && self.extent == Extent::AdjacentStreams
                    && starts_stream(&ahead[len..])
            }
        };
        self.searched = 0;
        if has_company
            && offset + len as u64 > self.threads_reach
            && let Some(threads) = stride.parallel()
        {
            decode_arrived(input, threads, follower, sink)?;
            self.threads_reach = input.offset();
            follower.give_back(input);
        } else {
            self.piece.bytes.clear();
            self.piece.bytes.extend_from_slice(&ahead[..len + ending.overlap()]);
            (self.piece.offset, self.piece.ending) = (offset, ending);
            input.consume(len);
            follower.join(&self.piece, sink)?;
            if follower.is_finished() || follower.is_between_streams() {
                // The byte that pieces share is not consumed yet.
                input.consume(ending.overlap());
                follower.give_back(input);
            }
        }
        Ok(Flow::last_if(follower.is_finished()))
    }
}

/// The size of the input up to the next block magic, or up to the end of a stream. `None` if neither
/// has arrived.
fn find_cut(input: &mut Input, searched: &mut usize) -> Result<Option<(usize, Ending)>> {
    let mut wanted = 8;
    while input.has_arrived(wanted)? {
        let ahead = input.buffered();
        match find_magic(ahead, *searched) {
            Some(Found::Block(..8)) => *searched = 1,
            Some(Found::Block(bit)) => return Ok(Some((bit / 8, Ending::Shared))),
            Some(Found::End(bit)) if header_after(bit).start <= ahead.len() => {
                return Ok(Some((header_after(bit).start, Ending::Streams)));
            }
            _ if ahead.len() < wanted => return Ok(Some((ahead.len(), Ending::Input))),
            Some(Found::End(bit)) => (*searched, wanted) = (bit / 8, header_after(bit).start),
            None if *searched > MAX_CODED_LEN => return Ok(Some((*searched, Ending::Shared))),
            None => (*searched, wanted) = (ahead.len() - 7, ahead.len() + 1),
        }
    }
    Ok(None)
}
