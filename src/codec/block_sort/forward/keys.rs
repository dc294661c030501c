//! Sorts numbers that hold a key above an index, in whichever way is quickest for so many.

use crate::codec::block_sort::counts_to_starts;

/// A key in the top five bytes, and below it what tells equal keys apart.
pub type Keyed = u64;
pub const KEY_SHIFT: u32 = 24;

/// The most items that a radix sort takes. That bounds its spare memory.
const RADIX_LIMIT: usize = 1 << 16;

/// Sorts by key. Only the top `KEY_BYTES` of the keys may decide; no two numbers are equal.
#[inline(always)]
pub fn sort<const KEY_BYTES: usize>(items: &mut [Keyed], spare: &mut Vec<Keyed>) {
    match items.len() {
        ..=1 => {}
        2..=4 => by_counting::<4>(items),
        5..=8 => by_counting::<8>(items),
        9..=16 => by_counting::<16>(items),
        17..=32 => by_counting::<32>(items),
        len if !(32 * KEY_BYTES..RADIX_LIMIT).contains(&len) || is_mostly_one_key(items) => {
            items.sort_unstable_by_key(|item| item >> KEY_SHIFT);
        }
        _ => by_radix::<KEY_BYTES>(items, spare),
    }
}

/// Whether most keys are equal. Partitioning then ends at once, while a radix sort keeps waiting
/// for one counter.
#[inline(always)]
fn is_mostly_one_key(items: &[Keyed]) -> bool {
    let key = |eighth: usize| items[eighth * items.len() / 8] >> KEY_SHIFT;
    (1..8).filter(|&eighth| key(eighth) == key(4)).count() > 4
}

/// Sorts a few items without a branch: an item's place is the number of lesser ones.
#[inline(always)]
fn by_counting<const LANES: usize>(items: &mut [Keyed]) {
    let (mut lanes, mut places) = ([0; LANES], [0; LANES]);
    for (index, lane) in lanes.iter_mut().enumerate() {
        *lane = items[index.min(items.len() - 1)];
    }
    for &other in items.iter() {
        for (place, &lane) in places.iter_mut().zip(&lanes) {
            *place += usize::from(other < lane);
        }
    }
    places.into_iter().zip(lanes).for_each(|(place, lane)| items[place] = lane);
}

#[inline(always)]
fn by_radix<const BYTES: usize>(items: &mut [Keyed], spare: &mut Vec<Keyed>) {
    const { assert!(BYTES % 2 == 1, "the last pass must end in `items`") };
    let digit = |item: Keyed, place: usize| usize::from((item >> (8 * (8 - BYTES + place))) as u8);
    let mut counts = [[0; 256]; BYTES];
    for &item in items.iter() {
        (0..BYTES).for_each(|place| counts[place][digit(item, place)] += 1);
    }
    spare.clear();
    spare.extend_from_slice(items);
    let (mut from, mut to) = (&mut spare[..], items);
    for (place, starts) in counts.iter_mut().enumerate() {
        counts_to_starts(starts, 0);
        for &item in from.iter() {
            let start = &mut starts[digit(item, place)];
            to[*start as usize] = item;
            *start += 1;
        }
        std::mem::swap(&mut from, &mut to);
    }
}
