//! The decoder: every phrase is a copy from what the segment wrote while its table grew.

use std::cell::Cell;
use std::hint::cold_path;

use super::linked::LinkedTable;
use super::{Code, CodeSpace};
use crate::cpu;

/// The most bytes of output that are kept as the table. Long runs can make the growth phase write
/// gigabytes, so beyond this the slower linked table takes over.
const HISTORY_LIMIT: usize = 6 << 20;
/// Output is handed on in pieces of about this size, which stay in the cache.
const PIECE_LEN: usize = 128 << 10;
/// A phrase of up to this length is copied with one fixed-size move.
const SHORT: usize = 32;
/// No phrase is longer than the table has entries.
const LONGEST: usize = 1 << Code::BITS;

/// Where a phrase stands in the history.
///
/// ```text
/// 31            8 7      0
/// |    offset    | length |    255 stands for "255 or more"
/// ```
#[derive(Clone, Copy)]
struct Span(u32);

impl Span {
    const SATURATED: usize = 255;

    #[inline(always)]
    fn new(offset: usize, len: usize) -> Self {
        Self((offset << 8 | len.min(Self::SATURATED)) as u32)
    }

    #[inline(always)]
    fn offset(self) -> usize {
        self.0 as usize >> 8
    }

    #[inline(always)]
    fn short_len(self) -> usize {
        self.0 as usize & 0xFF
    }

    /// The true length: an entry reaches to the first byte of the `next`.
    #[inline(always)]
    fn len(self, next: impl FnOnce() -> Self) -> usize {
        match self.short_len() {
            Self::SATURATED => next().offset() + 1 - self.offset(),
            len => len,
        }
    }
}

/// Expands the codes of one segment after another. They must be defined, and hold no CLEAR.
#[derive(Default)]
pub struct Expander {
    spans: Vec<Span>,
    /// The 256 single bytes, then the output of the growth phase, then room.
    history: Vec<u8>,
    /// How many of the segment's codes have grown the table, and the end of their output.
    grown: usize,
    filled: usize,
    piece: Vec<u8>,
    /// Replaces `spans` and `history` when the segment outgrew the limit.
    linked: Option<LinkedTable>,
}

impl Expander {
    /// Begins a segment.
    pub fn restart(&mut self) {
        (self.grown, self.filled, self.linked) = (0, 256, None);
    }

    /// Builds the table from a segment's first codes, and passes their bytes to `emit`. It may be
    /// called again with more of them, and goes on where it was.
    pub fn grow<E>(
        &mut self,
        space: CodeSpace,
        codes: &[Code],
        emit: &mut impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        debug_assert!(codes.len() <= space.growth_len());
        if self.history.is_empty() {
            self.history.extend(0..=u8::MAX);
            self.spans.extend((0..256).map(|byte| Span::new(byte, 1)));
        }
        let span_count = space.first_entry + codes.len() + 1;
        self.spans.resize(self.spans.len().max(span_count), Span(0));
        let (mut done, mut filled, mut emitted) = (self.grown, self.filled, self.filled);
        while done < codes.len() && filled < HISTORY_LIMIT {
            let start = filled;
            let stop = (start + 4 * (codes.len() - done)).min(emitted + PIECE_LEN);
            make_room(&mut self.history, stop, codes.len());
            let (spans, history) = (&mut self.spans[..], &mut self.history[..]);
            let entry = space.first_entry + done;
            let (count, end) = cpu::dispatch!(|| append_to_history(
                spans,
                entry,
                &codes[done..],
                history,
                start,
                stop
            ));
            (done, filled) = (done + count, end);
            if filled >= (emitted + PIECE_LEN).min(HISTORY_LIMIT) || done == codes.len() {
                emit(&self.history[std::mem::replace(&mut emitted, end)..end])?;
            }
        }
        if done < codes.len() {
            self.linked = Some(LinkedTable::new(space, codes));
            self.expand(&codes[done..], emit)?;
        }
        (self.grown, self.filled) = (codes.len(), filled);
        Ok(())
    }

    /// Passes the bytes of `codes` to `emit`, with the table that [`Self::grow`] built.
    pub fn expand<E>(
        &mut self,
        mut codes: &[Code],
        emit: &mut impl FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        while !codes.is_empty() {
            make_room(&mut self.piece, PIECE_LEN, LONGEST);
            let (spans, history, piece) = (&self.spans[..], &self.history[..], &mut self.piece[..]);
            let (count, len) = match &self.linked {
                Some(table) => table.expand(codes, piece, PIECE_LEN),
                None => cpu::dispatch!(|| copy_from_history(spans, codes, history, piece)),
            };
            emit(&self.piece[..len])?;
            codes = &codes[count..];
        }
        Ok(())
    }
}

/// Makes sure that a phrase of up to `longest` bytes can start anywhere before `stop`.
fn make_room(buffer: &mut Vec<u8>, stop: usize, longest: usize) {
    buffer.resize(buffer.len().max(stop + longest + SHORT), 0);
}

/// Expands codes into `history[filled..]` until `stop` is passed, defining entries from `entry` on.
/// Returns the number of codes taken and the new end of the history.
#[inline(always)]
fn append_to_history(
    spans: &mut [Span],
    first_entry: usize,
    codes: &[Code],
    history: &mut [u8],
    mut filled: usize,
    stop: usize,
) -> (usize, usize) {
    let spans = Cell::from_mut(spans).as_slice_of_cells();
    assert!(stop <= history.len() && history.len() - stop >= SHORT);
    let mut count = 0;
    for (&code, entry) in codes.iter().zip(&spans[first_entry..]) {
        if filled >= stop {
            break;
        }
        let span = spans[usize::from(code)].get();
        let (from, len) = (span.offset(), span.short_len());
        if len <= SHORT && from + len <= filled {
            history.copy_within(from..from + SHORT, filled);
            entry.set(Span::new(filled, len + 1));
            filled += len;
        } else {
            cold_path();
            entry.set(Span::new(filled, 0));
            let len = span.len(|| spans[usize::from(code) + 1].get());
            // The newest entry ends with the byte that this very copy writes first.
            history.copy_within(from..from + len - 1, filled);
            history[filled + len - 1] = history[from + len - 1];
            entry.set(Span::new(filled, len + 1));
            filled += len;
        }
        count += 1;
    }
    (count, filled)
}

/// Expands codes until `piece` is full. Returns the number of codes taken and of bytes written.
#[inline(always)]
fn copy_from_history(
    spans: &[Span],
    codes: &[Code],
    history: &[u8],
    piece: &mut [u8],
) -> (usize, usize) {
    let piece = &mut piece[..PIECE_LEN + LONGEST];
    let mut filled = 0;
    for (index, &code) in codes.iter().enumerate() {
        if filled >= PIECE_LEN {
            return (index, filled);
        }
        let span = spans[usize::from(code)];
        let (from, mut len) = (span.offset(), span.short_len());
        piece[filled..filled + SHORT].copy_from_slice(&history[from..from + SHORT]);
        if len > SHORT {
            cold_path();
            len = span.len(|| spans[usize::from(code) + 1]);
            piece[filled..filled + len].copy_from_slice(&history[from..from + len]);
        }
        filled += len;
    }
    (codes.len(), filled)
}
