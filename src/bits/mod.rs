//! The bit reader and writer that every codec shares.
//!
//! Both keep up to 63 bits in a register and move whole words to and from memory, so a hot loop
//! can handle several fields for each `refill` or `spill`.

mod backward;
mod reader;
mod varint;
mod writer;

pub use backward::{BACKWARD_PADDING, BackwardReader};
pub use reader::{BitReader, BitWord};
pub use varint::{MAX_VARINT_LEN, push_varint, put_varint, take_varint};
pub use writer::{BitWriter, Burst};

/// The number of bits that may be taken after one refill, or pushed before one spill.
pub const BURST_BITS: u32 = 56;

/// Which end of a byte is filled first.
pub trait BitOrder: Copy + Default {
    /// Whether the first bit is the most significant one.
    const MSB_FIRST: bool;
}

/// Least significant bit first, as in .Z and DEFLATE.
#[derive(Clone, Copy, Default)]
pub struct Lsb;

impl BitOrder for Lsb {
    const MSB_FIRST: bool = false;
}

/// Most significant bit first, as in bzip2 and pack.
#[derive(Clone, Copy, Default)]
pub struct Msb;

impl BitOrder for Msb {
    const MSB_FIRST: bool = true;
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written<O: BitOrder>(fields: &[(u64, u32)]) -> Vec<u8> {
        let mut writer = BitWriter::<O>::default();
        for &(value, width) in fields {
            writer.write(value, width);
        }
        writer.align();
        writer.bytes().to_vec()
    }

    #[test]
    fn each_order_fills_bytes_from_its_own_end() {
        let fields = [(0b1, 1), (0b01, 2), (0xABC, 12)];
        assert_eq!(written::<Lsb>(&fields), [0b1110_0011, 0b0101_0101]);
        assert_eq!(written::<Msb>(&fields), [0b1011_0101, 0b0111_1000]);
    }

    fn reads_back<O: BitOrder>() {
        let fields: Vec<_> = (0..500u64)
            .map(|i| (i.wrapping_mul(0x9E37_79B9_7F4A_7C15), (i * 7 % 33) as u32))
            .map(|(value, width)| (value & ((1 << width) - 1), width))
            .collect();
        let bytes = written::<O>(&fields);
        let mut reader = BitReader::<O>::new(&bytes);
        for &(value, width) in &fields {
            assert_eq!(u64::from(reader.read(width)), value);
        }
        assert!(!reader.overran());
        assert_eq!(reader.read(32), 0);
        assert!(reader.overran());
    }

    #[test]
    fn fields_of_every_width_come_back_and_zeros_follow() {
        reads_back::<Lsb>();
        reads_back::<Msb>();
    }
}
