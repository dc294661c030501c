//! Writes salvaged data in its place, with zeros and a warning for what is lost.

use crate::error::{Result, Warning};
use crate::io::Output;

/// A larger gap is not filled, but told of as a loss of unknown size.
const MAX_GAP: u64 = 4 << 30;
/// One last warning stands for all losses after so many.
const MAX_WARNINGS: usize = 1_000_000;

pub struct Report<'a, 'o> {
    output: &'a mut Output<'o>,
    warnings: &'a mut Vec<Warning>,
    /// In the data of the present stream.
    position: u64,
    /// Where that stream first showed damage, which is told only if it has lost no data.
    damage: Option<u64>,
    has_lost: bool,
}

impl<'a, 'o> Report<'a, 'o> {
    pub fn new(output: &'a mut Output<'o>, warnings: &'a mut Vec<Warning>) -> Self {
        Self { output, warnings, position: 0, damage: None, has_lost: false }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn begin_stream(&mut self) {
        self.position = 0;
    }

    pub fn end_stream(&mut self) {
        if let (Some(offset), false) = (self.damage.take(), std::mem::take(&mut self.has_lost)) {
            self.warn(Warning::DamagedFraming { offset });
        }
    }

    pub fn write(&mut self, data: &[u8]) -> Result<()> {
        self.position += data.len() as u64;
        self.output.write(data)
    }

    /// Writes zeros up to `position`.
    pub fn fill_to(&mut self, position: u64) -> Result<()> {
        static ZEROS: [u8; 1 << 14] = [0; _];
        match position.saturating_sub(self.position) {
            0 => {}
            len @ ..=MAX_GAP => self.note_loss(Some(len)),
            _ => {
                self.note_unknown_loss();
                self.position = position;
            }
        }
        while self.position < position {
            self.write(&ZEROS[..(position - self.position).min(ZEROS.len() as u64) as usize])?;
        }
        Ok(())
    }

    pub fn note_damage(&mut self, offset: u64) {
        self.damage.get_or_insert(offset);
    }

    pub fn note_unknown_loss(&mut self) {
        self.note_loss(None);
    }

    fn note_loss(&mut self, len: Option<u64>) {
        let start = self.output.written();
        self.has_lost = true;
        self.output.note_gap();
        match (self.warnings.last_mut(), len) {
            (Some(Warning::Lost { start: first, len: Some(so_far) }), Some(more))
                if *first + *so_far == start =>
            {
                *so_far += more
            }
            _ => self.warn(Warning::Lost { start, len }),
        }
    }

    fn warn(&mut self, warning: Warning) {
        match self.warnings.len() {
            ..MAX_WARNINGS => self.warnings.push(warning),
            MAX_WARNINGS => {
                self.warnings.push(Warning::Lost { start: self.output.written(), len: None })
            }
            _ => {}
        }
    }
}
