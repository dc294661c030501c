//! Cuts a segment into blocks, and writes each in its shortest form.

use std::array;
use std::ops::Range;

use super::matches::Found;
use super::prefix::{PrefixCode, write_literals};
use super::states::{Counts, Transitions, close_stream, used_len};
use super::symbols::{Coded, LENGTH, LITERALS, OFFSET, Recent, Stretch, Symbols};
use crate::bits::{BURST_BITS, BitWriter, Lsb};
use crate::codec::zstd::Repeats;
use crate::codec::zstd::fse::Distribution;
use crate::codec::zstd::sequences::{ALPHABETS, Alphabet};
use crate::cpu::{self, simd::run_len};
use crate::entropy::split::merge;
use crate::io::Flow;

/// The kinds of blocks.
const STORED: u32 = 0;
const RUN: u32 = 1;
const CODED: u32 = 2;
const HEADER_LEN: usize = 3;
/// What a block costs besides its tables, in bits. It is more than the headers, since each block also
/// takes time on both sides.
const OVERHEAD: f32 = 400.0;

/// How a block says which table a field has.
#[derive(Clone, Copy)]
enum Mode {
    Usual,
    OneSymbol,
    Described,
    AsBefore,
}

/// What the decoder has from earlier blocks.
#[derive(Clone, Default)]
struct Tables {
    literals: Option<PrefixCode>,
    fields: [Option<Transitions>; 3],
}

#[derive(Default)]
pub struct BlockWriter {
    symbols: Symbols,
    tables: Tables,
    recent: Recent,
    is_at_frame_start: bool,
    stretch_len: usize,
}

impl BlockWriter {
    /// Starts a chunk. Only the first of a frame knows the decoder's repeat offsets.
    pub fn reset(&mut self, is_first: bool, stretch_len: usize) {
        self.recent = if is_first { Recent(Repeats::default().0) } else { Recent::default() };
        (self.tables, self.is_at_frame_start, self.stretch_len) =
            (Tables::default(), is_first, stretch_len);
    }

    /// Writes the `span` of `data`, which has these `matches`.
    pub fn write(
        &mut self,
        data: &[u8],
        mut span: Range<usize>,
        mut matches: &[Found],
        flow: Flow,
        writer: &mut BitWriter<Lsb>,
    ) {
        // Old decoders fail if the first block of a frame is a run.
        if !std::mem::take(&mut self.is_at_frame_start)
            && run_len(&data[span.clone()]) == span.len()
        {
            writer.write_bytes(&header(RUN, span.len(), flow));
            return writer.write_bytes(&data[span][..1]);
        }
        while !span.is_empty() {
            let mut stretches =
                self.symbols.code(data, span.clone(), matches, self.recent, self.stretch_len);
            cpu::dispatch!(|| merge(
                &mut stretches,
                #[inline(always)]
                |stretch| stretch.estimated_bits(OVERHEAD)
            ));
            for stretch in &stretches {
                span.start = stretch.data.end;
                let flow = if span.is_empty() { flow } else { Flow::More };
                if !self.write_coded(stretch, flow, writer) {
                    write_stored(&data[stretch.data.clone()], flow, writer);
                    // The decoder has not seen the matches of that block, so later ones are coded again.
                    matches = &matches[stretch.sequences.end..];
                    break;
                }
            }
        }
    }

    /// Returns whether that has saved anything. If not, it is taken back.
    fn write_coded(&mut self, stretch: &Stretch, flow: Flow, writer: &mut BitWriter<Lsb>) -> bool {
        let (start, mut tables, histogram) =
            (writer.bytes().len(), self.tables.clone(), &stretch.histogram);
        writer.write_bytes(&[0; HEADER_LEN]);
        write_literals(
            &self.symbols.literals[stretch.literals.clone()],
            &histogram.bytes,
            &mut tables.literals,
            writer,
        );
        let is_sound = write_sequences(
            &self.symbols.sequences[stretch.sequences.clone()],
            &histogram.codes,
            &mut tables.fields,
            writer,
        );
        let len = writer.bytes().len() - start - HEADER_LEN;
        if !is_sound || len >= stretch.data.len() {
            writer.truncate(start);
            return false;
        }
        writer.patch(start, &header(CODED, len, flow));
        (self.tables, self.recent) = (tables, stretch.recent);
        true
    }
}

