//! `-t` and `-l`, which write no data.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::task::{ALL, Shortcuts, Task};
use crate::cli::files::origin;
use crate::cli::flags::plan::Action;
use crate::cli::report::listing::Row;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::text::printable;
use crate::summary::Summary;

impl Task<'_> {
    /// What `-l` needs, without decoding if that can be.
    fn measure(&mut self) -> Outcome<Summary> {
        let mut shortcuts = self.shortcuts()?;
        // Like gzip, we check what we list, unless there is an index.
        let quick = shortcuts
            .as_mut()
            .filter(|Shortcuts { file, .. }| file.has_index() || !file.takes_index());
        let summary = match quick.map(|shortcuts| shortcuts.file.measure()).transpose()?.flatten() {
            Some(mut summary) => {
                self.report_warnings(&mut summary);
                summary
            }
            None => self.decode(None, &ALL, &mut io::sink())?,
        };
        self.tell_of_misfit(shortcuts);
        Ok(summary)
    }

    pub(super) fn inspect(&mut self) -> Outcome {
        if self.plan.action == Action::Test {
            self.transcode(&mut io::sink())?;
            self.journal.note(format!("{}:\t OK", self.name));
            return Ok(());
        }
        let summary = self.measure()?;
        let path = self.source.path.as_deref().unwrap_or(Path::new("stdout"));
        let origin = &summary.details.origin;
        let stored_name = origin::stored_name(origin, path).filter(|_| self.plan.restores_name());
        let name = stored_name.or(self.plan.suffixes.decompressed_name(path));
        self.journal.rows.push(Row {
            sizes: self.plan.action.sizes_of(&summary),
            name: printable(name.as_deref().unwrap_or(path)),
            format: summary.format,
            crc: summary.details.crc,
            modified: origin
                .modified
                .filter(|_| self.plan.restores_time())
                .unwrap_or(self.source.metadata.mtime()),
        });
        Ok(())
    }
}
