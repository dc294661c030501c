//! The writer's side of finite state entropy. Symbols are written from the last to the first.

use crate::bits::{BitWriter, Burst, Lsb};
use crate::codec::zstd::fse::{Distribution, MAX_STATES, MAX_SYMBOLS, TINY};
use crate::entropy::log2;

const MIN_LOG: u32 = 5;

pub type Counts = [u32; MAX_SYMBOLS];

impl Distribution {
    /// The shares that suit the `counts`, of which at least two are not zero.
    pub fn fitting(counts: &Counts, max_log: u32) -> Self {
        let (total, used) =
            (counts.iter().sum::<u32>(), counts.iter().filter(|&&count| count > 0).count());
        // More states are more exact, and take longer to describe.
        let log = total.ilog2().saturating_sub(2).max(used.ilog2() + 2).clamp(MIN_LOG, max_log);
        let scale = (1 << log) as f32 / total as f32;
        let mut shares =
            counts.map(|count| ((count as f32 * scale + 0.5) as i16).max((count > 0).into()));
        // Rounding leaves a few states over or missing. They go where they matter most, or least.
        let excess = shares.iter().sum::<i16>() - (1 << log);
        let (change, end) = (-excess.signum(), used_len(counts));
        for _ in 0..excess.abs() {
            let gain = |symbol: usize| {
                f32::from(change) * counts[symbol] as f32 / f32::from(2 * shares[symbol] + change)
            };
            let open = (0..end).filter(|&symbol| shares[symbol].min(shares[symbol] + change) > 0);
            let (_, best) = open.fold((f32::NEG_INFINITY, 0), |best, symbol| {
                if gain(symbol) > best.0 { (gain(symbol), symbol) } else { best }
            });
            shares[best] += change;
        }
        for (share, &count) in shares.iter_mut().zip(counts) {
            if *share == 1 && count as f32 * scale < 0.75 {
                *share = TINY;
            }
        }
        Self { log, shares }
    }

    /// About the bits that symbols with these `counts` take. It is infinite if one has no state.
    pub fn cost(&self, counts: &Counts) -> f32 {
        let used = counts.iter().zip(self.shares).filter(|(count, _)| **count > 0);
        let bits = |share: i16| {
            if share == 0 { f32::INFINITY } else { self.log as f32 - log2(share.abs().into()) }
        };
        used.map(|(&count, share)| count as f32 * bits(share)).sum()
    }

    /// Writes what [`Self::read`] reads.
    pub fn describe(&self, writer: &mut BitWriter<Lsb>) {
        writer.write((self.log - MIN_LOG).into(), 4);
        let (mut left, mut shares) = (1u32 << self.log, &self.shares[..]);
        while left > 0
            && let Some(&share) = shares.split_off_first()
        {
            let (value, width) = ((share + 1) as u32, (left + 1).ilog2());
            let short_count = (2 << width) - (left + 2);
            let code = if value >> width == 0 { value } else { value + short_count };
            writer.write(code.into(), width + u32::from(value >= short_count));
            left -= u32::from(share.unsigned_abs());
            if share == 0 {
                let zeros = shares.iter().take_while(|&&share| share == 0).count();
                (0..zeros / 3).for_each(|_| writer.write(3, 2));
                writer.write(zeros as u64 % 3, 2);
                shares = &shares[zeros..];
            }
        }
        writer.align();
    }
}

/// One more than the highest symbol that occurs.
pub fn used_len(counts: &[u32]) -> usize {
    counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1)
}

/// The decoder's steps, in reverse. A state here is the decoder's plus the number of states.
#[derive(Clone)]
pub struct Transitions {
    pub distribution: Distribution,
    /// The states of each symbol in turn, in their order.
    states: [u16; MAX_STATES],
    steps: [Step; MAX_SYMBOLS],
}

#[derive(Clone, Copy, Default)]
struct Step {
    /// Added to a state, it gives the number of bits to write, above the low 16.
    width_bias: u32,
    /// Added to the other bits of that state, it gives the index of the next.
    index_bias: u32,
}

impl Transitions {
    pub fn new(distribution: Distribution) -> Self {
        let (log, mut steps, mut starts, mut start) =
            (distribution.log, [Step::default(); _], [0; MAX_SYMBOLS], 0u32);
        for (symbol, share) in
            distribution.shares.iter().enumerate().filter(|(_, share)| **share != 0)
        {
            // A state is shifted down until it lies between the share and its double.
            let share = u32::from(share.unsigned_abs());
            let most = log - share.ilog2();
            steps[symbol] = Step {
                width_bias: (most << 16).wrapping_sub(share << most),
                index_bias: start.wrapping_sub(share),
            };
            (starts[symbol], start) = (start as usize, start + share);
        }
        let mut states = [0; MAX_STATES];
        for (state, &symbol) in (1 << log..).zip(&distribution.spread()[..1 << log]) {
            let start = &mut starts[usize::from(symbol) % MAX_SYMBOLS];
            (states[*start % MAX_STATES], *start) = (state, *start + 1);
        }
        Self { distribution, states, steps }
    }

    /// The state for the last symbol. It is the one behind which the decoder would read the most bits.
    #[inline(always)]
    pub fn last(&self, symbol: u8) -> u32 {
        let share = self.distribution.shares[usize::from(symbol)].unsigned_abs();
        self.states[self.steps[usize::from(symbol)].index_bias.wrapping_add(share.into()) as usize]
            .into()
    }

    /// Goes back to a state of the `symbol`. Returns the bits that lead on from there, and their number.
    #[inline(always)]
    pub fn step_back(&self, state: &mut u32, symbol: u8) -> (u64, u32) {
        let Step { width_bias, index_bias } = self.steps[usize::from(symbol) % MAX_SYMBOLS];
        let width = state.wrapping_add(width_bias) >> 16;
        let bits = *state & !(u32::MAX << width);
        *state =
            self.states[(*state >> width).wrapping_add(index_bias) as usize % MAX_STATES].into();
        (bits.into(), width)
    }

    /// Writes the state that the decoder starts in.
    #[inline(always)]
    pub fn finish(&self, state: u32, burst: &mut Burst<Lsb>) {
        burst.write((state - (1 << self.distribution.log)).into(), self.distribution.log);
    }
}

/// Ends a stream that is read backwards. Its reader finds the start by the highest bit that is set.
pub fn close_stream(writer: &mut BitWriter<Lsb>) {
    writer.write(1, 1);
    writer.align();
}
