//! The blocks of zstd (RFC 8878), decoded in three steps.
//!
//! 1. [`Tables::read`] reads a block's headers, in order, since a block may reuse earlier tables.
//! 2. [`Contents::decode`] turns its bits into literals and sequences, on any thread.
//! 3. [`Contents::execute`] copies the bytes, in order again.

mod fse;
mod huffman;
mod literals;
mod sequences;

use std::sync::Arc;

use crate::bits::BACKWARD_PADDING;
use crate::codec::lz77::{COPY_SLACK, History};
use crate::cpu;
use crate::error::Damage;
use huffman::HuffmanTable;
use literals::Literals;
pub use sequences::Repeats;
use sequences::{Sequence, SequenceTables};

pub const MAX_BLOCK_LEN: usize = 128 << 10;
/// So many bytes of any value must follow a block's payload.
pub const PADDING: usize = BACKWARD_PADDING;

/// The latest table of each kind.
#[derive(Clone, Default)]
pub struct Tables {
    huffman: Option<Arc<HuffmanTable>>,
    sequences: SequenceTables,
}

/// Where the parts of a block are, and its tables.
#[derive(Clone)]
pub struct Layout {
    literals: Literals,
    sequence_count: usize,
    sequences_start: usize,
    tables: Tables,
}

impl Tables {
    /// Reads the headers of a block, and takes over the tables in them.
    pub fn read(&mut self, padded: &[u8]) -> Result<Layout, Damage> {
        let len = padded.len() - PADDING;
        let literals = Literals::read(padded, &mut self.huffman)?;
        let mut rest = &padded[literals.span.end..len];
        let sequence_count = self.sequences.read(&mut rest)?;
        Ok(Layout {
            literals,
            sequence_count,
            sequences_start: len - rest.len(),
            tables: self.clone(),
        })
    }
}

/// A block that lacks only what its matches refer to.
#[derive(Clone, Default)]
pub struct Contents {
    /// With room for a copy that reads too far.
    literals: Vec<u8>,
    literals_len: usize,
    sequences: Vec<Sequence>,
    sequence_count: usize,
    /// The repeat offsets after it, in terms of those before it.
    repeats: Repeats,
    /// Of the data.
    pub len: usize,
}

impl Contents {
    pub fn decode(&mut self, padded: &[u8], layout: &Layout) -> Result<(), Damage> {
        let Layout { literals, sequence_count, sequences_start, tables } = layout;
        (self.literals_len, self.sequence_count) = (literals.len, *sequence_count);
        self.literals.resize(self.literals.len().max(literals.len + COPY_SLACK), 0);
        self.sequences.resize(self.sequences.len().max(*sequence_count), Sequence::default());
        literals
            .decode(padded, tables.huffman.as_deref(), &mut self.literals[..literals.len])
            .ok_or(Damage::UndefinedCode)?;
        let sequences = &mut self.sequences[..*sequence_count];
        self.repeats = tables
            .sequences
            .decode(&padded[*sequences_start..], sequences)
            .ok_or(Damage::UndefinedCode)?;
        let (used, matched) = cpu::dispatch!(|| {
            sequences.iter().fold((0, 0), |(used, matched), each| {
                (used + each.literals as usize, matched + each.len as usize)
            })
        });
        self.len = literals.len + matched;
        if used <= literals.len { Ok(()) } else { Err(Damage::Length) }
    }

    /// Adds the data to the `history`, and returns it.
    pub fn execute<'a>(
        &self,
        history: &'a mut History,
        repeats: &mut Repeats,
    ) -> Result<&'a [u8], Damage> {
        let (cursor, before) = (history.cursor(self.len), &*repeats);
        let end = cpu::dispatch!(move || {
            let (mut cursor, mut literals) =
                (cursor, &self.literals[..self.literals_len + COPY_SLACK]);
            for &Sequence { literals: count, len, offset } in &self.sequences[..self.sequence_count]
            {
                cursor.put(literals, count as usize);
                literals = &literals[count as usize..];
                if !cursor.put_match(before.resolve(offset) as usize, len as usize) {
                    return Err(Damage::Distance);
                }
            }
            cursor.put(literals, literals.len() - COPY_SLACK);
            Ok(cursor.position)
        })?;
        *repeats = self.repeats.after(repeats);
        Ok(history.keep_up_to(end))
    }
}
