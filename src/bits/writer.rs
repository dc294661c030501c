use std::marker::PhantomData;

use super::{BitOrder, BitReader};

/// Collects bit fields in a buffer that grows as needed and is meant to be reused.
#[derive(Clone, Default)]
pub struct BitWriter<O> {
    /// The first `state.filled` bytes are output; the rest is room for whole-word stores.
    storage: Vec<u8>,
    state: State,
    order: PhantomData<O>,
}

#[derive(Clone, Copy, Default)]
struct State {
    filled: usize,
    /// The low `buffered` bits are waiting for a spill.
    buffer: u64,
    buffered: u32,
}

/// A writer for hot loops: its room is reserved, and its state can live in registers.
pub struct Burst<'a, O> {
    storage: &'a mut [u8],
    state: State,
    order: PhantomData<O>,
}

impl<O: BitOrder> Burst<'_, O> {
    /// Buffers `value`, which must fit `width` bits. Spill after [`super::BURST_BITS`] at most.
    #[inline(always)]
    pub fn push(&mut self, value: u64, width: u32) {
        let State { buffer, buffered, .. } = &mut self.state;
        debug_assert!(value >> width == 0 && *buffered + width < 64);
        *buffer =
            if O::MSB_FIRST { *buffer << width | value } else { *buffer | value << *buffered };
        *buffered += width;
    }

    /// Moves the buffered whole bytes to the output.
    #[inline(always)]
    pub fn spill(&mut self) {
        let State { filled, buffer, buffered } = &mut self.state;
        let word = if O::MSB_FIRST {
            (*buffer << 1 << (63 - *buffered)).to_be_bytes()
        } else {
            buffer.to_le_bytes()
        };
        // In this form the check takes one instruction.
        assert!(self.storage.len() >= 8 && *filled <= self.storage.len() - 8);
        self.storage[*filled..][..8].copy_from_slice(&word);
        *filled += (*buffered / 8) as usize;
        if !O::MSB_FIRST {
            *buffer >>= *buffered & !7;
        }
        *buffered %= 8;
    }

    /// The bits that wait for a spill, and their number.
    #[inline(always)]
    #[cfg(target_arch = "x86_64")]
    pub fn buffered(&self) -> (u64, u32) {
        (self.state.buffer, self.state.buffered)
    }

    /// Replaces the buffered bits with `width` bits: whole `bytes`, and then the `rest`. There must
    /// be room for 64 bytes.
    #[inline(always)]
    #[cfg(target_arch = "x86_64")]
    pub fn replace_buffered(&mut self, bytes: &[u8; 64], width: usize, rest: u64) {
        let filled = self.state.filled;
        self.storage[filled..filled + bytes.len()].copy_from_slice(bytes);
        self.state = State { filled: filled + width / 8, buffer: rest, buffered: width as u32 % 8 };
    }

    /// Pushes one field and spills.
    #[inline(always)]
    pub fn write(&mut self, value: u64, width: u32) {
        self.push(value, width);
        self.spill();
    }
}

impl<O: BitOrder> BitWriter<O> {
    /// Runs a loop that writes at most `max_bits`, and leaves nothing unspilled.
    #[inline(always)]
    pub fn burst(&mut self, max_bits: usize, hot_loop: impl FnOnce(&mut Burst<O>)) {
        self.room(max_bits / 8 + 16);
        let mut burst = Burst { storage: &mut self.storage, state: self.state, order: PhantomData };
        hot_loop(&mut burst);
        self.state = burst.state;
    }

    /// Writes `value`, which must fit `width` bits, at most [`super::BURST_BITS`].
    #[inline(always)]
    pub fn write(&mut self, value: u64, width: u32) {
        self.burst(64, |burst| burst.write(value, width));
    }

