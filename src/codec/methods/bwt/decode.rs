//! Reads the segments of a block. Each step works in the block's own room as far as it can.

use super::column;
use super::layout::Segment;
use super::lzp::Predictor;
use crate::bits::take_varint;
use crate::codec::Block;
use crate::codec::block_sort::{Inverter, Link};
use crate::error::Damage;
use crate::pipeline::for_each;

#[derive(Default)]
struct Workspace {
    links: Vec<Link>,
    inverter: Inverter,
    text: Vec<u8>,
    predictor: Predictor,
}

pub fn decode(mut payload: &[u8], block: Block) -> Result<(), Damage> {
    let (threads, block) = (block.threads, block.bytes());
    let (mut room, mut segments, mut parts) = (&mut *block, Vec::new(), Vec::new());
    while !room.is_empty() {
        let segment = Segment::read(&mut payload, room.len()).ok_or(Damage::Header)?;
        let own;
        (own, room) = room.split_at_mut(segment.len);
        for part in own[..segment.text_len].chunks_mut(segment.part_len()) {
            let coded = take_varint(&mut payload).and_then(|len| payload.split_off(..len as usize));
            parts.push((segment.model, coded.ok_or(Damage::Length)?, part, Err(Damage::Length)));
        }
        segments.push(segment);
    }
    for_each(threads, &mut parts, |(model, coded, part, result)| match model {
        Some(model) => *result = column::decode(*model, coded, part),
        None if coded.len() == part.len() => {
            part.copy_from_slice(coded);
            *result = Ok(());
        }
        None => {}
    });
    parts.into_iter().try_for_each(|(.., result)| result)?;
    Workspace::default().restore(&segments, block)
}

impl Workspace {
    /// Turns the columns, each at the start of its segment, into the data.
    fn restore(&mut self, segments: &[Segment], block: &mut [u8]) -> Result<(), Damage> {
        let last_shortened = segments.iter().rposition(|segment| segment.escape.is_some());
        self.predictor.reset(block.len());
        let mut start = 0;
        for (index, segment) in segments.iter().enumerate() {
            let (column, end) = (&block[start..start + segment.text_len], start + segment.len);
            match segment.model {
                Some(_) => self.invert(column, segment.origin),
                None => column.clone_into(&mut self.text),
            }
            if let Some(escape) = segment.escape {
                self.predictor.restore(&self.text, escape, &mut block[..end], start)?;
            } else {
                block[start..end].copy_from_slice(&self.text);
                if Some(index) < last_shortened {
                    self.predictor.learn(&block[..end], start);
                }
            }
            start = end;
        }
        let mut rest = block;
        for segment in segments {
            let own;
            (own, rest) = rest.split_at_mut(segment.len);
            segment.filter.undo(own, &mut self.text);
        }
        Ok(())
    }

    fn invert(&mut self, column: &[u8], origin: usize) {
        let mut counts = [0; 256];
        self.links.clear();
        self.links.extend(column.iter().map(|&byte| {
            let count = &mut counts[usize::from(byte)];
            *count += 1;
            (*count - 1) << 8 | Link::from(byte)
        }));
        self.inverter.invert(&self.links, &counts, origin, &mut self.text);
    }
}
