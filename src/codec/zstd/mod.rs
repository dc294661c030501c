//! The blocks of zstd (RFC 8878). `encode` writes them, and they are decoded in three steps.
//!
//! 1. [`Tables::read`] reads a block's headers, in order, since a block may reuse earlier tables.
//! 2. [`Contents::decode`] turns its bits into literals and sequences, on any thread.
//! 3. [`Contents::execute`] copies the bytes, in order again.
//!
//! On one thread, [`Contents::decode_into`] fuses the last two steps.

mod copier;
mod encode;
mod fse;
mod huffman;
mod literals;
mod loops;
mod sequences;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::Arc;

use crate::bits::BACKWARD_PADDING;
use crate::codec::lz77::{COPY_SLACK, History};
use crate::cpu;
use crate::error::Damage;
use copier::Copier;
pub use encode::{Compressor, Place, Recipe};
use huffman::HuffmanTable;
use literals::Literals;
pub use sequences::Repeats;
use sequences::{Sequence, SequenceReader, SequenceTables};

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
    /// With room for those of the longest block, as a [`Copier`] needs.
    literals: Vec<u8>,
    literals_len: usize,
    sequences: Vec<Sequence>,
    sequence_count: usize,
    /// The repeat offsets after it, in terms of those before it.
    repeats: Repeats,
}

/// Evaluates `body` with the fastest loops that this CPU has for the `reader`.
macro_rules! with_fast_loops {
    ($reader:expr, |$fast:ident| $body:expr) => {
        cpu::dispatch!(|| {
            #[cfg(target_arch = "x86_64")]
            if let Some($fast) = &mut x86::X86::new($reader) {
                return $body;
            }
            let $fast = &mut loops::Portable;
            $body
        })
    };
}

impl Contents {
    pub fn decode(&mut self, padded: &[u8], layout: &Layout) -> Result<(), Damage> {
        self.decode_literals(padded, layout).ok_or(Damage::UndefinedCode)?;
        self.sequence_count = layout.sequence_count;
        let (sequences, stream) =
            (first(&mut self.sequences, self.sequence_count), &padded[layout.sequences_start..]);
        self.repeats = Repeats::UNKNOWN;
        if !sequences.is_empty() {
            let reader = layout.tables.sequences.reader(stream, sequences.len(), self.repeats);
            let read = |mut reader: SequenceReader| {
                with_fast_loops!(Some(&reader), |fast| loops::read(fast, &mut reader, sequences))
                    .map(|()| reader.repeats)
            };
            self.repeats = reader.and_then(read).ok_or(Damage::UndefinedCode)?;
        }
        Ok(())
    }

    fn decode_literals(
        &mut self,
        padded: &[u8],
        Layout { literals, tables, .. }: &Layout,
    ) -> Option<()> {
        self.literals_len = literals.len;
        if self.literals.is_empty() {
            self.literals = vec![0; MAX_BLOCK_LEN + COPY_SLACK];
        }
        literals.decode(padded, tables.huffman.as_deref(), &mut self.literals[..literals.len])
    }

    /// Adds the data, at most `max_len` bytes, to the `history`, and returns it.
    pub fn execute<'a>(
        &self,
        history: &'a mut History,
        repeats: &mut Repeats,
        max_len: usize,
    ) -> Result<&'a [u8], Damage> {
        let (mut copier, sequences) = (
            Copier::new(history, max_len, &self.literals, *repeats),
            &self.sequences[..self.sequence_count],
        );
        with_fast_loops!(None, |fast| loops::copy(fast, &mut copier, sequences))?;
        let end = copier.finish(self.literals_len)?;
        *repeats = self.repeats.after(repeats);
        Ok(history.keep_up_to(end))
    }

    /// Does what [`Self::decode`] and [`Self::execute`] do, in one loop.
    pub fn decode_into<'a>(
        &mut self,
        padded: &[u8],
        layout: &Layout,
        history: &'a mut History,
        repeats: &mut Repeats,
        max_len: usize,
    ) -> Result<&'a [u8], Damage> {
        let fused = (|| {
            let count = Some(layout.sequence_count).filter(|&count| count > 0)?;
            self.decode_literals(padded, layout)?;
            let mut reader = layout.tables.sequences.reader(
                &padded[layout.sequences_start..],
                count,
                *repeats,
            )?;
            let (mut copier, sequences) = (
                Copier::new(history, max_len, &self.literals, *repeats),
                first(&mut self.sequences, count),
            );
            with_fast_loops!(Some(&reader), |fast| loops::read_and_copy(
                fast,
                &mut reader,
                &mut copier,
                sequences
            ))?;
            Some((reader.repeats, copier.finish(self.literals_len).ok()?))
        })();
        let Some((after, end)) = fused else {
            // The separate steps name any damage, so that it is the same on any number of threads.
            return self
                .decode(padded, layout)
                .and_then(|()| self.execute(history, repeats, max_len));
        };
        *repeats = after;
        Ok(history.keep_up_to(end))
    }
}

/// Room for `count` sequences. It only grows, so that it is zeroed only once.
fn first(sequences: &mut Vec<Sequence>, count: usize) -> &mut [Sequence] {
    sequences.resize(sequences.len().max(count), Sequence::default());
    &mut sequences[..count]
}
