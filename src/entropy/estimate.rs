//! Quick estimates of coded sizes. They steer encoders, so they use only arithmetic that rounds
//! alike on every CPU.

/// The binary logarithm of a positive number, to within 0.0002.
#[inline(always)]
pub fn log2(value: f32) -> f32 {
    let exponent = (value.to_bits() >> 23) as i32 - 127;
    let x = f32::from_bits(value.to_bits() & 0x007F_FFFF | 0x3F80_0000) - 1.0;
    exponent as f32 + x * (1.438_07 + x * (-0.674_77 + x * (0.317_00 - x * 0.080_30)))
}

/// How often each byte occurs.
pub fn count_bytes(bytes: &[u8]) -> [u32; 256] {
    // Neighbours go to different tables, so that equal ones do not wait for each other.
    let mut tables = [[0u32; 256 + 16]; 8];
    let (words, rest) = bytes.as_chunks::<8>();
    for word in words {
        tables.iter_mut().zip(word).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    rest.iter().for_each(|&byte| tables[0][usize::from(byte)] += 1);
    std::array::from_fn(|byte| tables.iter().map(|table| table[byte]).sum())
}

/// The bits that symbols with these counts take under an ideal code.
#[inline(always)]
pub fn entropy_bits(counts: &[u32]) -> f32 {
    debug_assert!(counts.len().is_multiple_of(8));
    let log_total = log2(counts.iter().sum::<u32>() as f32);
    // Eight sums side by side, since the compiler may not reorder one.
    let mut sums = [0.0; 8];
    for counts in counts.as_chunks::<8>().0 {
        for (sum, &count) in sums.iter_mut().zip(counts) {
            let count = count as i32 as f32;
            *sum += count * (log_total - log2(count));
        }
    }
    sums.iter().sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logarithms_and_entropy_are_close() {
        for value in (1..100_000).map(|value| value as f32) {
            assert!((log2(value) - value.log2()).abs() < 0.0002, "{value}");
        }
        assert!((entropy_bits(&[200, 100, 0, 50, 50, 0, 0, 0]) - 700.0).abs() < 0.1);
    }
}
