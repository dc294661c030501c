//! What stands before the coded bytes of a segment.

use super::column::Model;
use super::filter::Filter;
use crate::bits::{push_varint, take_varint};

/// The least size of any segment but the last, in bytes. It bounds the number of models that a
/// payload can ask for.
pub const MIN_SEGMENT: usize = 32 << 10;
const HAS_ESCAPE: u8 = 4;
const HAS_HALVES: u8 = 8;

#[derive(Clone, Copy)]
pub struct Segment {
    pub len: usize,
    pub filter: Filter,
    /// If repeats are taken out, the byte that marks them.
    pub escape: Option<u8>,
    /// The size of the segment once its repeats are taken out.
    pub text_len: usize,
    /// `None` if the text is stored as it is, unsorted.
    pub model: Option<Model>,
    pub origin: usize,
    /// Whether the column's halves are coded apart, for two cores.
    pub has_halves: bool,
}

impl Segment {
    /// The size of each part of the column but the last.
    pub fn part_len(&self) -> usize {
        self.text_len.div_ceil(1 + usize::from(self.has_halves))
    }

    pub fn write(&self, payload: &mut Vec<u8>) {
        let model = self.model.map_or(0, |model| 1 + model as u8);
        let flags = model
            | self.escape.map_or(0, |_| HAS_ESCAPE)
            | (HAS_HALVES * u8::from(self.has_halves));
        payload.extend([flags, self.filter.to_byte()]);
        push_varint(payload, self.len as u64);
        if let Some(escape) = self.escape {
            payload.push(escape);
            push_varint(payload, self.text_len as u64);
        }
        push_varint(payload, self.origin as u64);
    }

    /// Reads a segment of at most `room` bytes.
    pub fn read(payload: &mut &[u8], room: usize) -> Option<Self> {
        let (flags, filter) = (*payload.split_off_first()?, *payload.split_off_first()?);
        let model = *[None, Some(Model::Light), Some(Model::Heavy)]
            .get(usize::from(flags & !(HAS_ESCAPE | HAS_HALVES)))?;
        let number = |payload: &mut &[u8], least: usize, most: usize| {
            take_varint(payload)
                .map(|number| number as usize)
                .filter(|number| (least..=most).contains(number))
        };
        let len = number(payload, MIN_SEGMENT.min(room), room)?;
        let (escape, text_len) = match flags & HAS_ESCAPE {
            0 => (None, len),
            _ => (Some(*payload.split_off_first()?), number(payload, 1, len)?),
        };
        let origin = number(payload, 0, text_len - 1)?;
        Some(Self {
            len,
            filter: Filter::from_byte(filter)?,
            escape,
            text_len,
            model,
            origin,
            has_halves: flags & HAS_HALVES != 0,
        })
    }
}
