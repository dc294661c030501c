//! LZMA: literals and matches, with every bit through a range coder under a context of its own.

pub mod filters;
mod range;
#[cfg(all(target_arch = "x86_64", not(portable)))]
mod x86;

use crate::codec::lz77::HistoryCursor;
use crate::cpu;
use crate::error::Damage;
use range::{Chance, Coder, EVEN};
pub use range::{Interval, RangeDecoder};

/// No symbol takes more input.
pub const MAX_SYMBOL_LEN: usize = 24;
const MIN_LEN: usize = 2;
/// The most bits of context that a literal may have, and of the position that a flag may.
const CONTEXT_BITS: u8 = 4;
const CONTEXTS: usize = 1 << CONTEXT_BITS;
/// A state tells the kinds of the latest symbols. From this one on, the last was no literal.
const AFTER_MATCH: usize = 7;
const STATES: usize = 12;
const STATE_AFTER_LITERAL: [u8; STATES] = [0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 4, 5];
/// From this slot on, only the last four bits of a distance have chances.
const FIRST_FAR_SLOT: u32 = 14;

/// How many bits of what make a context. The specification calls them lc, lp and pb.
#[derive(Clone, Copy)]
pub struct Properties {
    previous_bits: u8,
    literal_position_bits: u8,
    position_bits: u8,
}

impl Properties {
    /// The byte that nearly every file has.
    pub const USUAL: u8 = 0x5D;

    pub fn from_byte(byte: u8) -> Result<Self, Damage> {
        let (previous_bits, literal_position_bits, position_bits) =
            (byte % 9, byte / 9 % 5, byte / 45);
        match (previous_bits + literal_position_bits, position_bits) {
            (..=CONTEXT_BITS, ..=CONTEXT_BITS) => {
                Ok(Self { previous_bits, literal_position_bits, position_bits })
            }
            (_, ..=CONTEXT_BITS) => Err(Damage::LiteralContext),
            _ => Err(Damage::Header),
        }
    }
}

#[derive(Clone)]
struct Lengths {
    is_longer: [Chance; 2],
    short: [[[Chance; 8]; CONTEXTS]; 2],
    long: [Chance; 256],
}

impl Lengths {
    const NEW: Self = Self { is_longer: [EVEN; _], short: [[[EVEN; _]; _]; _], long: [EVEN; _] };

    #[inline(always)]
    fn decode(&mut self, coder: &mut impl Coder, phase: usize) -> usize {
        MIN_LEN
            + if !coder.flag(&mut self.is_longer[0]) {
                coder.tree::<3>(&mut self.short[0][phase])
            } else if !coder.flag(&mut self.is_longer[1]) {
                8 + coder.tree::<3>(&mut self.short[1][phase])
            } else {
                16 + coder.tree::<8>(&mut self.long)
            }
    }
}

/// Why decoding has stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    Limit,
    EndMarker,
}

/// All that the decoder has learned.
#[derive(Clone)]
pub struct Model {
    pub properties: Properties,
    state: usize,
    /// The four latest distances.
    repeats: [usize; 4],
    is_match: [[Chance; CONTEXTS]; STATES],
    is_repeat: [Chance; STATES],
    /// For each repeat, whether an older one is meant.
    is_older: [[Chance; 3]; STATES],
    is_whole_match: [[Chance; CONTEXTS]; STATES],
    match_lengths: Lengths,
    repeat_lengths: Lengths,
    slots: [[Chance; 64]; 4],
    near_bits: [[Chance; 64]; FIRST_FAR_SLOT as usize],
    far_bits: [Chance; 64],
    /// A plain tree, and one each for where the byte at the latest distance has a 0 or a 1.
    /// The fourth part only spares a check of the index.
    literals: [[Chance; 4 * 256]; CONTEXTS],
}

impl Model {
    pub fn new(properties: Properties) -> Box<Self> {
        Box::new(Self {
            properties,
            state: 0,
            repeats: [1; _],
            is_match: [[EVEN; _]; _],
            is_repeat: [EVEN; _],
            is_older: [[EVEN; _]; _],
            is_whole_match: [[EVEN; _]; _],
            match_lengths: Lengths::NEW,
            repeat_lengths: Lengths::NEW,
            slots: [[EVEN; _]; _],
            near_bits: [[EVEN; _]; _],
            far_bits: [EVEN; _],
            literals: [[EVEN; _]; _],
        })
    }

    /// Decodes symbols until `len` bytes or more are written, or the coder has passed `last_start`.
    /// So many bytes are `done` since the window was empty.
    pub fn decode(
        &mut self,
        coder: &mut RangeDecoder,
        last_start: usize,
        cursor: &mut HistoryCursor,
        done: u64,
        len: usize,
    ) -> Result<Halt, Damage> {
        let (origin, stop) = (cursor.position.wrapping_sub(done as usize), cursor.position + len);
        let mut result = Ok(Halt::Limit);
        // The last symbols that may reach the end of the input are left to the decoder that tests for it.
        #[cfg(all(target_arch = "x86_64", not(portable)))]
        if let Some(last_safe) = coder.bytes.len().checked_sub(2 * MAX_SYMBOL_LEN) {
            // SAFETY: no symbol starts behind `last_safe`, and none takes more than its share of the rest.
            #[allow(unsafe_code)]
            let mut fast = unsafe { x86::UncheckedDecoder::new(coder) };
            result = self.decode_with(&mut fast, last_start.min(last_safe), cursor, origin, stop);
            (coder.interval, coder.position) = (*fast.interval(), fast.position());
        }
        if result == Ok(Halt::Limit) {
            result = self.decode_with(coder, last_start, cursor, origin, stop);
        }
        result
    }

