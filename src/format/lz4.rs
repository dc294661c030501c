//! Reads a frame of LZ4. Independent blocks are decoded side by side, and linked ones in order.

use xxhash_rust::xxh32::{Xxh32, xxh32};

use super::Certainty;
use super::shared::{
    Blocks, Frame, FrameBlock, FrameDecoder, OnDamage, Policy, Stride, is_skippable, read_u32,
    require,
};
use crate::codec::lz4::{WINDOW, decode};
use crate::codec::lz77::{Decoded, History};
use crate::error::{Damage, Result};
use crate::io::{Chunk, Flow, Input, Sink};

pub const MAGIC: [u8; 4] = [0x04, 0x22, 0x4D, 0x18];
/// The magic of the legacy frame, which kernels and initramfs use. That has no flags, no checksum
/// and no end mark.
pub const LEGACY_MAGIC: [u8; 4] = [0x02, 0x21, 0x4C, 0x18];
const LEGACY_BLOCK_LEN: usize = 8 << 20;
/// No legacy block is larger, so a greater number is the start of something else.
const MAX_LEGACY_CODED_LEN: u32 = (LEGACY_BLOCK_LEN + LEGACY_BLOCK_LEN / 255 + 16) as u32;

/// The bits of the frame's flags.
const HAS_DICTIONARY: u8 = 1;
const HAS_CHECKSUM: u8 = 1 << 2;
const HAS_SIZE: u8 = 1 << 3;
const HAS_BLOCK_CHECKSUMS: u8 = 1 << 4;
const IS_INDEPENDENT: u8 = 1 << 5;
/// The bit in a block's size that marks it as stored.
const IS_STORED: u32 = 1 << 31;

/// A skippable frame counts only if LZ4 is asked for.
pub fn probe(input: &mut Input, certainty: Certainty) -> Result<bool> {
    Ok(input.starts_with(&MAGIC)?
        || input.starts_with(&LEGACY_MAGIC)?
        || certainty == Certainty::Assumed && is_skippable(input)?)
}

pub type Lz4Decoder = FrameDecoder<Lz4Frame>;

#[derive(Clone, Copy)]
struct Header {
    flags: u8,
    max_block_len: usize,
    stated_len: Option<u64>,
}

pub struct Lz4Frame {
    header: Header,
    on_damage: OnDamage,
    blocks: Blocks<Block>,
    /// For linked blocks.
    history: History,
    hasher: Xxh32,
    len: u64,
}

#[derive(Clone, Default)]
struct Block {
    offset: u64,
    payload: Chunk,
    is_coded: bool,
    checksum: Option<u32>,
    /// For an independent block.
    data: History,
    /// The first fault of the block, with its offset. It is reported after the data before it.
    fault: Option<(Damage, u64)>,
}

impl Header {
    fn read(input: &mut Input) -> Result<Self> {
        let (start, magic) = (input.offset(), input.read_array()?);
        if magic == LEGACY_MAGIC {
            return Ok(Self {
                flags: IS_INDEPENDENT,
                max_block_len: LEGACY_BLOCK_LEN,
                stated_len: None,
            });
        }
        let [flags, sizes] = input.read_array()?;
        require(
            magic == MAGIC && flags & 0xC2 == 0x40 && sizes & 0xCF == 0x40,
            Damage::Header,
            start,
        )?;
        require(flags & HAS_DICTIONARY == 0, Damage::NeedsDictionary, start)?;
        let size = input.read_slice(if flags & HAS_SIZE == 0 { 0 } else { 8 })?;
        let (stated_len, sum) = (
            size.try_into().ok().map(u64::from_le_bytes),
            xxh32(&[&[flags, sizes], size].concat(), 0),
        );
        require(input.read_array()? == [(sum >> 8) as u8], Damage::Header, start)?;
        Ok(Self {
            flags,
            max_block_len: 256 << (sizes >> 3),
            stated_len: stated_len.filter(|&len| len > 0),
        })
    }

    fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    fn is_legacy(self) -> bool {
        self.max_block_len == LEGACY_BLOCK_LEN
    }
}

impl Frame for Lz4Frame {
    fn read_header(input: &mut Input, policy: Policy) -> Result<Self> {
        let (start, header) = (input.offset(), Header::read(input)?);
        let blocks = Blocks::new(start, 1 + 4 * (header.max_block_len >> 20), WINDOW);
        Ok(Self {
            header,
            on_damage: policy.on_damage,
            blocks,
            history: History::new(WINDOW),
            hasher: Xxh32::new(0),
            len: 0,
        })
    }

