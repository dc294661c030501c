//! Reads a frame of zstd. Workers decode the bits of blocks, and only the copying is done in order.

mod encode;
mod series;

use xxhash_rust::xxh64::Xxh64;

use super::Certainty;
use super::shared::{
    Blocks, Frame, FrameBlock, FrameDecoder, Policy, Stride, is_skippable, read_number, require,
};
use crate::codec::lz77::History;
use crate::codec::zstd::{Contents, Layout, MAX_BLOCK_LEN, PADDING, Repeats, Tables};
use crate::error::{Damage, Result};
use crate::io::{Chunk, Flow, Input, Sink};

pub use encode::encoder;
pub use series::FrameSeries;

pub const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

/// The bits of the frame's descriptor.
const HAS_CHECKSUM: u8 = 1 << 2;
const RESERVED: u8 = 1 << 3;
const IS_ONE_SEGMENT: u8 = 1 << 5;

/// A skippable frame counts as zstd, though LZ4 has them too.
pub fn probe(input: &mut Input, _: Certainty) -> Result<bool> {
    Ok(input.starts_with(&MAGIC)? || is_skippable(input)?)
}

/// What a frame says of itself.
pub struct Header {
    /// `None` if the window is the whole content.
    window: Option<u64>,
    pub stated_len: Option<u64>,
    has_checksum: bool,
}

impl Header {
    pub fn read(input: &mut Input) -> Result<Self> {
        let start = input.offset();
        let [magic @ .., flags] = input.read_array::<5>()?;
        require(magic == MAGIC && flags & RESERVED == 0, Damage::Header, start)?;
        let window = (flags & IS_ONE_SEGMENT == 0)
            .then(|| input.read_array())
            .transpose()?
            .map(|[code]| window_size(code));
        require(
            read_number(input, [0, 1, 2, 4][usize::from(flags & 3)])? == 0,
            Damage::NeedsDictionary,
            start,
        )?;
        let stated_len = match flags >> 6 {
            0 if window.is_some() => None,
            1 => Some(256 + read_number(input, 2)?),
            log => Some(read_number(input, 1 << log)?),
        };
        Ok(Self { window, stated_len, has_checksum: flags & HAS_CHECKSUM != 0 })
    }
}

/// The code is a number in floating point: five bits of exponent, and three of eighths.
fn window_size(code: u8) -> u64 {
    u64::from(8 + code % 8) << (7 + code / 8)
}

pub type ZstdDecoder = FrameDecoder<ZstdFrame>;

pub struct ZstdFrame {
    window: usize,
    max_block_len: usize,
    stated_len: Option<u64>,
    blocks: Blocks<Block>,
    tables: Tables,
    history: History,
    repeats: Repeats,
    /// The buffers for blocks that are decoded without threads.
    contents: Contents,
    hasher: Option<Xxh64>,
    len: u64,
}

#[derive(Clone, Default)]
struct Block {
    offset: u64,
    payload: Chunk,
    /// `None` if the payload is the data.
    layout: Option<Layout>,
    contents: Contents,
}

impl Frame for ZstdFrame {
    fn read_header(input: &mut Input, policy: Policy) -> Result<Self> {
        let (start, Header { window, stated_len, has_checksum }) =
            (input.offset(), Header::read(input)?);
        let window = policy
            .admit_window(window.or(stated_len).unwrap_or(0))
            .map_err(|damage| damage.at(start))?;
        Ok(Self {
            window,
            max_block_len: MAX_BLOCK_LEN.min(window),
            stated_len,
            blocks: Blocks::new(
                start,
                2,
                stated_len.map_or(window, |len| window.min(len as usize)),
            ),
            tables: Tables::default(),
            history: History::new(window),
            repeats: Repeats::default(),
            contents: Contents::default(),
            hasher: has_checksum.then(|| Xxh64::new(0)),
            len: 0,
        })
    }

    fn conclude(&self) -> Result<Option<u32>, Damage> {
        let checksum = self.hasher.as_ref().map(|hasher| hasher.digest() as u32);
        self.stated_len.is_none_or(|len| len == self.len).then_some(checksum).ok_or(Damage::Length)
    }

    fn step(&mut self, input: &mut Input, stride: Stride, sink: &mut Sink) -> Result<Flow> {
        let (is_fused, max_len) =
            (self.blocks.threads(input, stride).is_none(), self.max_block_len);
        self.blocks.step(
            input,
            stride,
            |input, block| block.load(input, &mut self.tables, max_len),
            |Block { offset, payload, layout, contents }| match layout {
                Some(layout) if !is_fused => {
                    contents.decode(payload, layout).map_err(|damage| damage.at(*offset))
                }
                _ => Ok(()),
            },
            |Block { offset, payload, layout, contents }, sink| {
                let (history, repeats) = (&mut self.history, &mut self.repeats);
                let data = match layout {
                    None => Ok(history.append(payload)),
                    Some(layout) if is_fused => {
                        self.contents.decode_into(payload, layout, history, repeats, max_len)
                    }
                    Some(_) => contents.execute(history, repeats, max_len),
                };
                let data = data.map_err(|damage| match damage {
                    Damage::Distance if self.len < self.window as u64 => {
                        Damage::BeforeFrame.at(*offset)
                    }
                    _ => damage.at(*offset),
                })?;
                self.len += data.len() as u64;
                require(
                    self.stated_len.is_none_or(|len| self.len <= len),
                    Damage::Length,
                    *offset,
                )?;
                sink(data)
            },
            &mut |data| {
                self.hasher.iter_mut().for_each(|hasher| hasher.update(data));
                sink(data)
            },
        )
    }
}

impl FrameBlock for Block {
    const HAS_SLOW_FINISH: bool = true;

    fn coded_len(header: u32) -> usize {
        let is_run = header >> 1 & 3 == 1;
        3 + if is_run { 1 } else { MAX_BLOCK_LEN.min((header & 0xFF_FFFF) as usize >> 3) }
    }
}

impl Block {
    /// ```text
    /// | is the last: 1 bit | kind: 2 bits | size: 21 bits | payload |
    /// ```
    fn load(&mut self, input: &mut Input, tables: &mut Tables, max_len: usize) -> Result<Flow> {
        (self.offset, self.layout) = (input.offset(), None);
        self.payload.clear();
        let header = read_number(input, 3)? as usize;
        let (kind, len) = (header >> 1 & 3, header >> 3);
        // A tiny block may be larger in its coded form than its window.
        require(
            len <= if kind == 2 { MAX_BLOCK_LEN } else { max_len },
            Damage::Length,
            self.offset,
        )?;
        match kind {
            0 => self.payload.extend(input.read_slice(len)?),
            1 => {
                self.payload.reset_to(len);
                self.payload.fill(input.read_slice(1)?[0]);
            }
            2 => {
                self.payload.extend(input.read_slice(len)?);
                self.payload.extend(&[0; PADDING]);
                self.layout =
                    Some(tables.read(&self.payload).map_err(|damage| damage.at(self.offset))?);
            }
            _ => return Err(Damage::BlockType.at(self.offset)),
        }
        Ok(Flow::last_if(header & 1 == 1))
    }
}
