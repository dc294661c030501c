//! Writes the index of a gzip file, from decoding it or while compressing it.

use std::fs::Metadata;
use std::io::{Seek, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Context;
use rzcompress::Summary;
use rzcompress::internal::{IndexKind, IndexMaker, Probe};

use super::task::{ALL, Task, perform};
use crate::cli::files::output::{Asking, Attributes, Named, Target, cannot_write};
use crate::cli::files::{Found, Operand, indexes};
use crate::cli::personality::IndexRules;
use crate::cli::plan::Plan;
use crate::cli::report::{Counted, Journal, Outcome, Stop, printable};
use crate::cli::system::{DataFile, id_at, id_of};

impl Task<'_> {
    pub fn index(&mut self) -> Outcome {
        let compressed = self.source.path.as_deref();
        let fresh = self.start_index(compressed)?;
        self.job.accepts_unfinished = self.plan.personality.tool.accepts_unfinished;
        let (builder, summary) = match self.extend_index()? {
            Some(extended) => extended,
            None => (fresh.clone(), self.decode(None, &ALL, &mut &*fresh)?),
        };
        let file = Some(&self.source.file).filter(|_| self.source.metadata.is_file());
        let index = builder.finish(file, Some(&summary), summary.bytes_written);
        Stop::fail_if(
            self.source.has_changed() && !self.source.has_grown(),
            "changed while it was read",
        )?;
        self.write_index(index, compressed)
    }

    /// Goes on from the last point of the file's index, if the file was unfinished or has grown.
    fn extend_index(&mut self) -> Outcome<Option<(Arc<IndexMaker>, Summary)>> {
        let Some(mut file) = self.seekable()? else { return Ok(None) };
        let mut extended =
            file.extend_index(Counted(self.source.reader()), &self.job_for_reading())?;
        match &mut extended {
            Some((_, summary)) => self.report_warnings(&mut summary.warnings),
            None => (&self.source.file).rewind()?,
        }
        Ok(extended)
    }

    /// Lets the encoder report its blocks to an index maker, if the plan writes an index.
    pub fn index_on_the_way(
        &mut self,
        compressed: Option<&Path>,
    ) -> Outcome<Option<Arc<IndexMaker>>> {
        self.plan.indexes.then(|| self.start_index(compressed)).transpose()
    }

    /// Writes the index of what was compressed to the file `compressed`, or to a stream.
    pub fn finish_index(
        &mut self,
        builder: Option<Arc<IndexMaker>>,
        compressed: Option<&Path>,
        summary: &Summary,
    ) -> Outcome {
        let Some(builder) = builder else { return Ok(()) };
        let file = compressed.and_then(indexes::open);
        self.write_index(builder.finish(file.as_ref(), None, summary.bytes_read), compressed)
    }

    fn start_index(&mut self, compressed: Option<&Path>) -> Outcome<Arc<IndexMaker>> {
        let has_name = self.index_path(compressed, IndexKind::Bgzip).is_some();
        Stop::fail_if(!has_name, "an index needs a named file to stand beside, or --index-file")?;
        let builder = Arc::new(IndexMaker::default());
        self.job.indexer = Some(builder.clone());
        Ok(builder)
    }

    fn index_path(&self, compressed: Option<&Path>, kind: IndexKind) -> Option<PathBuf> {
        // For a stream, bgzip goes by the name that the file would have got.
        let presumed = self
            .source
            .path
            .as_deref()
            .filter(|_| self.plan.personality.tool.index_rules == IndexRules::Bgzip);
        let compressed = compressed
            .map(Path::to_owned)
            .or(presumed.map(|path| self.plan.suffixes.compressed_name(path)));
        self.plan.index_name.clone().or(compressed.map(|path| indexes::name_beside(&path, kind)))
    }

    fn write_index(
        &mut self,
        (kind, bytes): (IndexKind, Vec<u8>),
        compressed: Option<&Path>,
    ) -> Outcome {
        let (plan, source) = (self.plan, self.source);
        let is_for_bgzip = plan.personality.tool.index_rules == IndexRules::Bgzip;
        Stop::fail_if(
            is_for_bgzip && matches!(kind, IndexKind::Gztool),
            "is gzip, but not BGZF; not indexed",
        )?;
        let mut path = self.index_path(compressed, kind).context("the index has no name")?;
        if plan.index_name.is_some() {
            match Named::open(&path)? {
                Named::File(behind) => path = behind,
                Named::Stream(stream) => {
                    return Ok(DataFile::new(stream)
                        .write_all(&bytes)
                        .with_context(|| cannot_write(&path))?);
                }
            }
        }
        let old = indexes::open(&path);
        let is_data = |old: Metadata| {
            source.is_same_file(&old) || compressed.and_then(id_at) == Some(id_of(&old))
        };
        Stop::fail_if(
            old.as_ref().is_some_and(|old| old.metadata().is_ok_and(is_data)),
            "its index would replace its data",
        )?;
        let target = match old {
            Some(old) if is_for_bgzip || Probe::new(&old).is_index() => {
                Target::overwriting(plan, &path)
            }
            _ => Target::claim(plan, &*path, Asking::Never, Some(source))?,
        };
        // The index holds samples of the data, so it must be no more readable than the data. Nor
        // may it seem older.
        let attributes = match compressed {
            _ if !source.metadata.is_file() => Attributes::DEFAULT,
            Some(_) if source.path.is_some() && plan.index_name.is_none() => {
                Attributes::Copied { original: source, modified: None }
            }
            _ => Attributes::New { mode: Some(source.metadata.mode() & 0o666), modified: None },
        };
        let staged = target.stage(&attributes)?;
        (&staged.file).write_all(&bytes).with_context(|| cannot_write(&path))?;
        target.commit(staged, &attributes, self.journal)?;
        self.journal.note(format!("{}: indexed in {}", self.name, printable(&path)));
        Ok(())
    }
}

/// Writes the index of a tar archive of `plain_len` bytes that has just been compressed to `path`.
pub fn index_archive(plan: &Plan, path: &Path, indexer: &IndexMaker, plain_len: u64) -> Journal {
    let (metadata, found) = (path.metadata(), Found::OnCommandLine);
    let archive = Operand::File { path: path.into(), found, siblings: None, metadata };
    let index = |task: &mut Task| {
        task.write_index(indexer.finish(Some(&task.source.file), None, plain_len), Some(path))
    };
    perform(plan, &index, archive, plan.job.threads, None)
}
