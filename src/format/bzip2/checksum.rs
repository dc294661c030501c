//! bzip2's CRC-32.
//!
//! It has gzip's polynomial, but takes each byte from its top bit. So it is gzip's checksum of the
//! bytes with their bits reversed, itself reversed.

use crate::cpu;

#[derive(Default)]
pub struct BlockChecksum(crc32fast::Hasher);

impl BlockChecksum {
    pub fn update(&mut self, bytes: &[u8]) {
        let mut reversed = [0; 4 << 10];
        for piece in bytes.chunks(reversed.len()) {
            cpu::dispatch!(|| reversed
                .iter_mut()
                .zip(piece)
                .for_each(|(to, from)| *to = from.reverse_bits()));
            self.0.update(&reversed[..piece.len()]);
        }
    }

    pub fn finish(self) -> u32 {
        self.0.finalize().reverse_bits()
    }
}

/// The checksum of a stream, after one more block.
pub fn combine(stream_crc: u32, block_crc: u32) -> u32 {
    stream_crc.rotate_left(1) ^ block_crc
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_published_check_value() {
        let mut checksum = BlockChecksum::default();
        checksum.update(b"123456789");
        assert_eq!(checksum.finish(), 0xFC89_1918);
    }
}
