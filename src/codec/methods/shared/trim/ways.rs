//! The four ways to trim a word, each with its way back.

use std::cmp::Ordering;
use std::ops::Range;

use super::word::{Restorer, Word};
use crate::codec::params::WordSize;

/// What is left of a word.
pub struct Trimmed {
    pub fields: u64,
    pub fields_len: u32,
    pub kept: [Range<usize>; 2],
}

impl Trimmed {
    /// A set flag.
    #[inline(always)]
    fn keeping(first: Range<usize>, second: Range<usize>) -> Self {
        Self { fields: 1, fields_len: 1, kept: [first, second] }
    }

    #[inline(always)]
    fn with(self, field: usize, len: u32) -> Self {
        Self {
            fields: self.fields << len | field as u64,
            fields_len: self.fields_len + len,
            ..self
        }
    }

    #[inline(always)]
    pub fn of<T: Trim>(word: Word) -> Self {
        T::trim(word).unwrap_or(Self {
            fields: 0,
            fields_len: 1,
            kept: [0..word.size.bits(), 0..0],
        })
    }
}

/// A way to trim.
pub trait Trim {
    /// `None` if the run is too short.
    fn trim(word: Word) -> Option<Trimmed>;
    /// Reads the fields, and writes exactly one word.
    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()>;
}

pub struct High;

impl Trim for High {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, len) = (word.size.log(), word.run_end(0));
        (len > log as usize).then(|| {
            Trimmed::keeping(len + 1..word.size.bits(), 0..0)
                .with(word.bit(0) as usize, 1)
                .with(len - 1, log)
        })
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let (bit, len) = restorer.read_run(size);
        restorer.run(bit, len);
        restorer.after_run(bit, size.bits() - len);
        Some(())
    }
}

pub struct Low;

impl Trim for Low {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, last) = (word.size.log(), word.size.bits() - 1);
        let start = word.run_start(last);
        let trimmed = || {
            Trimmed::keeping(0..start.saturating_sub(1), 0..0)
                .with(word.bit(last) as usize, 1)
                .with(last - start, log)
        };
        (last - start >= log as usize).then(trimmed)
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let (bit, len) = restorer.read_run(size);
        restorer.before_run(bit, size.bits() - len);
        restorer.run(bit, len);
        Some(())
    }
}

pub struct Inner;

impl Trim for Inner {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let log = word.size.log();
        // A run of `wanted` bits must cover one of every `wanted` positions, so only those
        // positions are tested.
        let (mut longest, mut wanted, mut position) = (None, 2 * log as usize, 0);
        while position + wanted <= word.size.bits() {
            let run = word.run_start(position + wanted - 1)..word.run_end(position + wanted - 1);
            position = run.end;
            if run.len() >= wanted {
                (wanted, longest) = (run.len() + 1, Some(run));
            }
        }
        let run = longest?;
        let trimmed =
            Trimmed::keeping(0..run.start.saturating_sub(1), run.end + 1..word.size.bits());
        Some(
            trimmed
                .with(word.bit(run.start) as usize, 1)
                .with(run.len() - 1, log)
                .with(run.start, log),
        )
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let ((bit, len), start) = (restorer.read_run(size), restorer.read(size.log()));
        let rest = size.bits().checked_sub(start + len)?;
        restorer.before_run(bit, start);
        restorer.run(bit, len);
        restorer.after_run(bit, rest);
        Some(())
    }
}

pub struct Ends;

impl Trim for Ends {
    #[inline(always)]
    fn trim(word: Word) -> Option<Trimmed> {
        let (log, bits) = (word.size.log(), word.size.bits());
        // A word of one run counts as two halves, which are equal and so need no difference.
        let leading = Some(word.run_end(0)).filter(|&end| end < bits).unwrap_or(bits / 2);
        let trailing = bits - word.run_start(bits - 1).max(leading);
        if leading + trailing < 2 * log as usize + 3 {
            return None;
        }
        let trimmed = Trimmed::keeping(leading + 1..(bits - trailing).saturating_sub(1), 0..0)
            .with(word.bit(0) as usize, 1)
            .with(word.bit(bits - 1) as usize, 1);
        Some(match leading.cmp(&trailing) {
            Ordering::Equal => trimmed.with(0, 2).with(leading, log),
            Ordering::Greater => {
                trimmed.with(1, 2).with(trailing, log).with(leading - trailing - 1, log)
            }
            Ordering::Less => {
                trimmed.with(2, 2).with(leading, log).with(trailing - leading - 1, log)
            }
        })
    }

    fn restore(size: WordSize, restorer: &mut Restorer) -> Option<()> {
        let [first_bit, last_bit, relation, shorter] =
            [1, 1, 2, size.log()].map(|len| restorer.read(len));
        let (leading, trailing) = match relation {
            0 => (shorter, shorter),
            1 => (shorter + 1 + restorer.read(size.log()), shorter),
            2 => (shorter, shorter + 1 + restorer.read(size.log())),
            _ => return None,
        };
        let middle = size.bits().checked_sub(leading + trailing)?;
        restorer.run(first_bit, leading);
        restorer.run(first_bit ^ 1, middle.min(1));
        restorer.before_run(last_bit, middle.saturating_sub(1));
        restorer.run(last_bit, trailing);
        Some(())
    }
}
