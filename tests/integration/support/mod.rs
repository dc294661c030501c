//! What the tests share.

pub mod data;
mod sandbox;

use std::io::{self, Read};
use std::num::NonZeroUsize;

use rzcompress::{CodeWidth, Damage, Error, Level, Options, Summary, compress, decompress};
pub use sandbox::{Outcome, Sandbox, pipe_through};

pub fn level(number: u8) -> Level {
    Level::new(number).unwrap()
}

pub fn width(bits: u8) -> CodeWidth {
    CodeWidth::new(bits).unwrap()
}

pub fn threads(count: usize) -> NonZeroUsize {
    NonZeroUsize::new(count).unwrap()
}

pub fn packed(data: &[u8], options: &Options) -> Vec<u8> {
    let mut packed = Vec::new();
    compress(data, &mut packed, options).unwrap();
    packed
}

/// The output, also when there is an error after it.
pub fn try_unpack(packed: &[u8]) -> (Vec<u8>, Result<Summary, Error>) {
    let mut data = Vec::new();
    let result = decompress(packed, &mut data, &Options::default().max_output(1 << 28));
    (data, result)
}

/// Decoding must give the same output, and the same error if any, on one thread, few and many.
#[track_caller]
pub fn unpacked_alike(packed: &[u8]) -> (Vec<u8>, Result<u64, String>) {
    let [one, few, many] = [1, 2, 9].map(|count| {
        let mut data = Vec::new();
        let result = decompress(packed, &mut data, &Options::default().threads(threads(count)));
        (data, result.map(|summary| summary.bytes_read).map_err(|error| error.to_string()))
    });
    assert_eq!((&one.1, &one.1), (&few.1, &many.1));
    assert!(one.0 == few.0 && one.0 == many.0);
    one
}

/// Decodes a stream that must be beyond reproach.
#[track_caller]
pub fn unpacked(packed: &[u8]) -> Vec<u8> {
    let (data, result) = try_unpack(packed);
    assert_eq!(result.unwrap().warnings, []);
    data
}

/// The cause and offset of the error that decoding must end in.
#[track_caller]
pub fn damage(packed: &[u8]) -> (Damage, u64) {
    match try_unpack(packed).1 {
        Err(Error::Damaged { cause, offset, .. }) => (cause, offset),
        other => panic!("expected damage, got {other:?}"),
    }
}

/// Hands its data out in pieces of random size, and is interrupted now and then.
pub struct Trickle<'a> {
    data: &'a [u8],
    largest: usize,
    rng: fastrand::Rng,
}

impl<'a> Trickle<'a> {
    pub fn new(data: &'a [u8], largest: usize) -> Self {
        Self { data, largest, rng: fastrand::Rng::with_seed(largest as u64) }
    }
}

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.rng.u8(..16) == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = buffer.len().min(self.rng.usize(1..=self.largest));
        self.data.read(&mut buffer[..len])
    }
}

/// Builds a stream one bit at a time, least significant first, without the library's help.
#[derive(Clone, Default)]
pub struct Bits {
    pub bytes: Vec<u8>,
    pub len: usize,
}

impl Bits {
    pub fn put(&mut self, value: usize, width: usize) -> &mut Self {
        for bit in 0..width {
            self.bytes.resize(self.len / 8 + 1, 0);
            self.bytes[self.len / 8] |= ((value >> bit & 1) as u8) << (self.len % 8);
            self.len += 1;
        }
        self
    }
}
