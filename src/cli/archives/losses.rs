//! Turns the offsets at which salvage has met damage into the names of entries.

use std::ops::Range;

use rzcompress::{Entry, Warning};

use crate::cli::report::{Journal, Status, printable_bytes};

/// The entries that were found, in order.
#[derive(Default)]
pub struct FoundEntries(Vec<FoundEntry>);

struct FoundEntry {
    name: Vec<u8>,
    span: Range<u64>,
    is_taken: bool,
    /// Whether a message has already named the entry.
    is_named: bool,
}

impl FoundEntries {
    pub fn add(&mut self, entry: &Entry, is_taken: bool) {
        let (name, span) = (entry.name.clone(), entry.extras.span.clone());
        self.0.push(FoundEntry { name, span, is_taken, is_named: false });
    }

    /// Records that a message has called the last entry damaged.
    pub fn note_named(&mut self) {
        self.0.last_mut().into_iter().for_each(|last| last.is_named = true);
    }

    pub fn names(&self) -> impl Iterator<Item = &[u8]> {
        self.0.iter().map(|entry| &entry.name[..])
    }

    /// Gives the lines for the `warnings` that have a place in the data, and leaves the others.
    pub fn report(&mut self, warnings: &mut Vec<Warning>, archive: &str, journal: &mut Journal) {
        let mut gaps = Vec::new();
        let count_before = |entries: &[FoundEntry], offset| {
            entries.partition_point(|entry| entry.span.start < offset)
        };
        warnings.retain(|warning| {
            match *warning {
                Warning::Lost { start, .. } => gaps.push(count_before(&self.0, start)),
                Warning::Unchecked { start, len, .. } => {
                    let end = len.map_or(u64::MAX, |len| start + len);
                    let numbers =
                        count_before(&self.0, start).saturating_sub(1)..count_before(&self.0, end);
                    for entry in self.0[numbers].iter_mut().filter(|entry| entry.span.end > start) {
                        if entry.is_taken && !std::mem::replace(&mut entry.is_named, true) {
                            let words = format!(
                                "{}: is unchecked, and may be wrong",
                                printable_bytes(&entry.name)
                            );
                            journal.warn_with(Status::Salvaged, archive, words);
                        }
                    }
                }
                _ => return true,
            }
            false
        });
        gaps.sort_unstable();
        gaps.dedup();
        for next in gaps {
            let name = |number: Option<usize>| Some(printable_bytes(&self.0.get(number?)?.name));
            let place = match (name(next.checked_sub(1)), name(Some(next))) {
                (Some(before), Some(after)) => format!("between {before} and {after}"),
                (Some(before), None) => format!("after {before}"),
                (None, after) => format!("before {}", after.unwrap_or("the end".into())),
            };
            journal.warn_with(Status::Salvaged, archive, format!("any entries {place} are lost"));
        }
    }
}
