//! One block. It needs no other.
//!
//! ```text
//! | size / 4 − 1 | flags | coded size? | plain size? | filters | zeros | CRC-32 | chunks | zeros | check |
//! ```

use super::check::{Check, CheckId};
use super::index::{Record, take_number};
use super::lzma2::{Lzma2, Sizes, header_len};
use crate::codec::lz77::Decoded;
use crate::codec::lzma::filters::Filter;
use crate::error::{Damage, Result};
use crate::format::shared::{Decode, OnDamage, Policy, Step, require};
use crate::io::{Flow, Input};

const LZMA2: u64 = 0x21;
const RESERVED: u8 = 0x3C;
const HAS_CODED_LEN: u8 = 1 << 6;
const HAS_PLAIN_LEN: u8 = 1 << 7;

pub struct Header {
    pub len: usize,
    pub coded_len: Option<u64>,
    pub plain_len: Option<u64>,
    /// The filters before LZMA2, in the order in which they were applied.
    filters: Vec<Filter>,
    pub window: u64,
}

impl Header {
    pub fn len_by(first: u8) -> usize {
        4 * (usize::from(first) + 1)
    }

    /// Parses the header at the start of `bytes`.
    pub fn parse(bytes: &[u8]) -> Result<Self, Damage> {
        let len = Self::len_by(*bytes.first().ok_or(Damage::Truncated)?);
        let (covered, crc) = bytes.get(..len).ok_or(Damage::Truncated)?.split_at(len - 4);
        let &[_, flags, ref fields @ ..] = covered else { return Err(Damage::Header) };
        if flags & RESERVED != 0 || crc != crc32fast::hash(covered).to_le_bytes() {
            return Err(Damage::Header);
        }
        let fields = &mut &*fields;
        let mut size = |flag| (flags & flag != 0).then(|| take_number(fields)).transpose();
        let (coded_len, plain_len) = (size(HAS_CODED_LEN)?, size(HAS_PLAIN_LEN)?);
        let mut filter = || {
            let (id, len) = (take_number(fields)?, take_number(fields)?);
            Ok((id, fields.split_off(..len as usize).ok_or(Damage::Header)?))
        };
        let filters = (0..flags & 3).map(|_| {
            filter().and_then(|(id, properties)| {
                Filter::new(id, properties).ok_or(Damage::UnknownFilter)
            })
        });
        let filters = filters.collect::<Result<_, _>>()?;
        let (LZMA2, &[code @ ..=40]) = filter()? else { return Err(Damage::UnknownFilter) };
        let window = u64::from(2 | code & 1) << (code / 2 + 11);
        let is_padded_with_zeros = fields.iter().all(|&byte| byte == 0);
        is_padded_with_zeros
            .then_some(Self { len, coded_len, plain_len, filters, window })
            .ok_or(Damage::Header)
    }
}

pub struct BlockDecoder {
    policy: Policy,
    check_id: CheckId,
    check: Check,
    /// `None` before the header.
    body: Option<(Header, Lzma2)>,
    /// The sizes so far.
    pub record: Record,
    is_at_check: bool,
}

impl BlockDecoder {
    pub fn new(check_id: CheckId, policy: Policy) -> Self {
        Self {
            policy,
            check_id,
            check: Check::new(check_id),
            body: None,
            record: Record::default(),
            is_at_check: false,
        }
    }
}

/// The bytes ahead. Their first byte says how many there must be.
fn peek_by<'a>(input: &'a mut Input, len: fn(u8) -> usize) -> Result<&'a [u8]> {
    let first = input.peek_whole(1)?[0];
    input.peek_whole(len(first))
}

impl Decode for BlockDecoder {
    fn step(&mut self, input: &mut Input, Step { sink, .. }: Step) -> Result<Flow> {
        let (offset, record) = (input.offset(), &mut self.record);
        let Some((header, lzma2)) = &mut self.body else {
            let header = Header::parse(peek_by(input, Header::len_by)?)
                .map_err(|damage| damage.at(offset))?;
            let window =
                self.policy.admit_window(header.window).map_err(|damage| damage.at(offset))?;
            input.consume(header.len);
            record.coded_len = header.len as u64;
            let lzma2 = Lzma2::new(window);
            self.body = Some((header, lzma2));
            return Ok(Flow::More);
        };
        if self.is_at_check {
            let padding_len = record.coded_len.wrapping_neg() as usize % 4;
            let (padding, stored) =
                input.read_slice(padding_len + self.check_id.len())?.split_at(padding_len);
            let is_as_stated =
                header.coded_len.is_none_or(|len| len == record.coded_len - header.len as u64)
                    && header.plain_len.is_none_or(|len| len == record.plain_len);
            require(is_as_stated && padding.iter().all(|&byte| byte == 0), Damage::Length, offset)?;
            record.coded_len += stored.len() as u64;
            return require(self.check.agrees_with(stored), Damage::Checksum, offset)
                .map(|()| Flow::Last);
        }
        let sizes = Sizes::of(peek_by(input, header_len)?).ok_or(Damage::BlockType.at(offset))?;
        let salvages = self.policy.on_damage == OnDamage::Salvage;
        let len = if salvages {
            input.peek(sizes.coded_len)?.len().min(sizes.coded_len)
        } else {
            sizes.coded_len
        };
        let Decoded { data, damage } =
            lzma2.decode(input.read_slice(len)?, sizes).map_err(|damage| damage.at(offset))?;
        let damage = damage.or((len < sizes.coded_len).then_some(Damage::Truncated));
        record.add(sizes);
        self.is_at_check = sizes.plain_len == 0;
        if damage.is_none() || salvages {
            let is_last = self.is_at_check || damage.is_some();
            let data =
                header.filters.iter_mut().rfold(data, |data, filter| filter.undo(data, is_last));
            self.check.update(data);
            sink(data)?;
        }
        damage.map_or(Ok(Flow::More), |damage| Err(damage.at(offset)))
    }
}
