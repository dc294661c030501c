//! Decides where blocks end, by merging short stretches for as long as that saves bits.

/// Consecutive symbols with their statistics.
pub trait Stretch: Sized {
    /// This stretch and the `next` as one. `None` if they must stay apart.
    fn joined(&self, next: &Self) -> Option<Self>;
}

/// A block in the making.
struct Candidate {
    stretch: usize,
    bits: f32,
    /// Its size if the next one were joined to it.
    joined_bits: f32,
}

/// Joins the two neighbours that gain most by `size`, until none gain.
#[inline(always)]
pub fn merge<S: Stretch>(stretches: &mut Vec<S>, size: impl Fn(&S) -> f32) {
    let mut blocks = Vec::with_capacity(stretches.len());
    for (index, stretch) in stretches.iter().enumerate() {
        let joined_bits = joined_size(stretch, stretches.get(index + 1), &size);
        blocks.push(Candidate { stretch: index, bits: size(stretch), joined_bits });
    }
    loop {
        let gains = blocks.windows(2).map(|pair| pair[0].bits + pair[1].bits - pair[0].joined_bits);
        let best = gains.enumerate().fold((None, 0.0), |best, (index, gain)| {
            if gain > best.1 { (Some(index), gain) } else { best }
        });
        let (Some(index), _) = best else { break };
        let (kept, absorbed) = (blocks[index].stretch, blocks.remove(index + 1).stretch);
        stretches[kept] = stretches[kept].joined(&stretches[absorbed]).expect("it has a size");
        blocks[index].bits = blocks[index].joined_bits;
        for first in index.saturating_sub(1)..(index + 1).min(blocks.len() - 1) {
            let next = &stretches[blocks[first + 1].stretch];
            blocks[first].joined_bits =
                joined_size(&stretches[blocks[first].stretch], Some(next), &size);
        }
    }
    for (index, block) in blocks.iter().enumerate() {
        stretches.swap(index, block.stretch);
    }
    stretches.truncate(blocks.len());
}

#[inline(always)]
fn joined_size<S: Stretch>(first: &S, next: Option<&S>, size: &impl Fn(&S) -> f32) -> f32 {
    match next {
        Some(next) if let Some(joined) = first.joined(next) => size(&joined),
        _ => f32::INFINITY,
    }
}
