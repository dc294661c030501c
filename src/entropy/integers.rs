//! Codes for whole numbers that need no table.

use crate::bits::{BitReader, BitWriter, Lsb};
use crate::error::Damage;

/// Numbers in gamma code are below 2 to this power.
const GAMMA_BITS: u32 = 24;

/// Elias's gamma code for a positive `value`: as many zeros as it has bits after its top one, a
/// one, and those bits.
#[inline]
pub fn write_gamma(writer: &mut BitWriter<Lsb>, value: u32) {
    let width = value.ilog2();
    writer.write(u64::from((value - (1 << width)) << 1 | 1) << width, 2 * width + 1);
}

#[inline]
pub fn read_gamma(reader: &mut BitReader<Lsb>) -> Result<u32, Damage> {
    reader.refill();
    let width = reader.peek(GAMMA_BITS).trailing_zeros();
    if width >= GAMMA_BITS {
        return Err(Damage::UndefinedCode);
    }
    reader.skip(width + 1);
    Ok(1 << width | reader.take(width))
}

/// The phased-in (truncated binary) code for a `value` below `count`: where `count` is no power of
/// two, the lowest values save a bit.
#[inline]
pub fn write_phased(writer: &mut BitWriter<Lsb>, value: u32, count: u32) {
    let width = count.ilog2();
    let short_codes = (2 << width) - count;
    let code = if value >> width == 0 { value } else { value + short_codes };
    writer.write(code.into(), width + u32::from(value >= short_codes));
}

#[inline]
pub fn read_phased(reader: &mut BitReader<Lsb>, count: u32) -> u32 {
    let width = count.ilog2();
    let short_codes = (2 << width) - count;
    let low = reader.read(width);
    low + reader.take(u32::from(low >= short_codes)) * ((1 << width) - short_codes)
}

/// Fiala and Greene's code: a unary number picks a field of `start`, `start + step` ... `stop`
/// bits. The widest needs no zero to end its ones.
#[derive(Clone, Copy)]
pub struct StartStepStop {
    pub start: u32,
    pub step: u32,
    pub stop: u32,
}

impl StartStepStop {
    /// The code for `value`, and its length.
    pub fn encode(self, mut value: u32) -> (u64, u32) {
        let (mut ones, mut width) = (0, self.start);
        while value >> width != 0 && width < self.stop {
            (value, ones, width) = (value - (1 << width), ones + 1, width + self.step);
        }
        let prefix_len = ones + u32::from(width < self.stop);
        (((1 << ones) - 1) | u64::from(value) << prefix_len, prefix_len + width)
    }

    pub fn write(self, writer: &mut BitWriter<Lsb>, value: u32) {
        let (code, len) = self.encode(value);
        writer.write(code, len);
    }

    pub fn read(self, reader: &mut BitReader<Lsb>) -> u32 {
        let (mut base, mut width) = (0, self.start);
        reader.refill();
        while width < self.stop && reader.take(1) == 1 {
            (base, width) = (base + (1 << width), width + self.step);
        }
        base + reader.take(width)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_have_their_published_lengths_and_come_back() {
        let steps = StartStepStop { start: 3, step: 2, stop: 9 };
        assert_eq!(
            [0, 7, 8, 39, 40, 167, 168, 679].map(|value| steps.encode(value).1),
            [4, 4, 7, 7, 10, 10, 12, 12]
        );
        let mut writer = BitWriter::default();
        for value in 0..680 {
            write_gamma(&mut writer, value + 1);
            write_phased(&mut writer, value, 680);
            steps.write(&mut writer, value);
        }
        writer.align();
        let mut reader = BitReader::new(writer.bytes());
        for value in 0..680u32 {
            let start = reader.position() as u32;
            assert_eq!(
                (read_gamma(&mut reader), read_phased(&mut reader, 680)),
                (Ok(value + 1), value)
            );
            let phased_len = if value < 1024 - 680 { 9 } else { 10 };
            assert_eq!(reader.position() as u32 - start, 2 * (value + 1).ilog2() + 1 + phased_len);
            assert_eq!(steps.read(&mut reader), value);
        }
    }
}