    fn decode_with(
        &mut self,
        coder: &mut (impl Coder + Copy),
        last_start: usize,
        cursor: &mut HistoryCursor,
        origin: usize,
        stop: usize,
    ) -> Result<Halt, Damage> {
        cpu::dispatch!(move || {
            // As locals they can live in registers.
            let (mut local, mut output) = (*coder, cursor.local());
            let result = self.decode_symbols(&mut local, last_start, &mut output, origin, stop);
            local.refill();
            (*coder, cursor.position) = (local, output.position);
            result
        })
    }

    #[inline(always)]
    fn decode_symbols(
        &mut self,
        coder: &mut impl Coder,
        last_start: usize,
        cursor: &mut HistoryCursor,
        origin: usize,
        stop: usize,
    ) -> Result<Halt, Damage> {
        let Properties { previous_bits, literal_position_bits, position_bits } = self.properties;
        let (phase_mask, literal_mask) =
            (((1 << position_bits) - 1) % CONTEXTS, (256 << literal_position_bits) - 1);
        let mut previous = cursor.byte_back(1);
        while cursor.position < stop && coder.position() <= last_start {
            let (position, state) = (cursor.position.wrapping_sub(origin), self.state);
            if !coder.flag(&mut self.is_match[state][position & phase_mask]) {
                let context =
                    ((position << 8 | usize::from(previous)) & literal_mask) >> (8 - previous_bits);
                let chances = &mut self.literals[context % CONTEXTS];
                self.state = STATE_AFTER_LITERAL[state].into();
                previous = if state < AFTER_MATCH {
                    coder.tree::<8>(chances) as u8
                } else {
                    coder.predicted_byte(chances, cursor.byte_back(self.repeats[0]))
                };
                cursor.put_byte(previous);
                continue;
            }
            let (len, distance) =
                (self.find_match(coder, position & phase_mask, cursor), self.repeats[0]);
            // Fetched from its source, the last byte need not wait for the copy.
            let last = cursor.byte_back(distance.wrapping_sub(len - 1));
            if !cursor.put_match(distance, len) {
                return if distance == 1 << 32 {
                    Ok(Halt::EndMarker)
                } else {
                    Err(Damage::Distance)
                };
            }
            previous = if len <= distance { last } else { cursor.byte_back(1) };
        }
        Ok(Halt::Limit)
    }

    /// Returns the length of a match, and makes its distance the first of the repeats.
    #[inline(always)]
    fn find_match(
        &mut self,
        coder: &mut impl Coder,
        phase: usize,
        cursor: &HistoryCursor,
    ) -> usize {
        let (state, [first, second, third, fourth]) = (self.state, self.repeats);
        let follows_literal = state < AFTER_MATCH;
        if !coder.flag(&mut self.is_repeat[state]) {
            let len = self.match_lengths.decode(coder, phase);
            self.repeats = [1 + self.distance(coder, len, cursor) as usize, first, second, third];
            self.state = if follows_literal { 7 } else { 10 };
            return len;
        }
        let is_older = &mut self.is_older[state];
        if coder.flag(&mut is_older[0]) {
            self.repeats = if !coder.flag(&mut is_older[1]) {
                [second, first, third, fourth]
            } else if !coder.flag(&mut is_older[2]) {
                [third, first, second, fourth]
            } else {
                [fourth, first, second, third]
            };
        } else if !coder.flag(&mut self.is_whole_match[state][phase]) {
            self.state = if follows_literal { 9 } else { 11 };
            return 1;
        }
        self.state = if follows_literal { 8 } else { 11 };
        self.repeat_lengths.decode(coder, phase)
    }

    /// One less than the distance. Its slot gives the top two bits, and the number of the others.
    #[inline(always)]
    fn distance(&mut self, coder: &mut impl Coder, len: usize, cursor: &HistoryCursor) -> u32 {
        let slot = coder.tree::<6>(&mut self.slots[(len - MIN_LEN).min(3)]) as u32;
        if slot < 4 {
            return slot;
        }
        let bits = slot / 2 - 1;
        let top = (2 | slot & 1) << bits;
        if slot < FIRST_FAR_SLOT {
            return top | coder.reverse_tree(&mut self.near_bits[slot as usize], bits);
        }
        let high = top | coder.direct(bits - 4) << 4;
        cursor.prefetch(high as usize + 8);
        high | coder.reverse_tree(&mut self.far_bits, 4)
    }
}
