//! Implode: LZSS in Shannon-Fano codes.

use crate::bits::{BitReader, Lsb};
use crate::entropy::{Completeness, PrefixTable, completeness};
use crate::error::Damage;

type Code = Box<PrefixTable<{ 1 << 16 }>>;

/// What an entry's flags choose.
#[derive(Clone, Copy)]
pub struct Variant {
    /// Whether the window has 8 KiB, and not 4.
    pub has_large_window: bool,
    pub has_literal_code: bool,
}

pub struct Exploder {
    literals: Option<Code>,
    lengths: Code,
    distances: Code,
    plain_distance_bits: u32,
}

impl Exploder {
    /// Reads the codes.
    pub fn new(variant: Variant, reader: &mut BitReader<Lsb>) -> Result<Self, Damage> {
        Ok(Self {
            literals: variant.has_literal_code.then(|| read_code(reader, 256)).transpose()?,
            lengths: read_code(reader, 64)?,
            distances: read_code(reader, 64)?,
            plain_distance_bits: 6 + u32::from(variant.has_large_window),
        })
    }

    /// `output` must hold the window. What lies before the start of the data is zeros.
    pub fn step(&self, reader: &mut BitReader<Lsb>, output: &mut Vec<u8>) {
        if reader.read(1) == 1 {
            return output.push(match &self.literals {
                Some(code) => code.take(reader) as u8,
                None => reader.take(8) as u8,
            });
        }
        let low = reader.take(self.plain_distance_bits) as usize;
        let distance = 1 + (self.distances.take(reader) << self.plain_distance_bits | low);
        let mut len = self.lengths.take(reader);
        len += if len == 63 { reader.take(8) as usize } else { 0 };
        for _ in 0..len + 2 + usize::from(self.literals.is_some()) {
            output.push(output.len().checked_sub(distance).map_or(0, |from| output[from]));
        }
    }
}

/// Each byte has a number of symbols in its high half, and their length in its low half. Both are
/// stored less one.
fn read_code(reader: &mut BitReader<Lsb>, symbols: usize) -> Result<Code, Damage> {
    let mut lengths = Vec::new();
    for _ in 0..=reader.read(8) {
        let (len, count) = (reader.read(4) as u8 + 1, reader.take(4) as usize + 1);
        lengths.resize(lengths.len() + count, len);
    }
    if lengths.len() != symbols || completeness(&lengths) != Completeness::Complete {
        return Err(Damage::CodeLengths);
    }
    let mut code = Box::new(PrefixTable::new(&lengths));
    code.invert_bits();
    Ok(code)
}
