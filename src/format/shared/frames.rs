//! What the frames of zstd and LZ4 have in common: blocks of a stated size, and frames to skip.

use std::sync::Mutex;

use super::decoder::{Decode, Policy, Step, Stride};
use super::fields::{read_number, read_u32, require};
use crate::error::{Damage, Result};
use crate::io::{Flow, Input, Sink};
use crate::pipeline::{Emitter, Pipeline, Reservation, Threads, job_len, lock};

/// A frame goes to the threads after this many bytes of input. A lower value starts threads for
/// frames that end too soon to gain.
const SOLO_LEN: u64 = job_len(128 << 10) as u64;

/// Whether the bytes ahead start a frame that holds no data.
pub fn is_skippable(input: &mut Input) -> Result<bool> {
    Ok(input.peek(1)?.first().is_some_and(|first| first >> 4 == 5)
        && starts_skippable(input.peek(4)?))
}

pub fn starts_skippable(bytes: &[u8]) -> bool {
    matches!(bytes, [0x50..=0x5F, 0x2A, 0x4D, 0x18, ..])
}

/// A frame that holds data.
pub trait Frame: Send + Sized {
    fn read_header(input: &mut Input, policy: Policy) -> Result<Self>;

    /// Decodes some blocks.
    fn step(&mut self, input: &mut Input, stride: Stride, sink: &mut Sink) -> Result<Flow>;

    /// After the last block, checks the size. Returns the checksum that must follow, if any.
    fn conclude(&self) -> Result<Option<u32>, Damage>;
}

/// Reads one frame `F`, or skips a skippable one.
pub enum FrameDecoder<F> {
    AtHeader(Policy),
    /// So many bytes are left.
    Skipping(u64),
    InBlocks(Box<F>),
    AtChecksum(u32),
}

impl<F: Frame> Decode for FrameDecoder<F> {
    fn step(&mut self, input: &mut Input, Step { stride, sink, .. }: Step) -> Result<Flow> {
        let offset = input.offset();
        match self {
            Self::AtHeader(_) if is_skippable(input)? => {
                *self = Self::Skipping(read_number(input, 8)? >> 32)
            }
            &mut Self::AtHeader(policy) => {
                *self = Self::InBlocks(Box::new(
                    input.atomically(|input| F::read_header(input, policy))?,
                ))
            }
            Self::Skipping(0) => return Ok(Flow::Last),
            Self::Skipping(left) => {
                let len = input.peek(1)?.len().clamp(1, *left as usize);
                *left -= input.read_slice(len)?.len() as u64;
            }
            Self::InBlocks(frame) => {
                if frame.step(input, stride, sink)? == Flow::Last {
                    let checksum = frame.conclude().map_err(|damage| damage.at(input.offset()))?;
                    let Some(checksum) = checksum else { return Ok(Flow::Last) };
                    *self = Self::AtChecksum(checksum);
                }
            }
            Self::AtChecksum(sum) => {
                return require(read_u32(input)? == *sum, Damage::Checksum, offset)
                    .map(|()| Flow::Last);
            }
        }
        Ok(Flow::More)
    }
}

/// A block of a frame.
pub trait FrameBlock: Clone + Default + Send {
    /// Whether finishing a block in order takes so long that it bounds the gain from threads.
    const HAS_SLOW_FINISH: bool = false;

    /// The most bytes that are read for a block whose header starts with this little-endian word.
    fn coded_len(header: u32) -> usize;
}

/// The blocks `B` of one frame.
pub struct Blocks<B> {
    /// The offset of the frame.
    start: u64,
    /// What a thread needs, in MiB.
    memory: usize,
    /// The bytes that the frame itself may come to hold, whatever the number of threads.
    window: usize,
    /// The block that steps without threads use.
    spare: B,
}

impl<B: FrameBlock> Blocks<B> {
    pub fn new(start: u64, memory: usize, window: usize) -> Self {
        Self { start, memory, window, spare: B::default() }
    }

    /// The threads that the next step will use, if there are several.
    pub fn threads(&self, input: &Input, stride: Stride) -> Option<Threads> {
        (input.offset() - self.start > SOLO_LEN).then(|| stride.parallel())?
    }

    /// Takes one block, or on several threads all that have arrived. `load` sees them in order,
    /// `decode` runs side by side, and `finish` passes their data to the `sink` in order again.
    pub fn step(
        &mut self,
        input: &mut Input,
        stride: Stride,
        mut load: impl FnMut(&mut Input, &mut B) -> Result<Flow> + Send,
        decode: impl Fn(&mut B) -> Result<()> + Sync,
        mut finish: impl FnMut(&B, &mut Sink) -> Result<()> + Send,
        sink: &mut Sink,
    ) -> Result<Flow> {
        let mut load =
            |input: &mut Input, block: &mut B| input.atomically(|input| load(input, block));
        let Some(threads) = self.threads(input, stride) else {
            let flow = load(input, &mut self.spare)?;
            decode(&mut self.spare)?;
            return finish(&self.spare, sink).map(|()| flow);
        };
        self.spare = B::default();
        let _window = Reservation::take(self.window);
        let (first, mut flow) = (input.offset(), Flow::More);
        let len_of = |bytes: &[u8]| {
            bytes.first_chunk().map_or(0, |&word| B::coded_len(u32::from_le_bytes(word)))
        };
        let load = |Worker { block, is_loaded, .. }: &mut Worker<B>| {
            *is_loaded = input.offset() == first || input.has_block(4, len_of)?;
            if *is_loaded {
                load(input, block).inspect(|&next| flow = next)
            } else {
                Ok(Flow::Last)
            }
        };
        let pipeline = Pipeline { threads, backlog: 1, memory: self.memory };
        if B::HAS_SLOW_FINISH && threads.are_many() {
            // One more copy lets the checksum and the write of a block run beside the next `finish`.
            let finish = Mutex::new(finish);
            let work = |Worker { block, is_loaded, data }: &mut Worker<B>,
                        emitter: &mut Emitter<Vec<u8>>| {
                if !*is_loaded {
                    return Ok(());
                }
                decode(block)?;
                data.clear();
                emitter.in_turn(|_| {
                    lock(&finish)(block, &mut |bytes| {
                        data.extend(bytes);
                        Ok(())
                    })
                })?;
                emitter.hand_over(data)
            };
            pipeline.run(load, work, |data| sink(data))?;
        } else {
            let work = |Worker { block, is_loaded, .. }: &mut Worker<B>,
                        emitter: &mut Emitter<B>| {
                if *is_loaded {
                    decode(block).and_then(|()| emitter.hand_over(block))
                } else {
                    Ok(())
                }
            };
            pipeline.run(load, work, |block| finish(block, sink))?;
        }
        Ok(flow)
    }
}

#[derive(Default)]
struct Worker<B> {
    block: B,
    /// False for the last job, if the input has paused.
    is_loaded: bool,
    data: Vec<u8>,
}
