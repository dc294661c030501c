//! Seeded inputs of many kinds.

use fastrand::Rng;

/// Words of a made-up language, the common ones much more common.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    let mut rng = Rng::with_seed(seed);
    let word = |rng: &mut Rng| (0..rng.usize(1..10)).map(|_| rng.lowercase() as u8).collect();
    let words: Vec<Vec<u8>> = (0..2000).map(|_| word(&mut rng)).collect();
    let mut text = Vec::new();
    while text.len() < len {
        text.extend(&words[(rng.f64().powi(4) * 2000.0) as usize]);
        text.push(if rng.u8(..12) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

pub fn two_letters(len: usize, seed: u64) -> Vec<u8> {
    noise(len, seed).iter().map(|byte| b'a' + byte % 2).collect()
}

pub fn periodic(len: usize, period: usize) -> Vec<u8> {
    noise(period, period as u64).into_iter().cycle().take(len).collect()
}

/// Stretches of all the other kinds.
pub fn mixed(len: usize, seed: u64) -> Vec<u8> {
    let (mut rng, mut bytes) = (Rng::with_seed(seed), Vec::new());
    while bytes.len() < len {
        let (stretch, seed) = (rng.usize(1..len / 6 + 2), rng.u64(..));
        bytes.extend(match rng.u8(..7) {
            0 => noise(stretch, seed),
            1 => vec![seed as u8; stretch],
            2 => periodic(stretch, rng.usize(2..300)),
            3 => two_letters(stretch, seed),
            _ => text(stretch, seed),
        });
    }
    bytes.truncate(len);
    bytes
}

/// Counts that grow like the Fibonacci numbers, which make the deepest Huffman trees.
pub fn fibonacci(symbols: u8) -> Vec<u8> {
    let (mut bytes, mut counts) = (Vec::new(), (1, 1));
    for symbol in 0..symbols {
        bytes.resize(bytes.len() + counts.0, symbol);
        counts = (counts.1, counts.0 + counts.1);
    }
    Rng::with_seed(1).shuffle(&mut bytes);
    bytes
}

/// The inputs that every method must cope with.
pub fn corner_cases() -> Vec<Vec<u8>> {
    let mut cases = vec![
        Vec::new(),
        vec![0],
        vec![0xFF],
        b"ab".to_vec(),
        vec![0; 70_000],
        vec![0xFF; 1000],
        (0..=255).collect(),
        fibonacci(24),
        noise(70_000, 1),
        text(50_000, 2),
        two_letters(30_000, 3),
        mixed(150_000, 4),
    ];
    cases.extend([2, 3, 7, 255, 258].map(|period| periodic(20_000, period)));
    cases.extend((3..40).map(|len| two_letters(len, len as u64)));
    cases
}
