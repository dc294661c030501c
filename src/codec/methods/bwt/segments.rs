//! Cuts a block where its kind of data changes. The sort would mix the statistics of both kinds.

use std::ops::Range;

use super::layout::MIN_SEGMENT;
use crate::cpu;
use crate::entropy::entropy_bits;

/// Cuts fall on multiples of this.
const UNIT: usize = MIN_SEGMENT;
/// Bytes are counted in stripes of this size, and only in some of the stripes.
const STRIPE: usize = 512;
const SPARSENESS: usize = 4;
/// Bytes are counted under so many classes of the byte before.
const CLASSES: usize = 16;
/// What a cut must save by those counts: so many bits for each byte of the smaller side, and a
/// fixed amount. Lower values would cut similar data, which gains more from being sorted together
/// than the counts can show.
const MIN_GAIN_PER_BYTE: f32 = 1.0;
const MIN_GAIN: f32 = 100_000.0;

type Counts<T> = [[T; 256]; CLASSES];

pub fn find(block: &[u8]) -> Vec<Range<usize>> {
    let units: Vec<_> = block.chunks(UNIT).map(count).collect();
    let (mut open, mut segments) = (Vec::new(), Vec::new());
    open.push(0..units.len());
    while let Some(span) = open.pop() {
        match cpu::dispatch!(|| best_cut(&units[span.clone()])) {
            Some(cut) => open.extend([span.start + cut..span.end, span.start..span.start + cut]),
            None => segments.push(span.start * UNIT..block.len().min(span.end * UNIT)),
        }
    }
    segments
}

/// Whether `bytes`, which have these `counts`, are even, and none foretells the next.
pub fn is_noise(bytes: &[u8], counts: &[u32; 256]) -> bool {
    let in_context = || {
        let mut total = [[0; 256]; CLASSES];
        bytes.chunks(UNIT).for_each(|unit| add(&mut total, &count(unit)));
        bits(&total) / total.as_flattened().iter().sum::<u32>() as f32
    };
    // A few bytes never look even, so they are coded. That takes little time.
    entropy_bits(counts) > 7.995 * bytes.len() as f32 && in_context() > 7.95
}

fn count(unit: &[u8]) -> Counts<u16> {
    let mut counts = [[0; 256]; CLASSES];
    for stripe in unit.chunks(STRIPE).step_by(SPARSENESS) {
        for pair in stripe.windows(2) {
            counts[usize::from(pair[0] ^ pair[0] >> 4) % CLASSES][usize::from(pair[1])] += 1;
        }
    }
    counts
}

#[inline(always)]
fn add(total: &mut Counts<u32>, unit: &Counts<u16>) {
    total
        .as_flattened_mut()
        .iter_mut()
        .zip(unit.as_flattened())
        .for_each(|(total, &count)| *total += u32::from(count));
}

#[inline(always)]
fn bits(counts: &Counts<u32>) -> f32 {
    let mut bits = 0.0;
    for class in counts {
        bits += entropy_bits(class);
    }
    bits
}

/// The size of the first unit, of the first two, and so on.
#[inline(always)]
fn running_bits<'a>(units: impl Iterator<Item = &'a Counts<u16>>) -> Vec<f32> {
    let (mut total, mut sizes) = ([[0; 256]; CLASSES], Vec::new());
    for unit in units {
        add(&mut total, unit);
        sizes.push(bits(&total));
    }
    sizes
}

#[inline(always)]
fn best_cut(units: &[Counts<u16>]) -> Option<usize> {
    let (front, back, len) =
        (running_bits(units.iter()), running_bits(units.iter().rev()), units.len());
    let gain =
        |cut: usize| SPARSENESS as f32 * (front[len - 1] - front[cut - 1] - back[len - cut - 1]);
    let cut = (1..len).max_by(|&first, &second| gain(first).total_cmp(&gain(second)))?;
    (gain(cut) > MIN_GAIN + MIN_GAIN_PER_BYTE * (cut.min(len - cut) * UNIT) as f32).then_some(cut)
}
