//! Passes the stored bytes of an entry on, with the holes between them.

use std::io;
use std::ops::Range;

use crate::archive::Visitor;

/// The data of an entry that is wanted.
pub struct Body {
    /// The extents of the file that are still to come, in reverse order.
    extents: Vec<Range<u64>>,
    position: u64,
    len: u64,
}

impl Body {
    pub fn new(mut extents: Vec<Range<u64>>, len: u64) -> Self {
        extents.reverse();
        Self { extents, position: 0, len }
    }

    /// Bytes beyond the last extent are dropped.
    pub fn pass_on(&mut self, mut bytes: &[u8], visitor: &mut impl Visitor) -> io::Result<()> {
        while !bytes.is_empty()
            && let Some(extent) = self.extents.last().cloned()
        {
            self.leave_hole_up_to(extent.start, visitor)?;
            let (data, rest) =
                bytes.split_at((extent.end - self.position).min(bytes.len() as u64) as usize);
            visitor.data(data)?;
            (bytes, self.position) = (rest, self.position + data.len() as u64);
            self.extents.pop_if(|extent| extent.end == self.position);
        }
        Ok(())
    }

    pub fn finish(mut self, visitor: &mut impl Visitor) -> io::Result<()> {
        self.leave_hole_up_to(self.len, visitor)?;
        visitor.end()
    }

    fn leave_hole_up_to(&mut self, end: u64, visitor: &mut impl Visitor) -> io::Result<()> {
        if end > self.position {
            visitor.hole(end - self.position)?;
            self.position = end;
        }
        Ok(())
    }
}
