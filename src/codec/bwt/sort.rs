//! The Burrows-Wheeler transform, in linear time whatever the input.
//!
//! It orders the rotations of a block. For the least of those, that is the order of its suffixes.

#[derive(Default)]
pub struct Sorter {
    rotated: Vec<u8>,
    suffixes: Vec<i32>,
}

/// Working room beyond the suffixes, with which the sorter need not allocate.
const SPARE: usize = 8 << 10;

impl Sorter {
    /// Sets `last_column` to the last byte of each rotation, and returns the row of `block` itself.
    pub fn transform(&mut self, block: &[u8], last_column: &mut Vec<u8>) -> usize {
        let Self { rotated, suffixes } = self;
        rotated.clear();
        rotated.extend_from_slice(block);
        rotated.extend_from_slice(block);
        let (len, shift) = (block.len(), least_rotation(rotated));
        suffixes.resize(len + SPARE, 0);
        let status =
            libsais_rs::libsais(&rotated[shift..shift + len], suffixes, SPARE as i32, None);
        assert_eq!(status, 0, "the sorter refused its arguments");
        rotated.copy_within(shift..shift + len, 1);
        rotated[0] = rotated[len];
        last_column.clear();
        last_column.extend(suffixes[..len].iter().map(|&suffix| rotated[suffix as usize]));
        let original = ((len - shift) % len) as i32;
        suffixes[..len]
            .iter()
            .position(|&suffix| suffix == original)
            .expect("every suffix is there")
    }
}

/// Where the least rotation starts, given the block twice over. Of two candidates that agree for a
/// while, the greater is out, and so is every start within that stretch.
fn least_rotation(doubled: &[u8]) -> usize {
    let len = doubled.len() / 2;
    let least = doubled[..len].iter().copied().min().unwrap_or(0);
    let candidate = |from: usize| {
        from + doubled[from.min(len)..len].iter().take_while(|&&byte| byte != least).count()
    };
    let mut best = candidate(0);
    let mut rival = candidate(best + 1);
    while rival < len {
        let pairs = doubled[best..best + len].iter().zip(&doubled[rival..]);
        let agreed = pairs.take_while(|(a, b)| a == b).count();
        if agreed == len {
            break;
        }
        if doubled[best + agreed] < doubled[rival + agreed] {
            rival = candidate(rival + agreed + 1);
        } else {
            best = candidate(rival.max(best + agreed + 1));
            rival = candidate(best + 1);
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_sorting_the_rotations() {
        let (mut rng, mut sorter, mut column) =
            (fastrand::Rng::with_seed(1), Sorter::default(), Vec::new());
        for _ in 0..3000 {
            let block = (0..rng.usize(1..12))
                .map(|_| rng.u8(..3))
                .collect::<Vec<_>>()
                .repeat(rng.usize(1..4));
            let mut rows: Vec<_> =
                (0..block.len()).map(|start| [&block[start..], &block[..start]].concat()).collect();
            rows.sort();
            assert_eq!(rows[sorter.transform(&block, &mut column)], block);
            assert!(rows.iter().map(|row| row.last().unwrap()).eq(&column), "{block:?}");
        }
    }
}