    /// Writes `fields` of one `width`, at most 16 bits.
    #[inline(always)]
    pub fn pack(&mut self, fields: &[u16], width: u32) {
        if width == 16 && self.is_aligned() && !O::MSB_FIRST {
            let pairs = self.room(2 * fields.len()).as_chunks_mut().0;
            for (pair, field) in pairs.iter_mut().zip(fields) {
                *pair = field.to_le_bytes();
            }
            self.state.filled += 2 * fields.len();
            return;
        }
        self.burst(
            16 * fields.len(),
            #[inline(always)]
            |burst| {
                let (triples, rest) = fields.as_chunks::<3>();
                for triple in triples {
                    triple.iter().for_each(|&field| burst.push(field.into(), width));
                    burst.spill();
                }
                rest.iter().for_each(|&field| burst.write(field.into(), width));
            },
        );
    }

    /// Pads with zeros to the next byte boundary.
    pub fn align(&mut self) {
        self.write(0, self.state.buffered.wrapping_neg() % 8);
    }

    /// The number of bits written since the last drain.
    pub fn bit_len(&self) -> usize {
        8 * self.state.filled + self.state.buffered as usize
    }

    pub fn is_aligned(&self) -> bool {
        self.state.buffered == 0
    }

    /// Appends `bytes` at a byte boundary.
    pub fn write_bytes(&mut self, bytes: &[u8]) {
        debug_assert!(self.is_aligned());
        self.room(bytes.len()).copy_from_slice(bytes);
        self.state.filled += bytes.len();
    }

    /// Lets `fill` write up to `max_len` bytes at a byte boundary; it returns how many it did.
    #[inline(always)]
    pub fn write_in_place(&mut self, max_len: usize, fill: impl FnOnce(&mut [u8]) -> usize) {
        debug_assert!(self.is_aligned());
        self.state.filled += fill(self.room(max_len));
    }

    /// Moves `count` bits from `reader`.
    #[inline(always)]
    pub fn copy_bits(&mut self, reader: &mut BitReader<O>, count: usize) {
        self.burst(
            count,
            #[inline(always)]
            |burst| {
                let mut local = *reader;
                (0..count / 32).for_each(|_| burst.write(local.read(32).into(), 32));
                burst.write(local.read(count as u32 % 32).into(), count as u32 % 32);
                *reader = local;
            },
        );
    }

    /// Lets `write` go on in the other bit order, from one byte boundary to another.
    pub fn in_order<P: BitOrder>(&mut self, write: impl FnOnce(&mut BitWriter<P>)) {
        debug_assert!(self.is_aligned());
        let state = |filled| State { filled, ..State::default() };
        let storage = std::mem::take(&mut self.storage);
        let mut other = BitWriter { storage, state: state(self.state.filled), order: PhantomData };
        write(&mut other);
        other.align();
        (self.storage, self.state) = (other.storage, state(other.state.filled));
    }

    /// Takes back all but the first `len` bytes.
    pub fn truncate(&mut self, len: usize) {
        debug_assert!(self.is_aligned() && len <= self.state.filled);
        self.state.filled = len;
    }

    /// Replaces bytes that are written already.
    pub fn patch(&mut self, offset: usize, bytes: &[u8]) {
        self.storage[..self.state.filled][offset..offset + bytes.len()].copy_from_slice(bytes);
    }

    /// The whole bytes written so far.
    pub fn bytes(&self) -> &[u8] {
        &self.storage[..self.state.filled]
    }

    /// Forgets the whole bytes, and keeps the bits of an unfinished one.
    pub fn drain(&mut self) {
        self.state.filled = 0;
    }

    #[inline(always)]
    fn room(&mut self, len: usize) -> &mut [u8] {
        let end = self.state.filled + len;
        if end > self.storage.len() {
            self.grow(end);
        }
        &mut self.storage[self.state.filled..end]
    }

    #[cold]
    fn grow(&mut self, needed: usize) {
        self.storage.resize(needed + (needed / 8).max(2048), 0);
    }
}
