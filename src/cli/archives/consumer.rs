//! What the extractor, the joiner and the lister have in common.

use rzcompress::internal::Threads;
use rzcompress::{Entry, Visitor};

use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome, Stop, Verbosity, printable_bytes};

pub const UNSUPPORTED: &str = "is of a kind that rzcompress does not extract; skipped";
/// The longest target of a symbolic link in a ZIP archive, in bytes.
const MAX_LINK_LEN: u64 = 4096;

/// Takes the selected entries.
pub trait Consumer: Visitor {
    /// Takes the hard links whose targets were not selected, and whose data is therefore missing.
    fn take_orphans(&mut self) -> Vec<Entry> {
        Vec::new()
    }

    /// This is called after an error too. If the consumer failed, report its error: the reader then
    /// failed only because nobody took its data.
    fn finish(self, journal: &mut Journal) -> Outcome;
}

/// Adds to the `journal` how the entry of this `name` in the `archive` has fared.
pub fn record(plan: &Plan, archive: &str, name: &[u8], result: Outcome, journal: &mut Journal) {
    let name = || format!("{archive}: {}", printable_bytes(name));
    match result {
        Ok(()) if plan.verbosity < Verbosity::Verbose => {}
        Ok(()) => journal.note(format!("{}: OK", name())),
        Err(error) => journal.stop(&name(), error),
    }
}

/// The target of a symbolic link. ZIP stores it as the entry's data.
pub fn link_text(entry: &Entry) -> Outcome<Vec<u8>> {
    let Some(data) = &entry.extras.data else { return Ok(entry.link.clone()) };
    Stop::fail_if(entry.len > Some(MAX_LINK_LEN), "the link's target is too long; skipped")?;
    let mut text = Vec::new();
    data.write_to(&mut text, Threads::ONE)?;
    Ok(text)
}

/// ZIP entries are decoded side by side, on one thread each. Only an entry that outweighs all the
/// others together gets all threads.
#[derive(Clone, Copy)]
pub struct ThreadShares {
    threads: Threads,
    total_len: u64,
}

impl ThreadShares {
    pub fn new(threads: Threads, entries: &[Entry]) -> Self {
        Self { threads, total_len: entries.iter().map(compressed_len).sum() }
    }

    pub fn of(self, entry: &Entry) -> Threads {
        if compressed_len(entry) > self.total_len / 2 { self.threads } else { Threads::ONE }
    }
}

pub fn compressed_len(entry: &Entry) -> u64 {
    entry.extras.data.as_ref().map_or(0, |data| data.storage.compressed_len)
}
