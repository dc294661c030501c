//! A regular file that is being extracted.

use std::io::Write;

use anyhow::Context;

use crate::cli::files::output::{Attributes, Sparse, Staged, Target, cannot_write};
use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome};

/// The file of an entry. It gets its name only when it is committed.
pub struct NewFile<'a> {
    pub data: Sparse<Staged>,
    pub target: Target<'a>,
    attributes: Attributes<'a>,
}

impl<'a> NewFile<'a> {
    pub fn create(plan: &Plan, target: Target<'a>, attributes: Attributes<'a>) -> Outcome<Self> {
        Ok(Self { data: Sparse::new(target.stage(&attributes)?, plan), target, attributes })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Outcome {
        Ok(self.data.write_all(bytes).with_context(|| cannot_write(&self.target.place().path))?)
    }

    pub fn commit(self, journal: &mut Journal) -> Outcome {
        self.commit_after(|| Ok(()), journal)
    }

    /// Like [`Self::commit`], but calls `make_room` once all data is written.
    pub fn commit_after(
        mut self,
        make_room: impl FnOnce() -> Outcome,
        journal: &mut Journal,
    ) -> Outcome {
        self.data.flush().with_context(|| cannot_write(&self.target.place().path))?;
        make_room()?;
        self.target.commit(self.data.into_inner(), &self.attributes, journal).map(drop)
    }
}
