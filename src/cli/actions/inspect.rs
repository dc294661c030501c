//! `-t` and `-l`, which write no data.

use std::io::{self, Seek};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::task::Task;
use crate::cli::files::origin;
use crate::cli::files::source::Source;
use crate::cli::flags::plan::Action;
use crate::cli::report::listing::Row;
use crate::cli::report::outcome::Outcome;
use crate::cli::report::text::printable;
use crate::stream::{Summary, measure};

impl Task<'_> {
    /// What `-l` needs, if it can be had without decoding.
    fn measure(&self) -> Outcome<Option<Summary>> {
        let Source { file, metadata, .. } = self.source;
        if self.plan.action != Action::List
            || !metadata.is_file()
            || (&*file).stream_position()? > 0
        {
            return Ok(None);
        }
        let summary = measure(&mut &*file, metadata.len())?;
        (&*file).rewind()?;
        Ok(summary)
    }

    pub(super) fn inspect(&mut self) -> Outcome {
        let summary = match self.measure()? {
            Some(summary) => summary,
            None => self.transcode(io::sink())?,
        };
        if self.plan.action == Action::Test {
            self.journal.note(format!("{}:\t OK", self.name));
            return Ok(());
        }
        let path = self.source.path.as_deref().unwrap_or(Path::new("stdout"));
        let origin = Some(&summary.details.origin).filter(|_| self.plan.restores_origin());
        let stored_name = origin.and_then(|origin| origin::stored_name(origin, path));
        let name = stored_name.or(self.plan.suffixes.decompressed_name(path));
        self.journal.rows.push(Row {
            sizes: self.plan.action.sizes_of(&summary),
            name: printable(name.as_deref().unwrap_or(path)),
            format: summary.format,
            crc: summary.details.crc,
            modified: origin
                .and_then(|origin| origin.modified)
                .unwrap_or(self.source.metadata.mtime()),
        });
        Ok(())
    }
}
