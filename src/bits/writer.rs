use std::marker::PhantomData;
use std::mem;

use super::BitOrder;

/// Collects bit fields in a buffer that grows as needed and is meant to be reused.
#[derive(Default)]
pub struct BitWriter<O> {
    /// The first `filled` bytes are output; the rest is room for whole-word stores.
    storage: Vec<u8>,
    filled: usize,
    /// The low `buffered` bits are waiting for a spill.
    buffer: u64,
    buffered: u32,
    order: PhantomData<O>,
}

impl<O: BitOrder> BitWriter<O> {
    /// Buffers `value`, which must fit `width` bits. Spill after [`super::BURST_BITS`] at most.
    #[inline(always)]
    pub fn push(&mut self, value: u64, width: u32) {
        debug_assert!(value >> width == 0 && self.buffered + width < 64);
        self.buffer = if O::MSB_FIRST {
            self.buffer << width | value
        } else {
            self.buffer | value << self.buffered
        };
        self.buffered += width;
    }

    /// Moves the buffered whole bytes to the output.
    #[inline(always)]
    pub fn spill(&mut self) {
        let word = if O::MSB_FIRST {
            (self.buffer << 1 << (63 - self.buffered)).to_be_bytes()
        } else {
            self.buffer.to_le_bytes()
        };
        self.room(8).copy_from_slice(&word);
        self.filled += (self.buffered / 8) as usize;
        if !O::MSB_FIRST {
            self.buffer >>= self.buffered & !7;
        }
        self.buffered %= 8;
    }

    /// Pushes one field and spills.
    #[inline(always)]
    pub fn write(&mut self, value: u64, width: u32) {
        self.push(value, width);
        self.spill();
    }

    /// Writes `fields` of one `width`, at most 16 bits.
    #[inline(always)]
    pub fn pack(&mut self, fields: &[u16], width: u32) {
        if width == 16 && self.buffered == 0 && !O::MSB_FIRST {
            let pairs = self.room(2 * fields.len()).as_chunks_mut().0;
            for (pair, field) in pairs.iter_mut().zip(fields) {
                *pair = field.to_le_bytes();
            }
            self.filled += 2 * fields.len();
            return;
        }
        self.in_registers(|writer| {
            let (triples, rest) = fields.as_chunks::<3>();
            for triple in triples {
                triple.iter().for_each(|&field| writer.push(field.into(), width));
                writer.spill();
            }
            rest.iter().for_each(|&field| writer.write(field.into(), width));
        });
    }

    /// Runs a hot loop on a local writer, whose fields the compiler need not keep in memory.
    #[inline(always)]
    pub fn in_registers(&mut self, hot_loop: impl FnOnce(&mut Self)) {
        let mut local = mem::take(self);
        hot_loop(&mut local);
        *self = local;
    }

    /// Pads with zeros to the next byte boundary.
    pub fn align(&mut self) {
        self.write(0, self.buffered.wrapping_neg() % 8);
    }

    /// The whole bytes written so far.
    pub fn bytes(&self) -> &[u8] {
        &self.storage[..self.filled]
    }

    /// Forgets the whole bytes, and keeps the bits of an unfinished one.
    pub fn drain(&mut self) {
        self.filled = 0;
    }

    #[inline(always)]
    fn room(&mut self, len: usize) -> &mut [u8] {
        let end = self.filled + len;
        if end > self.storage.len() || end < len {
            // By value, so that the writer's address does not escape from a hot loop.
            self.storage = grown(mem::take(&mut self.storage), end);
        }
        &mut self.storage[self.filled..end]
    }
}

#[cold]
fn grown(mut storage: Vec<u8>, needed: usize) -> Vec<u8> {
    storage.resize(needed + (needed / 8).max(2048), 0);
    storage
}
