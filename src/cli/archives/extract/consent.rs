//! Whether entries may replace what was in the target before.

use std::path::Path;

use super::super::dropped::entries;
use crate::cli::files::output::not_overwritten;
use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome, Status, Stop, printable};
use crate::cli::system::stdio;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Consent {
    Given,
    /// A person at the terminal is asked once, and the answer holds for the whole archive.
    Unasked,
    /// That person has refused, and so many entries were skipped since.
    Refused(u64),
    /// There is nobody to ask.
    Lacking,
}

impl Consent {
    pub fn new(plan: &Plan) -> Self {
        match (plan.overwrites, plan.may_overwrite()) {
            (true, _) => Self::Given,
            (false, true) => Self::Unasked,
            (false, false) => Self::Lacking,
        }
    }

    /// Fails unless the file at `path` may be replaced.
    pub fn require(&mut self, plan: &Plan, path: &Path) -> Outcome {
        if *self == Self::Unasked {
            let question = format!(
                "{}: {} already exists; overwrite it, and all other existing files",
                plan.personality.name,
                printable(path)
            );
            *self = if stdio::user_agrees(&question, &["a", "all"]) {
                Self::Given
            } else {
                Self::Refused(0)
            };
        }
        match self {
            Self::Given => Ok(()),
            Self::Refused(count) => {
                *count += 1;
                Err(Stop::in_passing("already exists; not overwritten"))
            }
            Self::Unasked | Self::Lacking => Err(not_overwritten(path)),
        }
    }

    pub fn report(self, archive: &str, journal: &mut Journal) {
        if let Self::Refused(count) = self {
            journal.warn_with(
                Status::Skipped,
                archive,
                format!("{} skipped, and the existing files kept", entries(count)),
            );
        }
    }
}
