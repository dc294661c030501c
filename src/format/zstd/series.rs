//! Decodes frames that follow each other side by side, as pzstd and seekable files have them.
//!
//! The headers of its blocks lead to the end of a frame without decoding it. Each worker then runs
//! the ordinary decoder on whole frames, so the output and the errors are those of one thread.

use super::{Block, HAS_CHECKSUM, IS_ONE_SEGMENT, MAGIC, ZstdDecoder};
use crate::codec::zstd::MAX_BLOCK_LEN;
use crate::error::Result;
use crate::format::shared::decoder::{Decode, Extent, Policy, Setup, Stride};
use crate::format::shared::details::Details;
use crate::format::shared::frames::{FrameBlock, starts_skippable};
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::{Pipeline, Threads, job_len};

/// The most data in a frame that one worker takes, in bytes. It may all have to wait in memory.
/// The blocks of a longer frame are shared out instead.
const LONGEST_FRAME: usize = 16 << 20;
/// A job takes short frames until it has this many bytes of input, so that they share a hand-over.
const JOB_LEN: usize = job_len(64 << 10);

/// Decodes one frame. If that proves short, the frames behind it go to the threads.
pub struct FrameSeries {
    first: ZstdDecoder,
    /// How much data the first frame has had so far.
    first_len: usize,
    policy: Policy,
    extent: Extent,
}

impl FrameSeries {
    pub fn new(&Setup { policy, extent, .. }: &Setup) -> Self {
        Self { first: ZstdDecoder::AtHeader(policy), first_len: 0, policy, extent }
    }

    fn decode_others(&self, input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
        // Frames of one file have about one size. The margin is for blocks that are not full.
        let longest = (3 * self.first_len).max(2 << 20);
        Pipeline {
            threads,
            backlog: 2 + self.first_len / MAX_BLOCK_LEN,
            memory: 2 + (longest >> 19),
        }
        .run(
            |(bytes, offset): &mut (Chunk, u64)| {
                bytes.clear();
                *offset = input.offset();
                while bytes.len() < JOB_LEN {
                    let Some(len) = measure(input, longest)? else { return Ok(Flow::Last) };
                    input.read_into(bytes, len)?;
                }
                Ok(Flow::More)
            },
            |(bytes, offset), emitter| {
                Input::of_chunk(bytes, 0..bytes.len(), *offset, |input| {
                    while !input.is_at_end()? {
                        let mut frame = ZstdDecoder::AtHeader(self.policy);
                        frame.run(input, Threads::ONE, &mut Details::default(), &mut |data| {
                            emitter.emit(data)
                        })?;
                    }
                    Ok(())
                })
            },
            sink,
        )
    }
}

impl Decode for FrameSeries {
    fn step(
        &mut self,
        input: &mut Input,
        stride: Stride,
        details: &mut Details,
        sink: &mut Sink,
    ) -> Result<Flow> {
        let flow = self.first.step(input, stride, details, &mut |data| {
            self.first_len = self.first_len.saturating_add(data.len());
            sink(data)
        })?;
        if flow == Flow::Last
            && self.extent == Extent::AdjacentStreams
            && (1..=LONGEST_FRAME).contains(&self.first_len)
            && let Some(threads) = stride.parallel()
            && input.has_arrived(JOB_LEN)?
            && input.buffered().len() >= JOB_LEN
        {
            self.decode_others(input, threads, sink)?;
        }
        Ok(flow)
    }
}

/// The size of the frame ahead. `None` if it is none, has not arrived whole, or may take more
/// than `longest` bytes, coded or decoded.
fn measure(input: &mut Input, longest: usize) -> Result<Option<usize>> {
    let word_at = |input: &mut Input, at: usize| -> Result<_> {
        input.has_arrived(at + 4)?;
        Ok(input
            .buffered()
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .map(|&word| u32::from_le_bytes(word)))
    };
    let Some(second_word) = word_at(input, 4)? else { return Ok(None) };
    let len = if starts_skippable(input.buffered()) {
        8 + second_word as usize
    } else if input.buffered().starts_with(&MAGIC) {
        let flags = second_word as u8;
        let size_len = [usize::from(flags & IS_ONE_SEGMENT != 0), 2, 4, 8][usize::from(flags >> 6)];
        let mut len = 5
            + usize::from(flags & IS_ONE_SEGMENT == 0)
            + [0, 1, 2, 4][usize::from(flags & 3)]
            + size_len;
        let (mut plain_len, mut is_last) = (0, false);
        while !is_last {
            let Some(header) = word_at(input, len)?.filter(|_| len.max(plain_len) <= longest)
            else {
                return Ok(None);
            };
            (len, is_last) = (len + Block::coded_len(header), header & 1 == 1);
            plain_len += MAX_BLOCK_LEN;
        }
        len + 4 * usize::from(flags & HAS_CHECKSUM != 0)
    } else {
        return Ok(None);
    };
    Ok((len <= longest && input.has_arrived(len)? && input.buffered().len() >= len).then_some(len))
}
