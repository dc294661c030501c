//! Finds lines by the numbers that an index has for its points.

use super::Seekable;
use crate::error::Result;
use crate::io::Output;
use crate::pipeline::Threads;
use crate::seek::index::{LineMark, Reached};

impl Seekable<'_> {
    /// The last point of the index that `is_early_enough`, or else the start of the data.
    pub fn line_mark(&mut self, is_early_enough: impl Fn(LineMark) -> bool) -> Result<LineMark> {
        let Some(index) = self.points() else { return Ok(LineMark::default()) };
        let marks: Vec<_> = index.marks().take_while(|&mark| is_early_enough(mark)).collect();
        let [.., mut counted, found] = marks[..] else { return Ok(LineMark::default()) };
        if index.has_checksums() {
            return Ok(found);
        }
        // The numbers of another tool count only if the segment before leads from one to the next.
        let span = counted.offset..found.offset;
        let reached = self.segments(index).decode(
            &span,
            &mut Output::new(&mut counted, None),
            Threads::ONE,
        )?;
        if matches!(reached, Reached::Misfit) || counted != found {
            self.index = None;
            return Ok(LineMark::default());
        }
        Ok(found)
    }
}
