//! A decoding table of fixed size, for segments whose phrases are too long to keep whole.

use super::{Code, CodeSpace};

const TAIL: usize = 32;

/// A phrase is its `head`, a phrase whose length is a multiple of [`TAIL`], and up to that many
/// bytes more.
#[derive(Clone, Copy, Default)]
struct Entry {
    tail: [u8; TAIL],
    head: Code,
    first_byte: u8,
    len: u32,
}

pub struct LinkedTable {
    entries: Vec<Entry>,
}

impl LinkedTable {
    /// The table that a segment's first `codes` define.
    pub fn new(space: CodeSpace, codes: &[Code]) -> Self {
        let single = |byte| Entry { tail: [byte; TAIL], head: 0, first_byte: byte, len: 1 };
        let mut entries: Vec<_> = (0..=u8::MAX).map(single).collect();
        entries.resize(space.first_entry, Entry::default());
        for pair in codes.windows(2) {
            let mut entry = entries[usize::from(pair[0])];
            // A code that is not defined yet names the entry that is being made, which starts with
            // the same byte as this phrase.
            let next_byte = entries.get(usize::from(pair[1])).unwrap_or(&entry).first_byte;
            let tail_len = entry.len as usize % TAIL;
            if tail_len == 0 {
                entry.head = pair[0];
            }
            entry.tail[tail_len] = next_byte;
            entry.len += 1;
            entries.push(entry);
        }
        Self { entries }
    }

    /// Expands codes into `piece` until `stop` is passed, each phrase from its end backwards.
    /// Returns the number of codes taken and of bytes written.
    pub fn expand(&self, codes: &[Code], piece: &mut [u8], stop: usize) -> (usize, usize) {
        let mut filled = 0;
        for (index, &code) in codes.iter().enumerate() {
            if filled >= stop {
                return (index, filled);
            }
            let mut entry = &self.entries[usize::from(code)];
            let len = entry.len as usize;
            let tails = piece[filled..filled + len.next_multiple_of(TAIL)].as_chunks_mut().0;
            for tail in tails.iter_mut().rev() {
                *tail = entry.tail;
                entry = &self.entries[usize::from(entry.head)];
            }
            filled += len;
        }
        (codes.len(), filled)
    }
}