fn header(kind: u32, len: usize, flow: Flow) -> [u8; HEADER_LEN] {
    let [bytes @ .., _] =
        (u32::from(flow == Flow::Last) | kind << 1 | (len as u32) << 3).to_le_bytes();
    bytes
}

pub fn write_stored(bytes: &[u8], flow: Flow, writer: &mut BitWriter<Lsb>) {
    writer.write_bytes(&header(STORED, bytes.len(), flow));
    writer.write_bytes(bytes);
}

/// Returns false for a section that old decoders would refuse: one with fewer than four bytes from the
/// start of its last description on.
fn write_sequences(
    sequences: &[Coded],
    counts: &[Counts; 3],
    latest: &mut [Option<Transitions>; 3],
    writer: &mut BitWriter<Lsb>,
) -> bool {
    match sequences.len() as u64 {
        count @ ..0x80 => writer.write(count, 8),
        count @ ..0x7F00 => writer.write_bytes(&(count as u16 | 0x8000).to_be_bytes()),
        count => writer.write(0xFF | (count - 0x7F00) << 8, 24),
    }
    let Some((last, earlier)) = sequences.split_last() else { return true };
    let (modes_start, mut modes, mut described_at) = (writer.bytes().len(), 0, None);
    writer.write(0, 8);
    for (field, table) in latest.iter_mut().enumerate() {
        let start = writer.bytes().len();
        let mode = choose_table(&ALPHABETS[field], &counts[field], table, writer);
        described_at = if matches!(mode, Mode::Described) { Some(start) } else { described_at };
        modes |= (mode as u8) << (6 - 2 * field);
    }
    writer.patch(modes_start, &[modes]);
    let tables = latest.each_ref().map(|table| table.as_ref().expect("each is chosen"));
    cpu::dispatch!(|| writer.burst(
        96 * sequences.len(),
        #[inline(always)]
        |burst| {
            let mut states: [_; 3] = array::from_fn(|field| tables[field].last(last.codes[field]));
            burst.write(last.extra, last.width.into());
            for &Coded { extra, width, codes } in earlier.iter().rev() {
                let (mut bits, mut total) = (0, 0);
                for field in [OFFSET, LENGTH, LITERALS] {
                    let (more, width) = tables[field].step_back(&mut states[field], codes[field]);
                    (bits, total) = (bits | more << total, total + width);
                }
                if total + u32::from(width) > BURST_BITS {
                    std::hint::cold_path();
                    burst.write(bits, total);
                    (bits, total) = (0, 0);
                }
                burst.write(bits | extra << total, total + u32::from(width));
            }
            for field in [LENGTH, OFFSET, LITERALS] {
                tables[field].finish(states[field], burst);
            }
        }
    ));
    close_stream(writer);
    described_at.is_none_or(|start| writer.bytes().len() - start >= 4)
}

/// Makes the cheapest table for these `counts` the `latest`, and writes its description if it needs one.
fn choose_table(
    alphabet: &Alphabet,
    counts: &Counts,
    latest: &mut Option<Transitions>,
    writer: &mut BitWriter<Lsb>,
) -> Mode {
    let (start, last) = (writer.bytes().len(), used_len(counts) - 1);
    let (own, mode) = if used_len(&counts[..last]) == 0 {
        writer.write(last as u64, 8);
        (Distribution::of_runs(0, &[(last, 0), (1, 1)]), Mode::OneSymbol)
    } else {
        let own = Distribution::fitting(counts, alphabet.max_log);
        own.describe(writer);
        (own, Mode::Described)
    };
    let own_cost = own.cost(counts) + 8.0 * (writer.bytes().len() - start) as f32;
    let usual = alphabet.usual();
    let (usual_cost, old_cost) = (
        usual.cost(counts),
        latest.as_ref().map_or(f32::INFINITY, |old| old.distribution.cost(counts)),
    );
    if own_cost < usual_cost.min(old_cost) {
        *latest = Some(Transitions::new(own));
        return mode;
    }
    writer.truncate(start);
    if old_cost <= usual_cost {
        return Mode::AsBefore;
    }
    *latest = Some(Transitions::new(usual));
    Mode::Usual
}
