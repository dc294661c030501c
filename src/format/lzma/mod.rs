//! The thin wrappers around LZMA: .lzma, lzip, and the entries of ZIP.
//!
//! ```text
//! .lzma   properties | window: 4 | size: 8, or all ones | data
//! lzip    "LZIP" | version | window: 1 | data | CRC-32 | size: 8 | the member's size: 8
//! ZIP     version: 2 | 5, 0 | properties | window: 4 | data
//! ```

mod raw;

use crc32fast::Hasher;

use super::Certainty;
use super::shared::{Decode, Policy, read_number, read_u32, require};
use crate::codec::lzma::Properties;
use crate::cpu::simd::bytes_at;
use crate::error::{Damage, Result};
use crate::format::shared::Step;
use crate::io::{Flow, Input};
use raw::RawLzma;

pub const LZIP_MAGIC: [u8; 4] = *b"LZIP";
/// The largest size that a .lzma header may state. A larger one is taken as a sign of other data.
const MAX_LIKELY_LEN: u64 = 1 << 38;

/// .lzma has no magic, so its header must have values that writers choose.
pub fn probe(input: &mut Input, certainty: Certainty) -> Result<bool> {
    let Some(&properties) = input
        .peek(1)?
        .first()
        .filter(|&&byte| Properties::from_byte(byte).err() != Some(Damage::Header))
    else {
        return Ok(false);
    };
    let is_usual = properties == Properties::USUAL;
    match certainty {
        Certainty::Assumed => return Ok(true),
        Certainty::Certain if !is_usual => return Ok(false),
        // The window's low byte is tested first, so that other data is recognised without waiting
        // for more.
        _ if !input.starts_with(&[properties, 0])? => return Ok(false),
        _ => {}
    }
    let Some(header) = input.peek(14)?.first_chunk::<14>() else { return Ok(false) };
    let (window, len) =
        (u32::from_le_bytes(bytes_at(header, 1)), u64::from_le_bytes(bytes_at(header, 5)));
    let is_round = window >= 1 << 12 && (is_usual || window >> window.trailing_zeros() <= 3);
    Ok(is_round && (len < MAX_LIKELY_LEN || len == u64::MAX) && header[13] == 0)
}

/// Text may start with the magic, but not with a version behind it.
pub fn probe_lzip(input: &mut Input, certainty: Certainty) -> Result<bool> {
    Ok(certainty != Certainty::Certain
        || input.peek(5)?.get(4).is_some_and(|&version| version <= 1))
}

#[derive(Clone, Copy)]
pub enum Wrapper {
    Lzma,
    Lzip,
    /// With the size of the data, unless it has an end marker.
    Zip(Option<u64>),
}

pub struct LzmaDecoder {
    wrapper: Wrapper,
    policy: Policy,
    /// `None` before the header.
    raw: Option<RawLzma>,
    start: u64,
    /// Only for lzip.
    trailer: Option<Trailer>,
    is_at_trailer: bool,
}

struct Trailer {
    hasher: Hasher,
    /// Whether the trailer has the member's size. Version 0 lacks it.
    has_member_len: bool,
}

impl LzmaDecoder {
    pub fn new(wrapper: Wrapper, policy: Policy) -> Self {
        Self { wrapper, policy, raw: None, start: 0, trailer: None, is_at_trailer: false }
    }

    fn read_header(&mut self, input: &mut Input) -> Result<RawLzma> {
        self.start = input.offset();
        let (properties, window, len) = match self.wrapper {
            Wrapper::Lzma => (
                input.read_slice(1)?[0],
                read_u32(input)?.into(),
                Some(read_number(input, 8)?).filter(|&len| len != u64::MAX),
            ),
            Wrapper::Lzip => {
                let [.., version, window] = input.read_array::<6>()?;
                require(version <= 1, Damage::NewerVersion(version), self.start)?;
                // A power of two, less so many sixteenths of it.
                let (log, sixteenths) = (window & 31, u64::from(window >> 5));
                require(matches!(log, 12..=29), Damage::Header, self.start)?;
                self.trailer =
                    Some(Trailer { hasher: Hasher::new(), has_member_len: version == 1 });
                (Properties::USUAL, (16 - sixteenths) << (log - 4), None)
            }
            Wrapper::Zip(len) => {
                require(read_u32(input)? >> 16 == 5, Damage::Header, self.start)?;
                (input.read_slice(1)?[0], read_u32(input)?.into(), len)
            }
        };
        let window =
            self.policy.admit_window(window).map_err(|damage| damage.at(input.offset()))?;
        RawLzma::start(input, properties, window, len)
    }
}

impl Decode for LzmaDecoder {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        let offset = input.offset();
        match (&mut self.raw, &mut self.trailer) {
            (None, _) => self.raw = Some(input.atomically(|input| self.read_header(input))?),
            (Some(raw), None) => return raw.step(input, sink),
            (Some(raw), Some(Trailer { hasher, .. })) if !self.is_at_trailer => {
                self.is_at_trailer = Flow::Last
                    == raw.step(input, &mut |data| {
                        hasher.update(data);
                        sink(data)
                    })?;
            }
            (Some(raw), Some(Trailer { hasher, has_member_len })) => {
                let stated = input.read_slice(if *has_member_len { 20 } else { 12 })?;
                let lens = [raw.len, offset + 20 - self.start].map(u64::to_le_bytes);
                require(
                    stated[..4] == hasher.clone().finalize().to_le_bytes(),
                    Damage::Checksum,
                    offset,
                )?;
                return require(
                    lens.as_flattened().starts_with(&stated[4..]),
                    Damage::Length,
                    offset,
                )
                .map(|()| Flow::Last);
            }
        }
        Ok(Flow::More)
    }
}