    fn conclude(&self) -> Result<Option<u32>, Damage> {
        let checksum = self.header.has(HAS_CHECKSUM).then(|| self.hasher.digest());
        self.header
            .stated_len
            .is_none_or(|len| len == self.len)
            .then_some(checksum)
            .ok_or(Damage::Length)
    }

    fn step(&mut self, input: &mut Input, stride: Stride, sink: &mut Sink) -> Result<Flow> {
        let header = self.header;
        let flow = self.blocks.step(
            input,
            stride,
            |input, block| block.load(input, header),
            |Block { offset, payload, is_coded, checksum, data, fault }| {
                payload.complete()?;
                if checksum.is_some_and(|sum| sum != xxh32(payload, 0)) {
                    *fault = Some((Damage::Checksum, *offset));
                }
                if *is_coded && header.has(IS_INDEPENDENT) {
                    data.reset(WINDOW);
                    let Decoded { damage, .. } = decode(payload, header.max_block_len, data);
                    *fault = fault.or(damage.map(|damage| (damage, *offset)));
                }
                Ok(())
            },
            |Block { offset, payload, is_coded, data, fault, .. }, sink| {
                let mut fault = *fault;
                let data = match (is_coded, header.has(IS_INDEPENDENT)) {
                    (false, true) => payload,
                    (false, false) => self.history.append(payload),
                    (true, true) => data.only_piece(),
                    (true, false) => {
                        let Decoded { data, damage } =
                            decode(payload, header.max_block_len, &mut self.history);
                        fault = fault.or(damage.map(|damage| (damage, *offset)));
                        data
                    }
                };
                self.len += data.len() as u64;
                if header.has(HAS_CHECKSUM) {
                    self.hasher.update(data);
                }
                if fault.is_none() || self.on_damage == OnDamage::Salvage {
                    sink(data)?;
                }
                fault.map_or(Ok(()), |(damage, offset)| Err(damage.at(offset)))
            },
            sink,
        )?;
        if flow == Flow::Last && header.is_legacy() {
            check_legacy_end(input.buffered(), self.len)
                .map_err(|damage| damage.at(input.offset()))?;
        }
        Ok(flow)
    }
}

/// Whether the bytes `ahead` can be the size of a legacy block, with the block behind it.
fn starts_legacy_block(ahead: &[u8]) -> bool {
    match *ahead {
        [a, b, c, d, _, ..] => {
            (1..=MAX_LEGACY_CODED_LEN).contains(&u32::from_le_bytes([a, b, c, d]))
        }
        _ => false,
    }
}

/// A legacy frame has no end mark, so the bytes `ahead` must show that it can end after `len` bytes.
fn check_legacy_end(ahead: &[u8], len: u64) -> Result<(), Damage> {
    let size = &ahead[..ahead.len().min(4)];
    if size.iter().all(|&byte| byte == 0) {
        // Only the last block is short. After a full one, zeros may have replaced the next.
        let may_go_on = len.is_multiple_of(LEGACY_BLOCK_LEN as u64);
        return if may_go_on && !size.is_empty() { Err(Damage::Length) } else { Ok(()) };
    }
    // The build of a kernel appends the size of the data.
    let is_other_data = size
        .first_chunk()
        .map(|&bytes| u32::from_le_bytes(bytes))
        .is_some_and(|size| size > MAX_LEGACY_CODED_LEN || u64::from(size) == len);
    is_other_data.then_some(()).ok_or(Damage::Truncated)
}

impl FrameBlock for Block {
    /// The size and a checksum have four bytes each.
    fn coded_len(header: u32) -> usize {
        8 + (header & !IS_STORED).min(MAX_LEGACY_CODED_LEN) as usize
    }
}

impl Block {
    /// The end of the frame is an empty block.
    fn load(&mut self, input: &mut Input, header: Header) -> Result<Flow> {
        (self.offset, self.is_coded, self.checksum, self.fault) =
            (input.offset(), false, None, None);
        self.payload.clear();
        if header.is_legacy() && !starts_legacy_block(input.peek(5)?) {
            return Ok(Flow::Last);
        }
        let size = read_u32(input)?;
        if size == 0 {
            return Ok(Flow::Last);
        }
        let len = (size & !IS_STORED) as usize;
        require(header.is_legacy() || len <= header.max_block_len, Damage::Length, self.offset)?;
        input.reserve_into(&mut self.payload, len, 0)?;
        self.is_coded = size & IS_STORED == 0;
        if self.payload.len() < len {
            self.fault = Some((Damage::Truncated, input.offset()));
            return Ok(Flow::Last);
        }
        self.checksum = header.has(HAS_BLOCK_CHECKSUMS).then(|| read_u32(input)).transpose()?;
        Ok(Flow::More)
    }
}
