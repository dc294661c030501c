//! Induced sorting, as in SA-IS: derives the order of all rotations from that of the LMS suffixes.
//!
//! Rotations with the same first byte, a bucket, are ordered as their successors are; L-type
//! ones, which fall to a lesser byte, come before S-type ones, which rise. So one pass upwards from
//! the LMS suffixes places every falling rotation, and one pass downwards every rising one.

use std::mem;
use std::ops::Range;

use super::text::Text;
use crate::codec::block_sort::counts_to_starts;
use crate::cpu::simd::prefetch_at;

/// A rotation. The high bits say where it starts. The low byte is its last byte, which is the
/// bucket of its predecessor.
pub type Row = u32;

#[inline(always)]
pub fn row_at(text: Text, position: usize) -> Row {
    (position as Row) << 8 | Row::from(text.behind(1)[position])
}

#[inline(always)]
fn position_of(row: Row) -> usize {
    row as usize >> 8
}

#[inline(always)]
fn predecessor(row: Row, text: Text) -> Row {
    (row & !0xFF).wrapping_sub(1 << 8) | Row::from(text.behind(2)[position_of(row)])
}

/// How many rows ahead the text is prefetched. Fewer rows leave the loop waiting for memory.
const AHEAD: usize = 32;

/// A place in each bucket.
type Cursors = [u32; 256];

struct Bucket {
    byte: usize,
    rows: Range<usize>,
    first_rising: usize,
    /// How far all buckets were filled when the upward pass came to this one.
    heads: Cursors,
}

/// Fills `column` with the last bytes, and returns the row of the origin. `counts` are those of the
/// bytes, and `suffix_ends` says where in `suffixes` those of each byte end.
#[inline(always)]
pub fn complete(
    text: Text,
    counts: &[u32; 256],
    (suffixes, suffix_ends): (&[Row], &[usize; 256]),
    rows: &mut [Row],
    column: &mut [u8],
) -> usize {
    let mut starts = *counts;
    counts_to_starts(&mut starts, 0);
    let (mut heads, mut suffix, mut buckets) = (starts, 0, Vec::new());
    for byte in (0..256).filter(|&byte| counts[byte] > 0) {
        let (start, heads_before) = (starts[byte] as usize, heads);
        let mut next = start;
        while next < heads[byte] as usize {
            for index in mem::replace(&mut next, heads[byte] as usize)..next {
                place_upwards(
                    rows[index],
                    rows.get(index + AHEAD).copied(),
                    text,
                    rows,
                    &mut heads,
                );
            }
        }
        for index in mem::replace(&mut suffix, suffix_ends[byte])..suffix {
            place_upwards(
                suffixes[index],
                suffixes.get(index + AHEAD).copied(),
                text,
                rows,
                &mut heads,
            );
        }
        let rows = start..start + counts[byte] as usize;
        buckets.push(Bucket { byte, rows, first_rising: next, heads: heads_before });
    }
    go_down(text, &buckets, heads, rows, column)
}

/// Places the predecessor of `row`. A rising predecessor belongs to a bucket that the pass has
/// left. It is parked there behind the falling ones, which saves a branch.
#[inline(always)]
fn place_upwards(row: Row, coming: Option<Row>, text: Text, rows: &mut [Row], heads: &mut Cursors) {
    prefetch_at(text.behind(2), position_of(coming.unwrap_or(0)));
    let head = &mut heads[usize::from(row as u8)];
    prefetch_at(rows, *head as usize + AHEAD);
    rows[*head as usize] = predecessor(row, text);
    *head += 1;
}

/// Places the predecessors of the rising rows, and moves the parked ones in between. An LMS suffix's
/// predecessor falls: it lands in a bucket that has been read out, which saves a branch again.
#[inline(always)]
fn go_down(
    text: Text,
    buckets: &[Bucket],
    mut heads: Cursors,
    rows: &mut [Row],
    column: &mut [u8],
) -> usize {
    let (mut tails, mut origin): (Cursors, _) = ([0; 256], 0);
    buckets.iter().for_each(|bucket| tails[bucket.byte] = bucket.rows.end as u32);
    for bucket in buckets.iter().rev() {
        for index in (bucket.first_rising..bucket.rows.end).rev() {
            let (row, coming) = (rows[index], rows[index.saturating_sub(AHEAD)]);
            prefetch_at(text.behind(2), position_of(coming));
            let tail = &mut tails[usize::from(row as u8)];
            *tail -= 1;
            prefetch_at(rows, (*tail as usize).wrapping_sub(AHEAD));
            rows[*tail as usize] = predecessor(row, text);
        }
        for lesser in (0..bucket.byte).filter(|&lesser| bucket.heads[lesser] < heads[lesser]) {
            let parked = bucket.heads[lesser] as usize..heads[lesser] as usize;
            tails[lesser] -= parked.len() as u32;
            rows.copy_within(parked, tails[lesser] as usize);
        }
        (heads, tails[bucket.byte]) = (bucket.heads, bucket.rows.end as u32);

        let done = &rows[bucket.rows.clone()];
        column[bucket.rows.clone()].iter_mut().zip(done).for_each(|(last, &row)| *last = row as u8);
        if bucket.byte == usize::from(text.from(text.origin)[0]) {
            let before = done.iter().take_while(|&&row| position_of(row) != text.origin);
            origin = bucket.rows.start + before.count();
        }
    }
    origin
}
