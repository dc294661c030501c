//! Decodes frames that follow each other side by side, as pzstd and seekable files have them.
//!
//! The headers of its blocks lead to the end of a frame without decoding it. Each worker then runs
//! the ordinary decoder on whole frames, so the output and the errors are those of one thread.

use super::{Block, HAS_CHECKSUM, IS_ONE_SEGMENT, MAGIC, ZstdDecoder, probe};
use crate::codec::zstd::MAX_BLOCK_LEN;
use crate::error::Result;
use crate::format::Certainty;
use crate::format::shared::{Decode, Extent, FrameBlock, Policy, Step, starts_skippable};
use crate::io::{Chunk, Flow, Input, Sink};
use crate::pipeline::{Pipeline, Threads, job_len};

/// The most data in a frame that one worker takes, in bytes. It may all have to wait in memory.
/// The blocks of a longer frame are shared out instead.
const LONGEST_FRAME: usize = 16 << 20;
/// A job takes short frames until it has this many bytes of input, so that they share a hand-over.
const JOB_LEN: usize = job_len(64 << 10);

/// Decodes one frame after another. If one proves short, those behind it go to the threads.
pub struct FrameSeries {
    /// `None` between frames.
    frame: Option<ZstdDecoder>,
    /// How much data the latest frame has had so far.
    frame_len: usize,
    policy: Policy,
    extent: Extent,
}

impl FrameSeries {
    pub fn new(extent: Extent, policy: Policy) -> Self {
        Self { frame: Some(ZstdDecoder::AtHeader(policy)), frame_len: 0, policy, extent }
    }

    fn decode_others(&self, input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
        // Frames of one file have about one size. The margin is for blocks that are not full.
        let longest = (3 * self.frame_len).max(2 << 20);
        Pipeline {
            threads,
            backlog: 2 + self.frame_len / MAX_BLOCK_LEN,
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
                        frame.run_alone(input, &mut |data| emitter.emit(data))?;
                    }
                    Ok(())
                })
            },
            sink,
        )
    }
}

impl Decode for FrameSeries {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        let Some(frame) = &mut self.frame else {
            let goes_on = probe(input, Certainty::Certain)?;
            *self = Self::new(self.extent, self.policy);
            return Ok(Flow::last_if(!goes_on));
        };
        let counting = &mut |data: &[u8]| {
            self.frame_len = self.frame_len.saturating_add(data.len());
            sink(data)
        };
        let flow = frame.step(input, Step { stride, details, sink: counting })?;
        if flow == Flow::More || self.extent == Extent::OneStream {
            return Ok(flow);
        }
        self.frame = None;
        if (1..=LONGEST_FRAME).contains(&self.frame_len)
            && let Some(threads) = stride.parallel()
            && input.has_arrived(JOB_LEN)?
            && input.buffered().len() >= JOB_LEN
        {
            self.decode_others(input, threads, sink)?;
        }
        Ok(Flow::More)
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
